import { compile, type Compiled, type Samples } from "../../model/expression/compile";
import type { Scalar } from "../../model/expression/scalar";
import type { Law } from "../../model/law/law";
import { polynomialDegree } from "../assembly/coefficients";

export const variesInCells = (law: Law): boolean => polynomialDegree([law.flux], () => 0) > 0;

/** Where a law is evaluated: points of one cell. */
export type Places = Pick<Samples, "count" | "points" | "group">;

/** Functions of s = |grad u| and of the position, in fp64. */
export class SizeFunctions {
  private readonly compiled: Compiled;
  private readonly samples = {
    count: 0,
    points: new Float64Array(),
    group: 0,
    solution: new Float64Array(),
  } as Required<Pick<Samples, keyof Places | "solution">>;
  private values = new Float64Array();

  constructor(private readonly scalars: Scalar[]) {
    this.compiled = compile(scalars);
  }

  /** Function k at point q is entry `q * functions + k`. The next call overwrites them. */
  at({ count, points, group }: Places, sizes: ArrayLike<number>): Float64Array {
    const { samples } = this;
    if (samples.solution.length < 4 * count) {
      samples.solution = new Float64Array(4 * count);
      this.values = new Float64Array(count * this.scalars.length);
    }
    samples.count = count;
    samples.points = points;
    samples.group = group;
    for (let q = 0; q < count; q++) samples.solution[4 * q] = sizes[q];
    this.compiled(samples, this.values);
    return this.values;
  }
}

/** Writes the flux a(|g|) g of gradients g. Both have `dimension` components for each point. */
export class LawFlux {
  private readonly coefficient: SizeFunctions;
  private sizes = new Float64Array();

  constructor(
    { coefficient }: { coefficient: Scalar },
    private readonly dimension: number,
  ) {
    this.coefficient = new SizeFunctions([coefficient]);
  }

  at(places: Places, gradients: Float64Array, out: Float64Array): Float64Array {
    const { dimension: d } = this;
    const { count } = places;
    if (this.sizes.length < count) this.sizes = new Float64Array(count);
    const { sizes } = this;
    for (let q = 0; q < count; q++) sizes[q] = lengthAt(gradients, q, d);
    const coefficients = this.coefficient.at(places, sizes);
    for (let q = 0; q < count; q++) {
      for (let i = q * d; i < (q + 1) * d; i++) out[i] = sizes[q] === 0 ? 0 : coefficients[q] * gradients[i];
    }
    return out;
  }
}

/** Of the vector at point q. */
export function lengthAt(vectors: Float64Array, q: number, dimension: number): number {
  let squared = 0;
  for (let i = q * dimension; i < (q + 1) * dimension; i++) squared += vectors[i] * vectors[i];
  return Math.sqrt(squared);
}
