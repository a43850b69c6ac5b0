import { innerProduct, inverse, product } from "../linalg/dense";
import type { Shape } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { orthonormalBasis } from "./polynomials";
import { cellRule, facetRule, simplexRule, weightedProducts } from "./quadrature";
import { lattice, memoized, type Points } from "./table";

/**
 * P_p^d + x P_p on the unit simplex. Its functions come in three groups: bubbles, with no
 * divergence and no normal component; those dual to the outward normal moments, facet by facet;
 * and those dual to the moments of the divergence, less the constant one, which the facets fix.
 * Moments are taken against `orthonormalBasis`.
 */
export interface FluxElement {
  size: number;
  bubbles: number;
  momentsPerFacet: number;
  /** One table of values for each component, stored as a `Table` is. */
  tabulate: (at: Points) => Float64Array[];
  /** Entry i d + j holds the integrals of component i of each function times component j of each. */
  masses: Float64Array[];
}

export const raviartThomas = memoized((shape: Shape, degree: number): FluxElement => {
  const { dimension, facets, normals } = referenceCell(shape);
  const span = (at: Points): Span => spanningSet(dimension, degree, at);
  const facetBasis = orthonormalBasis(dimension - 1, degree, simplexRule(dimension - 1, 2 * degree));
  const normalMoments = facets.flatMap((_, facet) => {
    const rule = facetRule(shape, facet, 2 * degree);
    const { components } = span(rule);
    const outflow = components[0].map((_, entry) =>
      normals[facet].reduce((total, normal, axis) => total + normal * components[axis][entry], 0),
    );
    return rowsOf(weightedProducts(rule, facetBasis.values, outflow), facetBasis.size);
  });
  const rule = cellRule(shape, 2 * degree + 2);
  const cellBasis = orthonormalBasis(dimension, degree, rule);
  const divergenceMoments = rowsOf(
    weightedProducts(rule, cellBasis.values, span(rule).divergences),
    cellBasis.size,
  );
  const moments = [...normalMoments, ...divergenceMoments.slice(1)];
  const functionals = [...orthogonalComplement(moments), ...moments];
  const size = functionals.length;
  const coefficients = inverse(Float64Array.from(functionals.flatMap((row) => [...row])), size);

  const tables = new WeakMap<Points, Float64Array[]>();
  const tabulate = (at: Points): Float64Array[] => {
    const table =
      tables.get(at) ?? span(at).components.map((values) => product(values, coefficients, at.count));
    tables.set(at, table);
    return table;
  };
  const masses = tabulate(rule).flatMap((left) =>
    tabulate(rule).map((right) => weightedProducts(rule, left, right)),
  );
  return { size, bubbles: size - moments.length, momentsPerFacet: facetBasis.size, tabulate, masses };
});

interface Span {
  components: Float64Array[];
  divergences: Float64Array;
}

/** Each polynomial along each axis, then x times each polynomial of the highest degree. */
function spanningSet(dimension: number, degree: number, at: Points): Span {
  const { size: scalars, values, derivatives } = orthonormalBasis(dimension, degree, at);
  const highest = lattice(dimension - 1, degree, true).length;
  const size = dimension * scalars + highest;
  const components = upTo(dimension).map(() => new Float64Array(at.count * size));
  const divergences = new Float64Array(at.count * size);
  for (let q = 0; q < at.count; q++) {
    for (let axis = 0; axis < dimension; axis++) {
      const x = at.points[q * dimension + axis];
      for (let k = 0; k < scalars; k++) {
        const [value, slope] = [values[q * scalars + k], derivatives[axis][q * scalars + k]];
        components[axis][q * size + axis * scalars + k] = value;
        divergences[q * size + axis * scalars + k] = slope;
        if (k < scalars - highest) continue;
        components[axis][(q + 1) * size - scalars + k] = x * value;
        divergences[(q + 1) * size - scalars + k] += value + x * slope;
      }
    }
  }
  return { components, divergences };
}

/** Orthonormal rows that complete independent ones to a basis, by Gram-Schmidt with pivoting. */
function orthogonalComplement(rows: Float64Array[]): Float64Array[] {
  const size = rows[0].length;
  const basis: Float64Array[] = [];
  const covered = new Float64Array(size);
  while (basis.length < size) {
    const leastCovered = covered.indexOf(Math.min(...covered));
    const row = rows[basis.length]?.slice() ?? covered.map((_, i) => Number(i === leastCovered));
    for (const known of [...basis, ...basis]) {
      const share = innerProduct(known, row);
      for (let i = 0; i < size; i++) row[i] -= share * known[i];
    }
    const length = Math.sqrt(innerProduct(row, row));
    for (let i = 0; i < size; i++) covered[i] += (row[i] /= length) ** 2;
    basis.push(row);
  }
  return basis.slice(rows.length);
}

function rowsOf(matrix: Float64Array, rows: number): Float64Array[] {
  const columns = matrix.length / rows;
  return upTo(rows).map((row) => matrix.subarray(row * columns, (row + 1) * columns));
}
