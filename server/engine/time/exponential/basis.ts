import { unitRoundoff } from "../../arithmetic/format";
import { negate, powerOfTwo, type Real, type Reals, toNumber } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { norm, scaleExponent } from "../../linalg/vectors";
import type { BandColumn } from "./small-exponential";

/** A vector of the augmented system: the unknowns, then the powers of the time. */
export interface Augmented {
  top: Reals;
  tail: Reals;
}

/** Arnoldi's method with incomplete orthogonalization, on the matrix [[A, B], [0, shift]]. */
export class Basis {
  /** Of the Hessenberg matrix, one for each product so far. */
  readonly columns: BandColumn[] = [];
  /** The length of the first vector, before it was normalized. */
  readonly beta: Real;
  /** Whether the matrix maps the basis into itself, up to rounding. */
  isInvariant: boolean;
  private readonly vectors: Augmented[];
  private readonly dimension: number;

  /** It takes over `start`. `product` gives A top + B tail, for a place counted from 1. */
  constructor(
    private readonly kernels: Kernels,
    start: Augmented,
    private readonly product: (place: number, vector: Augmented) => Reals,
    private readonly window: number,
  ) {
    this.vectors = [start];
    this.dimension = start.top.length + start.tail.length;
    this.beta = this.normalize(start);
    this.isInvariant = this.beta === 0;
  }

  /** Returns false if the last product was not finite. */
  extendTo(size: number): boolean {
    const { kernels, vectors, columns } = this;
    const { arithmetic } = kernels;
    // A basis that can span the whole space ends there, which is sound only if it is truly orthogonal.
    const isComplete = this.window >= this.dimension;
    while (columns.length < size && !this.isInvariant) {
      const place = columns.length + 1;
      const newest = vectors[place - 1];
      const z = { top: this.product(place, newest), tail: arithmetic.zeros(newest.tail.length) };
      for (let k = 1; k < z.tail.length; k++) z.tail[k - 1] = newest.tail[k];
      const first = Math.max(0, place - this.window);
      let shares = this.orthogonalize(z, first);
      if (isComplete) shares = this.orthogonalize(z, first).map((more, i) => arithmetic.add(shares[i], more));
      const below = this.normalize(z);
      const whole = Math.hypot(...[...shares, below].map(toNumber));
      this.isInvariant =
        toNumber(below) <= unitRoundoff(arithmetic.format) * whole ||
        (isComplete && place === this.dimension);
      columns.push({ first, values: [...shares, this.isInvariant ? 0 : below] });
      vectors.push(z);
      if (!Number.isFinite(whole)) return false;
    }
    return true;
  }

  /** beta times the combination of the vectors' tops. */
  combine(weights: Reals): Reals {
    const { kernels, vectors } = this;
    const out = kernels.arithmetic.zeros(vectors[0].top.length);
    // The last terms are the smallest, and would be lost in a narrow sum if they came last.
    for (let k = this.columns.length - 1; k >= 0; k--) kernels.axpy(out, weights[k], vectors[k].top);
    return kernels.scale(out, this.beta, out);
  }

  private orthogonalize(z: Augmented, first: number): Real[] {
    return this.vectors.slice(first).map((v) => {
      const share = this.dot(v, z);
      this.kernels.axpy(z.top, negate(share), v.top);
      this.kernels.axpy(z.tail, negate(share), v.tail);
      return share;
    });
  }

  private dot(x: Augmented, y: Augmented): Real {
    const { kernels } = this;
    return kernels.arithmetic.add(kernels.dot(x.top, y.top), kernels.dot(x.tail, y.tail));
  }

  /** Returns the length that it had. A power of two first brings the sum of squares into range. */
  private normalize(x: Augmented): Real {
    const { kernels } = this;
    const parts = [x.top, x.tail];
    const exponent = scaleExponent(Math.hypot(...parts.map(norm)));
    for (const part of parts) kernels.scale(part, powerOfTwo(-exponent), part);
    const length = kernels.arithmetic.sqrt(this.dot(x, x));
    if (length === 0) return 0;
    const reciprocal = kernels.arithmetic.div(1, length);
    for (const part of parts) kernels.scale(part, reciprocal, part);
    return kernels.arithmetic.mul(length, powerOfTwo(exponent));
  }
}
