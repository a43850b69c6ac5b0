import { type Format, largestFinite, smallestNormal, unitRoundoff } from "../../engine/arithmetic/format";
import { fitsFp64 } from "../../engine/arithmetic/rounder";
import { byRole, type KernelPrecision } from "../../engine/kernels/roles";
import type { KernelRole } from "../../model/problem";

/** One rounding of x errs by at most `roundoff` |x| + `underflow`, if |x| is at most `largest`. */
export interface RoundingModel {
  roundoff: number;
  underflow: number;
  largest: number;
}

export const EXACT: RoundingModel = { roundoff: 0, underflow: 0, largest: Infinity };

export function roundingOf(format: Format, flushes = false): RoundingModel {
  const roundoff = unitRoundoff(format);
  const underflow = smallestNormal(format) * (flushes || !format.subnormals ? 1 : roundoff);
  if (!fitsFp64(format)) return { roundoff, underflow, largest: largestFinite(format) };
  // An unbounded exponent is emulated with fp64's.
  return {
    roundoff,
    underflow: Math.max(
      underflow,
      Number.MIN_VALUE * 2 ** (format.exponentBits === undefined ? format.bits : 0),
    ),
    largest: Math.min(largestFinite(format), Number.MAX_VALUE),
  };
}

/** What a unit flushes on the way in counts as storage's underflow. */
export function roleRoundings({ formats, mode }: KernelPrecision): Record<KernelRole, RoundingModel> {
  const flushes: Partial<Record<KernelRole, boolean>> = {
    storage: mode?.flushes.inputs,
    // Near fp32's underflow the units are not all documented, so the worst is assumed.
    accumulate: mode?.accumulator === "fp32",
  };
  return byRole((role) => roundingOf(formats[role], flushes[role]));
}

/** (1 + a) (1 + b) ... - 1, without losing errors that are below fp64's roundoff. */
export const compound = (...errors: number[]): number =>
  errors.reduce(
    (total, error) => (total === 0 || error === 0 ? total + error : total + error + total * error),
    0,
  );

export const repeated = (error: number, times: number): number => Math.expm1(times * Math.log1p(error));
