import type { KernelRole } from "../../model/problem";
import type { Arithmetic } from "../arithmetic/arithmetic";
import { type Real, type Reals, toNumber } from "../arithmetic/real";
import { largestSize } from "../linalg/vectors";
import type { Roles } from "./roles";

/** Underflows are harmful if, at worst, they cost this many times what rounding the same values does. */
const HARMFUL_RATIO = 2;

export const absolute = (x: Real): number => Math.abs(typeof x === "number" ? x : toNumber(x));

export function magnitudeOf(values: Reals): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += absolute(values[k]);
  return total;
}

/** As if all were as large as the largest. */
export function peakMagnitudeOf(values: Reals): number {
  return largestSize(values) * values.length;
}

/** Weighs one step's underflows against the size of what it produces: a tiny value among large ones is no loss. */
export class UnderflowGauge {
  private readonly arithmetic: Arithmetic;
  private readonly scale: number;
  private before = 0;
  private events = 0;
  private magnitude = 0;

  constructor(
    private readonly roles: Roles,
    private readonly role: KernelRole,
    roundings: number,
  ) {
    this.arithmetic = roles.arithmetic[role];
    this.scale = roles.underflowScale(role, roundings);
  }

  start(): void {
    this.before = this.arithmetic.underflows;
  }

  /** `magnitude` is the sum of the magnitudes produced since `start`. */
  stop(magnitude: number): void {
    this.events += this.arithmetic.underflows - this.before;
    this.magnitude += magnitude;
  }

  /** Judges all that was weighed since the last call. */
  judge(): void {
    if (this.events * this.scale > HARMFUL_RATIO * this.magnitude)
      this.roles.harmedByUnderflow.add(this.role);
    this.events = this.magnitude = 0;
  }
}
