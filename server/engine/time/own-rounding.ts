// The rounding error of passes that have no wider one to compare with.
import { inOneFormat } from "../../model/evolution-formats";
import { stepCount, stepSize } from "../../model/evolution";
import { customFormat, unitRoundoff } from "../arithmetic/format";
import { largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { March } from "./march";
import { forgiving } from "./references";
import type { Errors, ErrorSplit, OwnRounding } from "./split";

/**
 * A twin has this many bits fewer: enough to drown its original's rounding, and too few to change its kind.
 * There are two, since a rounding that repeats in every step may be small in one by chance.
 */
const FEWER_BITS = [6, 9];
/** Rounding is looked into if its worst case reaches this share of the total error. */
const NOTICEABLE = 0.1;
/** A difference of two passes says nothing unless it is this many times their rounding. */
const CLEAR = 4;

/**
 * Repeats the passes with fewer bits, and scales down what that changes. Absent if rounding cannot matter, or was
 * measured against a wider pass. `radius` is that of the Jacobian's spectrum.
 */
export function ownRounding(
  split: ErrorSplit,
  { total }: Errors,
  radius: number,
  monitor: Monitor,
): OwnRounding | undefined {
  const { own, references } = split;
  const { problem, peak } = own;
  if (references.rounding || total.estimate === undefined) return undefined;
  const corrections = Number(problem.layers[0].options.corrections?.value ?? 0);
  const gain = stepCount(problem) * (1 + stepSize(problem) * radius) ** (1 + corrections);
  if (unitRoundoff(references.format) * gain <= NOTICEABLE * Math.min(1, total.estimate / peak || 1))
    return undefined;

  const known = new Map<March, number>();
  const noiseOf = (march: March): number => {
    if (!known.has(march))
      known.set(march, Math.max(...FEWER_BITS.map((fewer) => twinDistance(split, march, fewer, monitor))));
    return known.get(march) ?? NaN;
  };
  // Noise that feeds on itself grows faster in a twin than the scaling assumes.
  const size = Math.min(noiseOf(own), peak);
  if (Number.isNaN(size)) return undefined;
  const floors = split.differences.map(([name, { from, to, factor }]) => [
    name,
    CLEAR * Math.abs(factor) * (noiseOf(from) + noiseOf(to)),
  ]);
  return { size, floors: Object.fromEntries(floors) as OwnRounding["floors"] };
}

/** NaN if the twin halts. */
function twinDistance(split: ErrorSplit, march: March, fewer: number, monitor: Monitor): number {
  const { problem, system, division, steps } = march;
  const format = customFormat(problem.precision.state.value.bits - fewer);
  const twin = new March(forgiving(inOneFormat(problem, format)), system, monitor, division);
  if (!twin.advanceTo(steps)) return NaN;
  return largestSize(system.sample(split.between(march, twin))) * 2 ** -fewer;
}
