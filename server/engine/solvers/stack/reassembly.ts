// The systems that layers assemble for themselves.
import { constant } from "../../../model/expression/scalar";
import {
  type Choice,
  type Equation,
  KERNEL_ROLES,
  type Layer,
  type PrecisionChoices,
} from "../../../model/problem";
import { type Format, formatLabel, FP64 } from "../../arithmetic/format";
import { assemble } from "../../assembly/assemble";
import { coefficientsOf } from "../../assembly/coefficients";
import { byRole } from "../../kernels/roles";
import type { LinearOperator, LinearSystem } from "../../linalg/system";
import type { Monitor } from "../../monitor";
import type { Origin } from "../layer";

/** For the operators that do not come from `assemble`: their formats, and how to get their system in others. */
export const ASSEMBLERS = new WeakMap<
  LinearOperator,
  { precision: PrecisionChoices; assemble: (precision: PrecisionChoices) => LinearSystem }
>();

/** Every role in one format, on no unit. */
export function uniformPrecision(
  { precision }: Layer,
  format: Format,
  kind: LinearOperator["kind"],
  seed: number,
): PrecisionChoices {
  const choice = <Value>(value: Value): Choice<Value> => ({ ...precision, value });
  return {
    roles: byRole(() => ({ ...precision, value: format })),
    unit: choice("none"),
    kernel: choice(kind === "matrix" ? { kind } : { kind, evaluation: "plain", batch: 1 }),
    seed,
  };
}

export function isUniform({ roles, unit }: PrecisionChoices, format: Format): boolean {
  return (
    unit.value === "none" &&
    KERNEL_ROLES.every((role) => formatLabel(roles[role].value) === formatLabel(format))
  );
}

export function assembleIn(
  { discretization }: Origin,
  precision: PrecisionChoices,
  monitor: Monitor,
): LinearSystem {
  return assemble(discretization, precision, monitor).system;
}

/** The stored matrix of another operator on the same unknowns, assembled as the `precision` block says. */
export function relatedOperator(
  layer: Layer,
  origin: Origin,
  terms: Partial<Equation>,
  monitor: Monitor,
): { operator: LinearOperator; origin: Origin } {
  const { discretization } = origin;
  const equation = { ...discretization.equation, source: constant(0), ...terms };
  const coefficients = coefficientsOf(equation, discretization.space.mesh.dimension);
  const plain = uniformPrecision(layer, FP64, "matrix", 0);
  const precision = { ...(origin.precision ?? plain), kernel: plain.kernel };
  const related = { ...origin, precision, discretization: { ...discretization, equation, coefficients } };
  return { operator: assembleIn(related, precision, monitor).operator, origin: related };
}
