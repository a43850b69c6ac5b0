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
/** The error is measured about this often in as many cycles as a level takes. */
const CHECKS = 8;
/** The cycles have stagnated after this many checks with no gain, which is a fall to `GAIN` times the least error. */
const PATIENCE = 4;
const GAIN = 0.9;
/** Stagnant errors jitter by up to this factor. Growth by the second is divergence, however it goes on. */
const [JITTER, DIVERGED] = [2, 100];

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
  const stride = Math.max(1, Math.ceil(cycles / CHECKS));
  const checks = Math.max(Math.min(affordable, MOST_CYCLES) / stride, 2 * PATIENCE);
  const diverged: Outcome = { stored, rounding: first, iteration: 0, ending: "diverged" };
  let [x, least, late] = [result, first, [first]];
  for (let check = 0; check < checks && late.length <= PATIENCE; check++) {
    tick();
    for (let cycle = 0; cycle < stride; cycle++) x = stage.improve(x);
    const error = allFinite(x) ? distance(x, stored) : Infinity;
    if (error > DIVERGED * first && first > 0) return diverged;
    if (error < GAIN * least) [least, late] = [error, []];
    late.push(error);
  }
  const rounding = Math.max(...late);
  const onlyGrows = late.every((error, k) => k === 0 || error > late[k - 1]);
  if (onlyGrows && rounding > JITTER ** 2 * first) return diverged;
  if (late.length <= PATIENCE) return { stored, rounding, iteration: distance(result, x), ending: "falling" };
  // A result within the jitter is itself a stagnant iterate.
  if (first <= JITTER * least || first <= rounding)
    return { stored, rounding: Math.max(rounding, first), iteration: 0, ending: "stagnant" };
  return { stored, rounding, iteration: distance(result, x), ending: "stagnant" };
}
