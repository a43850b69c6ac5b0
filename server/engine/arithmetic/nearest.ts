import type { Arithmetic } from "./arithmetic";
import { leadingPart } from "./error-free";
import { type Format, largestFinite, smallestNormal } from "./format";
import { powerOfTwo } from "./real";

/** Products are then exact in fp64, and rounding a sum twice is harmless (Figueroa 1995). */
const MOST_BITS = 24;

/** Between these magnitudes, a product of two values stays far inside fp64's range. */
export const MODERATE_LEAST = 2 ** -400;
export const MODERATE_MOST = 2 ** 400;

/** Whether a format has at most fp32's bits and rounds to nearest. */
export const isNarrowNearest = ({ bits, rounding }: Format): boolean =>
  bits <= MOST_BITS && rounding === "nearest";

/**
 * Sums and products for loops over plain numbers, small enough to be inlined. The format must be
 * narrow and round to nearest, and **the operands must be values of it**. The bits and the counts
 * are then those of the arithmetic.
 */
export class NearestRounder {
  // Declared only: a field that starts as undefined is boxed for ever.
  declare private readonly splitter: number;
  declare private readonly least: number;
  declare private readonly most: number;
  /** A sum below the normal range is exact, so only flushing can change it. */
  declare private readonly leastSum: number;
  /** Below this, adding and subtracting `gridShift` rounds to a subnormal. 0 if there are none to round to. */
  declare private readonly gradualBelow: number;
  declare private readonly gridShift: number;

  constructor(private readonly arithmetic: Arithmetic) {
    const { format } = arithmetic;
    const gradual = format.subnormals && smallestNormal(format) >= MODERATE_LEAST;
    this.splitter = powerOfTwo(53 - format.bits) + 1;
    this.least = Math.max(smallestNormal(format), MODERATE_LEAST);
    this.most = Math.min(largestFinite(format), MODERATE_MOST);
    this.leastSum = gradual ? Number.MIN_VALUE : this.least;
    this.gradualBelow = gradual ? this.least : 0;
    this.gridShift = 1.5 * powerOfTwo(53 - format.bits) * this.least;
  }

  /** To subtract, add the negative. */
  add(a: number, b: number): number {
    const sum = a + b;
    const size = Math.abs(sum);
    if (size >= this.leastSum && size <= this.most) return leadingPart(sum, this.splitter);
    return size === 0 ? sum : +this.arithmetic.add(a, b);
  }

  mul(a: number, b: number): number {
    const product = a * b;
    const size = Math.abs(product);
    if (size >= this.least && size <= this.most) return leadingPart(product, this.splitter);
    return size < this.gradualBelow ? this.subnormal(product) : +this.arithmetic.mul(a, b);
  }

  private subnormal(x: number): number {
    const rounded = x + this.gridShift - this.gridShift;
    if (rounded !== x) this.arithmetic.underflows++;
    return rounded === 0 ? 0 * x : rounded;
  }
}

/** Absent unless the format is narrow and rounds to nearest. */
export function nearestRounder(arithmetic: Arithmetic): NearestRounder | undefined {
  return arithmetic.fitsFp64 && isNarrowNearest(arithmetic.format)
    ? new NearestRounder(arithmetic)
    : undefined;
}
