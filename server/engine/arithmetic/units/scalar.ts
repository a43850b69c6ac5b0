import type { Arithmetic } from "../arithmetic";
import type { Real, Reals } from "../real";
import type { InnerProduct } from "./inner-product";

/** One accumulator, and one fused multiply-add for each product. */
export class FusedChain implements InnerProduct {
  private sum: Real = 0;

  constructor(private readonly arithmetic: Arithmetic) {}

  begin(addend: Real): void {
    this.sum = addend;
  }

  add(a: Reals, aStart: number, b: Reals, bStart: number, count: number): void {
    let { sum } = this;
    for (let k = 0; k < count; k++) sum = this.arithmetic.fma(a[aStart + k], b[bStart + k], sum);
    this.sum = sum;
  }

  total(): Real {
    return this.sum;
  }
}

/** The same on plain numbers. The machine's own fp64 has no fused multiply-add, and rounds each product. */
class NumberChain implements InnerProduct {
  private sum = 0;

  constructor(private readonly arithmetic: Arithmetic) {}

  begin(addend: number): void {
    this.sum = addend;
  }

  add(a: Float64Array, aStart: number, b: Float64Array, bStart: number, count: number): void {
    let { sum } = this;
    const { arithmetic } = this;
    if (arithmetic.native) for (let k = 0; k < count; k++) sum += a[aStart + k] * b[bStart + k];
    else for (let k = 0; k < count; k++) sum = arithmetic.fmaNumbers(a[aStart + k], b[bStart + k], sum);
    this.sum = sum;
  }

  total(): number {
    return this.sum;
  }
}

/** The operands must come from the arithmetic's `zeros`. */
export function scalarProduct(arithmetic: Arithmetic): InnerProduct {
  return arithmetic.fitsFp64 ? new NumberChain(arithmetic) : new FusedChain(arithmetic);
}
