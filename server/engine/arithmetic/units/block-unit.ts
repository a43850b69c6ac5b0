import { smallestNormal, standardFormat } from "../format";
import type { UnitMode } from "../units";
import type { InnerProduct, RangeEvents } from "./inner-product";

export const FP32_LEAST_NORMAL = 2 ** -126;
/** What rounds to 24 bits as 2^-126, were the exponent unbounded. */
const ROUNDS_TO_NORMAL = 2 ** -126 - 2 ** -151;
/** The least magnitude that rounds to infinity. */
const ROUNDS_TO_INFINITY = 2 ** 128 - 2 ** 103;

/** Zero, with the sign of x, if x lies below `least`. */
export const flushed = (x: number, least: number): number => (Math.abs(x) < least ? 0 * x : x);

/** A unit that chains blocks of products in ascending order, each result being the next addend. */
export abstract class BlockUnit implements InnerProduct {
  protected sum = 0;
  /** Inputs below this count as zero. */
  private readonly leastInput: number = 0;
  private readonly leastAddend: number = 0;
  private readonly block: number;

  constructor(
    { block, flushes, input }: UnitMode,
    protected readonly events: RangeEvents,
  ) {
    this.block = block;
    this.leastInput = flushes.inputs ? smallestNormal(standardFormat(input)) : 0;
    this.leastAddend = flushes.results ? FP32_LEAST_NORMAL : 0;
  }

  begin(addend: number): void {
    this.sum = flushed(addend, this.leastAddend);
  }

  add(a: Float64Array, aStart: number, b: Float64Array, bStart: number, count: number): void {
    for (let k = 0; k < count; k += this.block)
      this.addBlock(a, aStart + k, b, bStart + k, Math.min(this.block, count - k));
  }

  total(): number {
    return this.sum;
  }

  protected abstract addBlock(a: Float64Array, i: number, b: Float64Array, j: number, count: number): void;

  /** Exact: no input has more than 11 bits. */
  protected product(a: number, b: number): number {
    return flushed(a, this.leastInput) * flushed(b, this.leastInput);
  }

  /**
   * Rounds to nearest in fp32, then flushes. If x is the fp64 sum of two terms of at most 24 bits,
   * having rounded it once before is harmless (Figueroa 1995).
   */
  protected nearestOrZero(x: number): number {
    const size = Math.abs(x);
    if (size < ROUNDS_TO_NORMAL) return this.underflow(x);
    if (size >= ROUNDS_TO_INFINITY && size < Infinity) this.events.overflows++;
    return Math.fround(x);
  }

  protected underflow(x: number): number {
    if (x !== 0) this.events.underflows++;
    return 0 * x;
  }

  protected overflow(x: number): number {
    if (Number.isFinite(x)) this.events.overflows++;
    return x * Infinity;
  }
}
