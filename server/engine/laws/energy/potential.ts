// The potential phi of a law and its conjugate phi*, which have no closed form as the law is free text.
import type { Law } from "../../../model/law/law";
import { type Places, SizeFunctions } from "../point-law";

/** Of the first residual. */
const INVERSE_TOLERANCE = 1e-9;
const MOST_INVERSE_STEPS = 300;
/** Of the flux: smaller defects may be rounding in the law. */
const LAW_NOISE = 1e-13;
const MOST_HALVINGS = 200;

/**
 * Walks along the graph of phi' at one place. Everything is an area under that graph, taken between two of its
 * points, so that nothing of the size of phi cancels.
 */
export class Potential {
  /** Where the walk stands: s, phi'(s) and phi''(s). */
  size = 0;
  flux = 0;
  slope = 0;
  /** By how much the last area may fall short, through quadrature and the inverse's residual. */
  slack = 0;
  private readonly functions: SizeFunctions;
  private readonly place: Places = { count: 1, points: new Float64Array(3), group: 0 };
  private readonly argument = new Float64Array(1);
  private level = 0;
  private allowed = 0;
  private halvings = 0;

  /** `tolerance` is relative to each area. `monotonicity` is a lower bound on phi'', or 0. */
  constructor(
    { flux, slope }: Law,
    private readonly tolerance: number,
    private readonly monotonicity = 0,
  ) {
    this.functions = new SizeFunctions([flux, slope]);
  }

  /** Starts a walk at point q, from s = `size`. */
  start({ points, group }: Places, q: number, size: number): this {
    const { place } = this;
    for (let axis = 0; axis < 3; axis++) place.points[axis] = points[3 * q + axis];
    place.group = group;
    this.moveTo(size);
    return this;
  }

  /** Starts again from a point of the graph that an earlier walk has found, at the same place. */
  resume(size: number, flux: number, slope: number): this {
    this.size = size;
    this.flux = flux;
    this.slope = slope;
    return this;
  }

  /** Walks from s to r, and returns phi(s) - phi(r) - phi'(r) (s - r). With r = 0 that is phi(s). */
  bregman(to: number): number {
    const { size, flux, slope } = this;
    this.moveTo(to);
    return this.areaUpTo(size, flux, slope, this.flux);
  }

  /** Walks from s to the r with phi'(r) = t, and returns phi(s) + phi*(t) - s t. */
  gap(t: number): number {
    const { size, flux, slope } = this;
    const missed = this.invert(t);
    const area = this.areaUpTo(size, flux, slope, t);
    this.slack += missed;
    // The area needs r only roughly. A last step of Newton's costs no evaluation.
    const rest = (t - this.flux) / this.slope;
    if (Math.abs(rest) < this.size) this.resume(this.size + rest, t, this.slope);
    return area;
  }

  /** From the r with phi'(r) = `from`, walks on to `to`, and estimates phi*(to) - phi*(from). */
  conjugateChange(from: number, to: number): number {
    if (from === to) return 0;
    const { size, slope } = this;
    const change = to - from;
    const stride = change / slope;
    // Over so short a change the law may be taken as linear.
    const short = Math.sqrt(this.tolerance) / 4;
    if (!(Math.abs(change) <= short * from && Math.abs(stride) <= short * size))
      return size * change + this.gap(to);
    this.resume(size + stride, to, slope);
    return (size + stride / 2) * change;
  }

  private moveTo(size: number): void {
    this.argument[0] = this.size = size;
    const values = this.functions.at(this.place, this.argument);
    this.flux = size === 0 ? 0 : values[0];
    this.slope = values[1];
  }

  /**
   * Newton's method within a bracket. It can cycle there, so a step that does not halve the residual is followed by
   * bisection. Stopping short underestimates phi*: the return value bounds by how much.
   */
  private invert(t: number): number {
    if (t === 0) this.moveTo(0);
    let residual = Math.abs(this.flux - t);
    const enough = INVERSE_TOLERANCE * Math.min(residual, t) + 4 * Number.EPSILON * t;
    // What is missed is at most residual^2 / alpha, and need only be small beside the area.
    const worth = (this.tolerance / 10) * residual * this.monotonicity;
    const from = this.size;
    let low = 0;
    let high = Infinity;
    let previous = Infinity;
    for (let count = 0; !(residual <= enough) && count < MOST_INVERSE_STEPS; count++) {
      const { size, flux, slope } = this;
      if (flux < t) low = size;
      else high = size;
      let next = size + (t - flux) / slope;
      if (next === size && slope < Infinity) break;
      if (!(next > low && next < high && residual <= previous / 2)) {
        next = high < Infinity ? (low + high) / 2 : Math.max(2 * low, next < Infinity ? next : 0) || t;
        if (next === low || next === high) break;
      }
      previous = residual;
      this.moveTo(next);
      residual = Math.abs(this.flux - t);
      if (residual <= this.tolerance * t && residual * residual <= worth * Math.abs(next - from)) break;
    }
    if (residual === 0) return 0;
    const width = this.flux < t ? high - this.size : this.size - low;
    return residual * Math.min(width, residual / this.monotonicity);
  }

  /** The integral of phi' - level, from where the walk stands to another point of the graph. */
  private areaUpTo(end: number, endFlux: number, endSlope: number, level: number): number {
    const { size, flux, slope } = this;
    this.slack = 0;
    if (end === size) return 0;
    this.level = level;
    this.halvings = 0;
    this.allowed = Math.abs(end - size) * (this.tolerance * Math.abs(endFlux - flux) + LAW_NOISE * level);
    const area = this.integral(size, flux - level, slope, end, endFlux - level, endSlope);
    this.resume(size, flux, slope);
    return Math.max(area, 0);
  }

  /**
   * The rule of degree 5 on values f and slopes d. It is trusted if the cubic through the ends meets both the value
   * and the slope in the middle: a kink can hide from either, but not from both.
   */
  private integral(a: number, fa: number, da: number, b: number, fb: number, db: number): number {
    const h = b - a;
    const middle = a + h / 2;
    this.moveTo(middle);
    const f = this.flux - this.level;
    const d = this.slope;
    const secant = (fb - fa) / h;
    const first = Number.isFinite(da) ? da : secant;
    const last = Number.isFinite(db) ? db : secant;
    const ofValue = f - (fa + fb) / 2 - (h * (first - last)) / 8;
    const ofSlope = Number.isFinite(d) ? (h * (d - 1.5 * secant + (first + last) / 4)) / 4 : 0;
    const doubt = Math.abs(h) * (Math.abs(ofValue) + Math.abs(ofSlope));
    if (doubt > this.allowed && this.halvings++ < MOST_HALVINGS)
      return this.integral(a, fa, da, middle, f, d) + this.integral(middle, f, d, b, fb, db);
    this.slack += doubt;
    return (h * (7 * (fa + fb) + 16 * f)) / 30 + (h * h * (first - last)) / 60;
  }
}

/** s t - a . b for vectors a and b of lengths s and t, without cancellation. A negative t stands for -b. */
export function misalignment(
  a: Float64Array,
  atA: number,
  s: number,
  b: Float64Array,
  atB: number,
  t: number,
  dimension: number,
): number {
  if (s === 0 || t === 0) return 0;
  let squared = 0;
  for (let i = 0; i < dimension; i++) {
    const difference = a[atA + i] / s - b[atB + i] / t;
    squared += difference * difference;
  }
  return (s * Math.abs(t) * squared) / 2;
}
