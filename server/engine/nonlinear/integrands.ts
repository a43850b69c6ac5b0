// What a nonlinear form computes at a point, as expressions in the reference cell's coordinates.
import type { Algebra } from "../../model/expression/algebra";
import { derivativesBy } from "../../model/expression/derivative";
import type { Place } from "../../model/expression/rounded";
import { isConstant, type Scalar } from "../../model/expression/scalar";
import { substitute } from "../../model/expression/substitute";
import { freshAlgebra } from "../../model/fresh-algebra";
import { polynomialDegree } from "../assembly/coefficients";
import type { Element } from "../elements/lagrange";
import { mapDegree } from "../kernels/plan";
import { isSimplex } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import type { Domain } from "./domain";

/** flux . grad v + source v, for the test functions v of one unknown. Both may use every unknown and its gradient. */
export interface Integrand {
  unknown: number;
  /** One entry for each axis, or none. */
  flux: Scalar[];
  source: Scalar;
}

/** An unknown's or a test function's value, which is table 0, or its derivative along reference axis `table - 1`. */
export interface Slot {
  unknown: number;
  table: number;
}

/** The arrays that a loop over a domain's points is given. */
export const ARRAYS = { inputs: 0, outputs: 1, weights: 2, inverses: 3 };

/** Exact for data of degree up to 2 p + 2 on affine cells, which leaves the error of degree p its order. */
export function ruleDegree(integrands: Integrand[], { shape, degree }: Element): number {
  const ofGradient = isSimplex(shape) ? degree - 1 : degree;
  const degreeOf = (scalars: Scalar[]): number =>
    Math.min(
      polynomialDegree(scalars, ({ axes }) => (axes.length > 0 ? ofGradient : degree)),
      2 * degree + 2,
    );
  const degrees = integrands.flatMap(({ flux, source }) => [
    degreeOf(flux) + ofGradient,
    degreeOf([source]) + degree,
  ]);
  return Math.max(...degrees) + mapDegree(shape);
}

export class ReferenceIntegrands {
  /** Slot k at point q is input `k * count + q`. */
  readonly inputs: (Slot & { leaf: Scalar })[] = [];
  /** The factor of each slot of the test functions, weight included. None is zero. */
  readonly factors: (Slot & { value: Scalar })[];
  private readonly algebra: Algebra = freshAlgebra().algebra;
  private readonly places = new Map<Scalar, Place>();

  constructor(
    integrands: Integrand[],
    private readonly domain: Domain,
  ) {
    const { algebra } = this;
    const axes = upTo(domain.space.mesh.dimension);
    const weight = this.leafAt("weight", { array: ARRAYS.weights });
    const inverse = (i: number, j: number): Scalar =>
      this.leafAt(`inverse ${i} ${j}`, {
        array: ARRAYS.inverses,
        offset: i * axes.length + j,
        stride: axes.length ** 2,
        indices: domain.inverseOf,
      });
    const pulled = (scalar: Scalar): Scalar =>
      substitute(algebra, scalar, (leaf) => {
        if (leaf.kind !== "unknown") return undefined;
        const unknown = leaf.index ?? 0;
        if (leaf.axes.length === 0) return this.input(unknown, 0);
        const slopes = axes.map((i) => this.input(unknown, i + 1));
        return algebra.dot(
          slopes,
          axes.map((i) => inverse(i, leaf.axes[0])),
        );
      });
    this.factors = integrands
      .flatMap(({ unknown, flux, source }) => {
        const own = flux.map(pulled);
        const along = own.map((_, i) =>
          algebra.dot(
            axes.map((j) => inverse(i, j)),
            own,
          ),
        );
        return [pulled(source), ...along].map((value, table) => ({
          unknown,
          table,
          value: algebra.multiply(weight, value),
        }));
      })
      .filter(({ value }) => !isConstant(value, 0));
  }

  readonly placeOf = (leaf: Scalar): Place | undefined => this.places.get(leaf);

  /** Of each factor by each input, where that is not zero. */
  derivatives(): { test: Slot; trial: Slot; value: Scalar }[] {
    const values = this.factors.map(({ value }) => value);
    return this.inputs
      .flatMap((trial) =>
        derivativesBy(this.algebra, values, trial.leaf).map((value, k) => ({
          test: this.factors[k],
          trial,
          value,
        })),
      )
      .filter(({ value }) => !isConstant(value, 0));
  }

  private input(unknown: number, table: number): Scalar {
    const known = this.inputs.find((input) => input.unknown === unknown && input.table === table);
    if (known) return known.leaf;
    const offset = this.inputs.length * this.domain.at.count;
    const leaf = this.leafAt(`input ${unknown} ${table}`, { array: ARRAYS.inputs, offset });
    this.inputs.push({ unknown, table, leaf });
    return leaf;
  }

  private leafAt(name: string, place: Place): Scalar {
    const leaf = this.algebra.leaf({ kind: "unknown", name, axes: [] });
    this.places.set(leaf, place);
    return leaf;
  }
}
