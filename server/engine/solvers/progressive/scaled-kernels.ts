import { largestExponent } from "../../arithmetic/format";
import { powerOfTwo, type Reals, toFloat64 } from "../../arithmetic/real";
import { factorize } from "../../linalg/direct/multifrontal";
import type { Kernels } from "../../linalg/kernels";
import type { SparseMatrix } from "../../linalg/system";
import { largestSize, scaleExponent, shifted } from "../../linalg/vectors";

export type Operation = (x: Reals) => Reals;

/** A row's sum may be this many binades above its largest term. */
const ROW_GROWTH = 8;
const MOST_HEADROOM = 64;

/**
 * Whole-vector operations in one format. The theory excludes overflow and underflow, so in a format
 * of narrow range each array has a power of two of its own. Operands must have passed `round`.
 */
export class ScaledKernels {
  private readonly isNarrow: boolean;

  constructor(readonly kernels: Kernels) {
    this.isNarrow = largestExponent(kernels.arithmetic.format) < 1023;
  }

  round(x: Reals): Reals {
    const exponent = this.exponentOf(largestSize(x));
    return restored(this.kernels.rounded(x, powerOfTwo(-exponent)), exponent);
  }

  /** a x + b y. */
  combine(a: number, x: Reals, b: number, y: Reals): Reals {
    const { kernels } = this;
    const exponent = this.isNarrow ? scaleExponent(Math.max(largestSize(x), largestSize(y))) : 0;
    const [first, second] = [a, b].map((factor) => kernels.arithmetic.round(factor));
    const sum = kernels.scale(kernels.arithmetic.zeros(x.length), first, restored(x, -exponent));
    kernels.axpy(sum, second, restored(y, -exponent));
    return restored(sum, exponent);
  }

  /** It may overwrite x. */
  divide(x: Reals, divisor: number): Reals {
    const { kernels } = this;
    return this.scaled(0, (own) => {
      kernels.divideStrided(own, 0, 1, own.length, kernels.arithmetic.round(divisor));
      return own;
    })(x);
  }

  /** Rounds a matrix once, and multiplies by it. */
  product(matrix: SparseMatrix): Operation {
    const { kernels } = this;
    const { copy, exponent } = this.copyOf(matrix);
    return this.scaled(exponent, (x) => kernels.multiply(kernels.arithmetic.zeros(copy.rows), copy, x));
  }

  /** Throws what `factorize` throws. */
  inverse(matrix: SparseMatrix, tick: () => void): Operation {
    const { copy, exponent } = this.copyOf(matrix);
    const factors = factorize(copy, this.kernels, tick);
    return this.scaled(-exponent, (x) => factors.solve(x, tick));
  }

  /** Rounds positive divisors once, and divides by them entry by entry. */
  quotient(divisors: Reals): Operation {
    const { kernels } = this;
    const least = toFloat64(divisors).reduce((a, b) => Math.min(a, b), Infinity);
    const exponent = this.exponentOf(Math.sqrt(least) * Math.sqrt(largestSize(divisors)));
    const copy = kernels.rounded(divisors, powerOfTwo(-exponent));
    return this.scaled(-exponent, (x) => kernels.divide(kernels.arithmetic.zeros(x.length), x, copy));
  }

  /** The values that `product` multiplies by. */
  roundMatrix(matrix: SparseMatrix): SparseMatrix {
    const { copy, exponent } = this.copyOf(matrix);
    return exponent === 0 ? copy : { ...copy, values: shifted(copy.values, exponent) };
  }

  private copyOf(matrix: SparseMatrix): { copy: SparseMatrix; exponent: number } {
    const { kernels } = this;
    if (kernels.arithmetic.native && matrix.values instanceof Float64Array)
      return { copy: matrix, exponent: 0 };
    const headroom = Math.min(
      Math.max(largestExponent(kernels.arithmetic.format) - ROW_GROWTH, 0),
      MOST_HEADROOM,
    );
    const exponent = this.isNarrow ? scaleExponent(largestSize(matrix.values)) - headroom : 0;
    return { copy: { ...matrix, values: kernels.rounded(matrix.values, powerOfTwo(-exponent)) }, exponent };
  }

  private scaled(ownExponent: number, operation: Operation): Operation {
    if (!this.isNarrow) return operation;
    return (x) => {
      const exponent = scaleExponent(largestSize(x));
      return restored(operation(restored(x, -exponent)), exponent + ownExponent);
    };
  }

  private exponentOf(size: number): number {
    return this.isNarrow ? scaleExponent(size) : 0;
  }
}

const restored = (x: Reals, exponent: number): Reals => (exponent === 0 ? x : shifted(x, exponent));
