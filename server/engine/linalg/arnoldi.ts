import { negate, powerOfTwo, toNumber, type Real, type Reals } from "../arithmetic/real";
import type { Kernels } from "./kernels";
import type { Product } from "./operator";
import { largestSize, norm, scaleExponent } from "./vectors";

/**
 * One cycle of flexible GMRES (Saad 1993): modified Gram-Schmidt, and Givens rotations on the Hessenberg matrix.
 *
 * Powers of two keep a narrow format in range, and change no significand. The basis vectors have the length
 * n^(1/4), so that an inner product and its terms lie on either side of 1, and each direction is scaled so
 * that its product with the matrix has about that length too.
 */
export class Arnoldi {
  /** The directions in use. */
  size = 0;
  private readonly basis: Reals[] = [];
  private readonly directions: { z: Reals; exponent: number }[] = [];
  /** The columns of the triangular factor. */
  private readonly columns: Real[][] = [];
  private readonly rotations: [cosine: Real, sine: Real][] = [];
  /** The rotated residual, in units of 2^exponent basis vectors. */
  private rotated: Real[] = [];
  private exponent = 0;
  private readonly lengthExponent: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly product: Product,
    private readonly unknowns: number,
    /** The size of a direction that the matrix can multiply within the range. */
    private readonly directionExponent: number,
  ) {
    this.lengthExponent = scaleExponent(unknowns) >> 2;
  }

  /** The norm of the least residual so far. */
  get residual(): number {
    return Math.abs(toNumber(this.rotated[this.size])) * powerOfTwo(this.exponent + this.lengthExponent);
  }

  /** The first direction times 2^this has a product about as long as the residual was at the restart. */
  get firstExponent(): number {
    return this.directions[0].exponent + this.exponent;
  }

  /** The vector to precondition next. */
  get newest(): Reals {
    return this.basis[this.size];
  }

  /** Takes a residual in any format. */
  restart(residual: Reals): void {
    this.size = 0;
    const first = this.vector(0);
    this.exponent = -this.scaleToLength(first, residual);
    this.rotated = [this.normalize(first)];
  }

  /** Adds a direction of any format and size. Nothing changes unless it is "added". */
  extend(direction: Reals): "added" | "dependent" | "overflow" {
    const { kernels, size } = this;
    const { arithmetic } = kernels;
    const z = this.directions[size]?.z ?? arithmetic.zeros(this.unknowns);
    kernels.scale(z, powerOfTwo(this.directionExponent - scaleExponent(largestSize(direction))), direction);
    const w = this.vector(size + 1);
    this.directions[size] = { z, exponent: this.scaleToLength(w, this.product(w, z)) };
    const perSquaredLength = powerOfTwo(-2 * this.lengthExponent);
    const column = this.basis.slice(0, size + 1).map((v) => {
      const share = arithmetic.mul(kernels.dot(v, w), perSquaredLength);
      kernels.axpy(w, negate(share), v);
      return share;
    });
    const lift = this.scaleToLength(w, w);
    const below = arithmetic.mul(this.normalize(w), powerOfTwo(-lift));
    for (let i = 0; i < size; i++)
      [column[i], column[i + 1]] = this.rotate(this.rotations[i], column[i], column[i + 1]);
    const above = column[size];
    const pivot = arithmetic.sqrt(arithmetic.add(arithmetic.mul(above, above), arithmetic.mul(below, below)));
    if (!Number.isFinite(toNumber(pivot))) return "overflow";
    if (pivot === 0) return "dependent";
    column[size] = pivot;
    this.columns[size] = column;
    this.rotations[size] = [arithmetic.div(above, pivot), arithmetic.div(below, pivot)];
    [this.rotated[size], this.rotated[size + 1]] = this.rotate(this.rotations[size], this.rotated[size], 0);
    this.size++;
    return "added";
  }

  /** The combination of the directions with the least residual is `values` times 2^exponent. */
  correction(kernels = this.kernels): { values: Reals; exponent: number } {
    const { arithmetic } = kernels;
    const { size, columns, directions } = this;
    const weights = this.rotated.slice(0, size);
    for (let j = size - 1; j >= 0; j--) {
      weights[j] = arithmetic.div(weights[j], columns[j][j]);
      for (let i = 0; i < j; i++)
        weights[i] = arithmetic.sub(weights[i], arithmetic.mul(columns[j][i], weights[j]));
    }
    const sizes = weights.map((weight, j) => Math.abs(toNumber(weight)) * powerOfTwo(directions[j].exponent));
    const exponent = scaleExponent(Math.max(0, ...sizes));
    const values = arithmetic.zeros(this.unknowns);
    weights.forEach((weight, j) =>
      kernels.axpy(
        values,
        arithmetic.mul(weight, powerOfTwo(directions[j].exponent - exponent)),
        directions[j].z,
      ),
    );
    return { values, exponent: exponent + this.exponent };
  }

  private vector(index: number): Reals {
    return (this.basis[index] ??= this.kernels.arithmetic.zeros(this.unknowns));
  }

  /** Returns the power of two that brought x near the basis vectors' length. */
  private scaleToLength(out: Reals, x: Reals): number {
    const exponent = this.lengthExponent - scaleExponent(norm(x));
    this.kernels.scale(out, powerOfTwo(exponent), x);
    return exponent;
  }

  /** Gives x exactly the basis vectors' length, and returns how many times as long it was. */
  private normalize(x: Reals): Real {
    const { kernels } = this;
    const { arithmetic } = kernels;
    const ratio = arithmetic.mul(arithmetic.sqrt(kernels.dot(x, x)), powerOfTwo(-this.lengthExponent));
    if (ratio !== 0) kernels.divideStrided(x, 0, 1, x.length, ratio);
    return ratio;
  }

  private rotate([cosine, sine]: [Real, Real], a: Real, b: Real): [Real, Real] {
    const { arithmetic } = this.kernels;
    this.kernels.count(6, 0);
    return [
      arithmetic.add(arithmetic.mul(cosine, a), arithmetic.mul(sine, b)),
      arithmetic.sub(arithmetic.mul(cosine, b), arithmetic.mul(sine, a)),
    ];
  }
}
