// The stopping rules of Jiránek, Strakoš and Vohralík (2010), section 6.
import type { Layer } from "../../model/problem";
import { isSafe, type StopRule } from "../../model/stop-rule";
import { rootSumSquare } from "../estimators/energy";
import type { ErrorProbes } from "../solvers/iteration/probes";
import { boundOn, type Estimate, type VolumeEstimator } from "./estimator";

/** A safe rule has no lower bound to go by, so it is the balanced one with this share of its fraction. */
const UNPROVEN_SHARE = 0.2;
/** A cell's own error may vanish, so it counts as at least this share of the root mean square. */
const LOCAL_FLOOR = 0.1;
/** The share of the steps so far that passes between two tests: this much for each digit to go, up to a limit. */
const WAIT = { perDigit: 0.15, most: 0.5 };
/** Iterates are kept for the curves: at most so many, and fewer if they would hold more numbers than this. */
const KEPT = { most: 32, least: 4, numbers: 500_000 };

export interface KeptIterate {
  step: number;
  unknowns: Float64Array;
}

/** The factor by which AE3 has yet to fall: over the whole mesh, (6.1), or on the worst cell, (6.3). */
function excessOf(estimate: Estimate, rule: StopRule): number {
  const fraction = isSafe(rule) ? UNPROVEN_SHARE * rule.value : rule.value;
  const above = boundOn(estimate);
  const whole = rootSumSquare(above);
  if (!rule.kind.startsWith("locally")) return rootSumSquare(estimate.algebraic) / (fraction * whole);
  const floor = (LOCAL_FLOOR * whole) / Math.sqrt(above.length);
  return (
    estimate.algebraic.reduce((most, own, cell) => Math.max(most, own / Math.max(above[cell], floor)), 0) /
    fraction
  );
}

/** The probes of one solve. They add some of its iterates to `kept`. */
export function volumeProbes(
  estimator: VolumeEstimator,
  { stop, written }: Layer,
  unknownsOf: (iterate: Float64Array) => Float64Array,
  kept: KeptIterate[],
): ErrorProbes {
  const estimateOf = (iterate: Float64Array): Estimate => estimator.estimate(unknownsOf(iterate));
  const probes: ErrorProbes = { errorAbove: (iterate) => rootSumSquare(boundOn(estimateOf(iterate))) };
  if (!stop) return probes;
  const rule = stop.value;
  if (isSafe(rule) || rule.kind === "balanced" || rule.kind === "locally_balanced") {
    let due = 0;
    probes.accepts = (steps, iterate) => {
      if (steps < due) return false;
      const excess = excessOf(estimateOf(iterate()), rule);
      due = Math.floor(steps * (1 + Math.min(WAIT.most, WAIT.perDigit * Math.log10(excess))));
      return excess <= 1;
    };
  }
  if (!written) return probes;
  const room = Math.max(KEPT.least, Math.min(KEPT.most, KEPT.numbers / estimator.data.cells.count));
  let stride = 1;
  probes.watch = () => ({
    record: (step, iterate) => {
      if (step % stride !== 0) return;
      kept.push({ step, unknowns: unknownsOf(iterate()) });
      if (kept.length <= room) return;
      stride *= 2;
      kept.splice(0, Infinity, ...kept.filter((each) => each.step % stride === 0));
    },
    judge: () => undefined,
    finish: (step, iterate) => {
      kept.splice(0, Infinity, ...kept.filter((each) => each.step < step), {
        step,
        unknowns: unknownsOf(iterate),
      });
    },
  });
  return probes;
}
