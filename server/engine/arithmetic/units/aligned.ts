import { Arithmetic } from "../arithmetic";
import { leastNormalExponent, standardFormat } from "../format";
import { exponentOf, powerOfTwo } from "../real";
import type { TruncatedSum, UnitMode } from "../units";
import { BlockUnit, FP32_LEAST_NORMAL } from "./block-unit";
import type { RangeEvents } from "./inner-product";

/** Below the exponent of any product, so that it stands for a block of zeros. */
const NO_EXPONENT = -400;

/** Towards zero, to a multiple of 2^exponent. */
const truncated = (x: number, exponent: number): number =>
  Math.trunc(x * powerOfTwo(-exponent)) * powerOfTwo(exponent);

const roundedDown = (x: number, exponent: number): number =>
  Math.floor(x * powerOfTwo(-exponent)) * powerOfTwo(exponent);

/** A unit that shifts exact products to one exponent, drops the bits shifted out, and adds the rest exactly. */
abstract class AligningUnit extends BlockUnit {
  private readonly leastInputExponent: number;
  protected readonly leastSumExponent: number;

  constructor(mode: UnitMode, events: RangeEvents) {
    super(mode, events);
    this.leastInputExponent = leastNormalExponent(standardFormat(mode.input));
    this.leastSumExponent = leastNormalExponent(standardFormat(mode.accumulator));
  }

  /** Products are not renormalised: the exponent of one is the sum of its factors'. */
  protected largestExponent(a: Float64Array, i: number, b: Float64Array, j: number, count: number): number {
    const least = this.leastInputExponent;
    let largest = NO_EXPONENT;
    for (let k = 0; k < count; k++) {
      const product = a[i + k] * b[j + k];
      if (product === 0 || !Number.isFinite(product)) continue;
      largest = Math.max(
        largest,
        Math.max(exponentOf(a[i + k]), least) + Math.max(exponentOf(b[j + k]), least),
      );
    }
    return largest;
  }

  protected addendExponent(): number {
    const counts = this.sum !== 0 && Number.isFinite(this.sum);
    return counts ? Math.max(exponentOf(this.sum), this.leastSumExponent) : NO_EXPONENT;
  }

  protected alignedSum(
    a: Float64Array,
    i: number,
    b: Float64Array,
    j: number,
    count: number,
    lastBit: number,
  ): number {
    const scale = powerOfTwo(-lastBit);
    let total = 0;
    for (let k = 0; k < count; k++) total += Math.trunc(a[i + k] * b[j + k] * scale);
    return total * powerOfTwo(lastBit);
  }

  /** Takes `rounded` as the block's result, and counts it if it left the range. */
  protected finish(exact: number, rounded: number): void {
    if (rounded !== exact && Math.abs(rounded) < powerOfTwo(this.leastSumExponent)) this.events.underflows++;
    this.sum = Math.abs(rounded) >= 2 ** 128 ? this.overflow(exact) : rounded;
  }
}

/** NVIDIA's tensor cores, as Khattak and Mikaitis model them. */
export class TensorCore extends AligningUnit {
  /** fp16 results are rounded to nearest, not truncated. */
  private readonly half?: Arithmetic;

  constructor(
    mode: UnitMode,
    private readonly widths: TruncatedSum,
    events: RangeEvents,
  ) {
    super(mode, events);
    if (mode.accumulator === "fp16") this.half = new Arithmetic(standardFormat("fp16"));
  }

  protected addBlock(a: Float64Array, i: number, b: Float64Array, j: number, count: number): void {
    const { alignedBits, resultBits, leastExponent } = this.widths;
    const largest = Math.max(this.largestExponent(a, i, b, j, count), this.addendExponent(), leastExponent);
    const lastBit = largest - alignedBits;
    const exact = this.alignedSum(a, i, b, j, count, lastBit) + truncated(this.sum, lastBit);
    const exponent = exponentOf(Math.max(Math.abs(exact), FP32_LEAST_NORMAL));
    this.finish(exact, this.half ? this.half.roundNumber(exact) : truncated(exact, exponent - resultBits));
  }
}

/** The MI300, as Xie, Wang, Yang and Yang (2025) model it. */
export class Mi300 extends AligningUnit {
  protected addBlock(a: Float64Array, i: number, b: Float64Array, j: number, count: number): void {
    const ofProducts = this.largestExponent(a, i, b, j, count);
    const products = this.alignedSum(a, i, b, j, count, ofProducts - 24);
    const largest = Math.max(ofProducts, this.addendExponent());
    const exact = roundedDown(products, largest - 31) + roundedDown(this.sum, largest - 24);
    this.finish(exact, Math.fround(exact));
  }
}
