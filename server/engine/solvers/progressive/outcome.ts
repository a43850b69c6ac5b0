// Splits what full multigrid leaves, as Tamstorf, Benzaken and McCormick (2021) do in equation 2.1.
import type { Reals } from "../../arithmetic/real";
import { allFinite } from "../../linalg/vectors";
import { differenceIn, type Ladder } from "./ladder";
import type { Stage } from "./stage";

/** Errors are absolute, in the energy norm of the matrix that was never rounded. */
export interface Outcome {
  /** The exact solution of the stored system; absent if rounding has made that singular. */
  stored?: Reals;
  /** From there to where further cycles end up: the farthest of the late ones. */
  rounding: number;
  /** From there to the result. */
  iteration: number;
  /** `falling`: the cycles still gained when they were broken off, so `rounding` is too large. */
  ending: "stagnant" | "falling" | "diverged";
}

const MOST_CYCLES = 1000;
/** Matrix entries times cycles that the measurement may spend, unless the solve itself took more. */
const BUDGET = { plain: 2e7, wide: 1e6 };
const LEAST_PATIENCE = 4;
/** A cycle gains if the error falls to this share of the least so far. */
const GAIN = 0.9;
const DIVERGED = 100;

/** Goes on cycling from the result until nothing more is gained. `cycles` is the count that a level takes. */
export function outcomeOf(
  ladder: Ladder,
  stage: Stage,
  result: Reals,
  cycles: number,
  tick: () => void,
): Outcome {
  const distance = (a: Reals, b: Reals): number => ladder.energyNorm(differenceIn(ladder.kernels, a, b));
  const stored = ladder.solve(stage.stored.matrix, stage.stored.load);
  if (!stored) return { rounding: 0, iteration: 0, ending: "diverged" };
  const first = distance(result, stored);
  const isPlain = Object.values(stage.kernels).every(({ kernels }) => kernels.arithmetic.fitsFp64);
  const affordable = BUDGET[isPlain ? "plain" : "wide"] / stage.stored.matrix.values.length;
  const patience = Math.max(LEAST_PATIENCE, Math.ceil(cycles / 2));
  const limit = Math.min(Math.max(affordable, 2 * patience), MOST_CYCLES);
  let [x, least, late] = [result, first, [first]];
  for (let cycle = 0; cycle < limit && late.length <= patience; cycle++) {
    tick();
    x = stage.improve(x);
    const error = allFinite(x) ? distance(x, stored) : Infinity;
    if (!(error <= DIVERGED * first) && first > 0)
      return { stored, rounding: first, iteration: 0, ending: "diverged" };
    if (error < GAIN * least) [least, late] = [error, []];
    late.push(error);
  }
  const ending = late.length > patience ? "stagnant" : "falling";
  // Errors that only grow have no limit to measure from.
  if (late[late.length - 1] > 3 * least && late.every((error, k) => k === 0 || error > late[k - 1]))
    return { stored, rounding: first, iteration: 0, ending: "diverged" };
  return { stored, rounding: Math.max(...late.slice(-patience)), iteration: distance(result, x), ending };
}
