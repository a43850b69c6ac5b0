import type { Complementarity } from "../../model/contact/contact";
import type { Arithmetic } from "../arithmetic/arithmetic";
import { negate, type Real, toNumber } from "../arithmetic/real";

/**
 * The smoothed min(gap, force) with its two slopes, every operation rounded: Ben Gharbia, Ferzly, Vohralík and
 * Yousef (2022), (4.1) and (4.2). No formula subtracts nearly equal roots, or squares the width.
 */
export class Constraint {
  value: Real = 0;
  byGap: Real = 0;
  byForce: Real = 0;
  private readonly width: Real;

  /** A width of 0 gives the plain `min`. */
  constructor(
    private readonly arithmetic: Arithmetic,
    private readonly kind: Complementarity,
    width: number,
  ) {
    this.width = arithmetic.round(width);
  }

  at(gap: Real, force: Real): this {
    const isClosed = toNumber(gap) <= toNumber(force);
    const low = isClosed ? gap : force;
    const high = isClosed ? force : gap;
    if (this.width === 0) this.set(low, 1, 0);
    else if (this.kind === "smoothed_min") this.smoothedMin(low, high);
    else this.fischerBurmeister(low, high);
    if (!isClosed) this.set(this.value, this.byForce, this.byGap);
    return this;
  }

  private set(value: Real, byLow: Real, byHigh: Real): void {
    this.value = value;
    this.byGap = byLow;
    this.byForce = byHigh;
  }

  private smoothedMin(low: Real, high: Real): void {
    const { arithmetic: a, width } = this;
    const distance = a.sub(high, low);
    const root = this.hypot(distance, width);
    // (root - distance) / 2
    const dip = a.mul(width, a.div(a.div(width, a.add(root, distance)), 2));
    const lesser = a.div(dip, root);
    this.set(a.sub(low, dip), a.sub(1, lesser), lesser);
  }

  private fischerBurmeister(low: Real, high: Real): void {
    const { arithmetic: a, width } = this;
    const rest = this.hypot(low, width);
    const root = this.hypot(high, rest);
    const aboveHigh = this.excess(root, high, rest);
    const aboveLow = this.excess(root, low, this.hypot(high, width));
    this.set(a.sub(low, aboveHigh), a.div(aboveLow, root), a.div(aboveHigh, root));
  }

  /** root - leg, where root^2 = leg^2 + other^2. */
  private excess(root: Real, leg: Real, other: Real): Real {
    const a = this.arithmetic;
    return toNumber(leg) > 0 ? a.mul(other, a.div(other, a.add(root, leg))) : a.sub(root, leg);
  }

  /** For a positive q. */
  private hypot(p: Real, q: Real): Real {
    const a = this.arithmetic;
    const size = toNumber(p) < 0 ? negate(p) : p;
    const isLarger = toNumber(size) > toNumber(q);
    const ratio = isLarger ? a.div(q, size) : a.div(size, q);
    return a.mul(isLarger ? size : q, a.sqrt(a.add(1, a.mul(ratio, ratio))));
  }
}
