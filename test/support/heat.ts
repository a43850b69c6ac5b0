// The set-up of Croci and Giles (2022), section 5.
import { Monitor } from "../../server/engine/monitor";
import { semiDiscrete } from "../../server/engine/time/discretize";
import { March } from "../../server/engine/time/march";
import { largestSize, norm } from "../../server/engine/linalg/vectors";
import { stepCount } from "../../server/model/evolution";
import { evolutionOf } from "./posed";

export const STOCHASTIC = "bf16(rounding = stochastic)";

export interface HeatOptions {
  layer?: string;
  /** More arguments of the layer. */
  more?: string;
  space?: string;
  lambda?: number;
  /** The start and the boundary value. */
  level?: number;
  seed?: number;
}

export function heat(dimension: number, cells: number, format: string, options: HeatOptions = {}): string {
  const { layer = "forward_euler", more = "", space = "finite_difference", level = 1, seed = 0 } = options;
  const dt = (options.lambda ?? 7 / 16 / dimension) / cells ** 2;
  const steps = Math.ceil(1 / dt);
  const steady = ["p(x)", "p(y)", "p(z)"].slice(0, dimension).join(" * ");
  return `let p(s) = 16 * s^2 * (1 - s)^2
mesh ${["interval", "rectangle", "box"][dimension - 1]}(cells = ${cells})
space ${space}
time [0, ${steps * dt}]
pde u {
  ddt(u) = lap(u) - lap(${steady})
  u = ${level} on boundary
  u = ${level} at start
}
precision {
  default = ${format}
  seed = ${seed}
}
solver {
  ${layer}(steps = ${steps}${more})
}
output centre = value(u, [${Array(dimension).fill(0.5).join(", ")}])
`;
}

/** The final state of one pass, with no error split. */
export function finalState(text: string): Float64Array {
  const evolution = evolutionOf(text);
  const march = new March(evolution, semiDiscrete(evolution), new Monitor());
  if (!march.advanceTo(stepCount(evolution))) throw new Error("The pass halted.");
  return march.values;
}

export const centreOf = (state: Float64Array) => state[(state.length - 1) / 2];

const minus = (a: Float64Array, b: Float64Array) => a.map((value, i) => value - b[i]);

/** Their (65), in bf16. */
export const nearestMeasure = (state: Float64Array, exact: Float64Array) =>
  largestSize(minus(state, exact)) / (2 ** -8 * largestSize(state));

export function stochasticErrors(dimension: number, cells: number, seeds: number, options: HeatOptions = {}) {
  const exact = finalState(heat(dimension, cells, "fp64", options));
  let [largest, squares] = [0, 0];
  for (let seed = 0; seed < seeds; seed++) {
    const error = minus(finalState(heat(dimension, cells, STOCHASTIC, { ...options, seed })), exact);
    largest += largestSize(error) / seeds;
    squares += norm(error) ** 2 / cells ** dimension / seeds;
  }
  return { measure: largest / (2 ** -8 * largestSize(exact)), rms: Math.sqrt(squares) };
}
