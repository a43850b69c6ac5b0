import { BlockUnit } from "./block-unit";

/** TDPBF16PS and TDPFP16PS (Intel Software Developer's Manual). The addend joins last. */
export class Amx extends BlockUnit {
  protected addBlock(a: Float64Array, i: number, b: Float64Array, j: number, count: number): void {
    let even = 0;
    let odd = 0;
    for (let k = 0; k < count; k += 2) {
      even = this.nearestOrZero(this.product(a[i + k], b[j + k]) + even);
      if (k + 1 < count) odd = this.nearestOrZero(this.product(a[i + k + 1], b[j + k + 1]) + odd);
    }
    // Padding turns -0 into +0.
    if (count < 32) odd += 0;
    this.sum = this.nearestOrZero(this.sum + this.nearestOrZero(even + odd));
  }
}

/** One lane of VDPBF16PS. */
export class Avx512Lane extends BlockUnit {
  protected addBlock(a: Float64Array, i: number, b: Float64Array, j: number, count: number): void {
    const high = count > 1 ? this.product(a[i + 1], b[j + 1]) : 0;
    this.sum = this.nearestOrZero(this.product(a[i], b[j]) + this.nearestOrZero(high + this.sum));
  }
}
