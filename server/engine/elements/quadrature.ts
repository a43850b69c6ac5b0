import { product, transpose } from "../linalg/dense";
import { isSimplex, type Shape } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { bisect, jacobi } from "./polynomials";
import { lattice, memoized, type Points } from "./table";

/** All weights are positive. */
export interface Rule extends Points {
  weights: Float64Array;
}

/** The roots on [-1, 1] of a Jacobi polynomial, which those of the one before separate. */
const jacobiRoots: (n: number, alpha: number) => number[] = memoized((n: number, alpha: number) => {
  if (n === 0) return [];
  const fences = [-1, ...jacobiRoots(n - 1, alpha), 1];
  return upTo(n).map((i) => bisect((t) => jacobi(n, alpha, t)[0], fences[i], fences[i + 1]));
});

/** The degree + 1 Gauss-Lobatto points of [0, 1]. */
export const lobattoPoints = memoized((degree: number): number[] => {
  if (degree === 0) return [0.5];
  const fences = jacobiRoots(degree, 0);
  const inner = upTo(degree - 1).map((i) => bisect((t) => jacobi(degree, 0, t)[1], fences[i], fences[i + 1]));
  return [0, ...inner.map((t, i) => (1 + (t - inner[degree - 2 - i]) / 2) / 2), 1];
});

/** A product of n-point Gauss rules. On a simplex its points are (a, b (1 - a), c (1 - a) (1 - b)). */
function productRule(dimension: number, n: number, simplex: boolean): Rule {
  const indices = lattice(dimension, n - 1, false);
  const points = new Float64Array(indices.length * dimension);
  const weights = new Float64Array(indices.length).fill(1);
  indices.forEach((index, q) => {
    let room = 1;
    for (let axis = 0; axis < dimension; axis++) {
      const alpha = simplex ? dimension - 1 - axis : 0;
      const t = jacobiRoots(n, alpha)[index[dimension - 1 - axis]];
      weights[q] /= (1 - t * t) * jacobi(n, alpha, t)[1] ** 2;
      points[q * dimension + axis] = (room * (1 + t)) / 2;
      if (simplex) room *= (1 - t) / 2;
    }
  });
  return { count: indices.length, points, weights };
}

const pointsPerAxis = (degree: number): number => Math.floor(degree / 2) + 1;

/** Exact up to this total degree on a simplex of any dimension, 0 included. */
export const simplexRule = memoized((dimension: number, degree: number): Rule =>
  productRule(dimension, pointsPerAxis(degree), true),
);

/** Exact up to this total degree on a simplex, and this degree in each coordinate on a box. */
export const cellRule = memoized((shape: Shape, degree: number): Rule =>
  productRule(referenceCell(shape).dimension, pointsPerAxis(degree), isSimplex(shape)),
);

/** A rule of the unit facet, placed on a facet of the reference cell. Its points are the cell's. */
export const facetRule = memoized((shape: Shape, facet: number, degree: number): Rule => {
  const { dimension, facets } = referenceCell(shape);
  return placedOn(shape, facets[facet], productRule(dimension - 1, pointsPerAxis(degree), isSimplex(shape)));
});

/** Moves points to the edge or face of the reference cell that has these local vertices. */
export function placedOn<At extends Points>(shape: Shape, entity: number[], at: At): At {
  const { count, points } = at;
  const [origin, ...others] = entity.map((vertex) => referenceCell(shape).vertices[vertex]);
  const own = points.length / count;
  const placed = upTo(count).flatMap((q) =>
    origin.map((start, axis) =>
      upTo(own).reduce((x, k) => x + points[q * own + k] * (others[k][axis] - start), start),
    ),
  );
  return { ...at, points: Float64Array.from(placed) };
}

/** The integrals of each function of one table times each of another, as a matrix. */
export function weightedProducts(
  { count, weights }: Rule,
  left: Float64Array,
  right: Float64Array,
): Float64Array {
  const size = left.length / count;
  const weighted = left.map((value, entry) => value * weights[Math.floor(entry / size)]);
  return product(transpose(weighted, count), right, size);
}
