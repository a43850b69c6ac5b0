import { exponentOf, powerOfTwo } from "../real";
import { BlockUnit, FP32_LEAST_NORMAL } from "./block-unit";

/** BFDOT, and each half of BFMMLA, with FPCR.EBF = 0. */
export class Arm extends BlockUnit {
  protected addBlock(a: Float64Array, i: number, b: Float64Array, j: number, count: number): void {
    const first = this.toOdd(this.product(a[i], b[j]));
    const second = count > 1 ? this.toOdd(this.product(a[i + 1], b[j + 1])) : 0;
    this.sum = this.addToOdd(this.sum, this.addToOdd(first, second));
  }

  private addToOdd(x: number, y: number): number {
    const sum = x + y;
    const ofY = sum - x;
    const lost = x - (sum - ofY) + (y - ofY);
    // If fp64 rounded the sum onto an fp32 number, step off it to the side of the exact sum.
    const hidden = Math.abs(lost) > 0 && Number.isInteger(sum * powerOfTwo(23 - exponentOf(sum)));
    return this.toOdd(hidden ? sum + Math.sign(lost) * Math.abs(sum) * 2 ** -40 : sum);
  }

  /** Truncates to 24 bits, and sets the last if anything was lost. It flushes before rounding. */
  private toOdd(x: number): number {
    if (Math.abs(x) < FP32_LEAST_NORMAL) return this.underflow(x);
    const exponent = exponentOf(x);
    if (exponent > 127) return this.overflow(x);
    const scaled = Math.abs(x) * powerOfTwo(23 - exponent);
    return Number.isInteger(scaled) ? x : Math.sign(x) * (scaled | 1) * powerOfTwo(exponent - 23);
  }
}

/** c + ((p0 + p1) + (p2 + p3)), as Xie, Wang, Yang and Yang (2025) model the MI250. */
export class Mi250 extends BlockUnit {
  protected addBlock(a: Float64Array, i: number, b: Float64Array, j: number, count: number): void {
    const low = this.pair(a, i, b, j, count);
    const high = count > 2 ? this.pair(a, i + 2, b, j + 2, count - 2) : 0;
    this.sum = this.nearestOrZero(this.sum + this.nearestOrZero(low + high));
  }

  private pair(a: Float64Array, i: number, b: Float64Array, j: number, count: number): number {
    const first = this.nearestOrZero(this.product(a[i], b[j]));
    const second = count > 1 ? this.nearestOrZero(this.product(a[i + 1], b[j + 1])) : 0;
    return this.nearestOrZero(first + second);
  }
}
