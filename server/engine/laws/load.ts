import { constant } from "../../model/expression/scalar";
import type { PrecisionChoices } from "../../model/problem";
import type { Reals } from "../arithmetic/real";
import { assemble } from "../assembly/assemble";
import { coefficientsOf } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import type { Monitor } from "../monitor";

/** (f, v) and the given fluxes, for the free basis functions v. */
export function loadOf(discretization: Discretization, precision: PrecisionChoices, monitor: Monitor): Reals {
  const equation = { ...discretization.equation, diffusion: [constant(1)] };
  const coefficients = coefficientsOf(equation, discretization.space.mesh.dimension);
  const fixedValues = new Float64Array(discretization.fixedValues.length);
  return assemble({ ...discretization, equation, coefficients, fixedValues }, precision, monitor).system.load;
}
