// The reference tensors of the flux reconstruction, made once for each element.
import { lagrangeElement } from "../elements/lagrange";
import { modesOf, stacked } from "../elements/modes";
import { orthonormalBasis } from "../elements/polynomials";
import { cellRule, facetRule, simplexRule, weightedProducts } from "../elements/quadrature";
import { raviartThomas } from "../elements/raviart-thomas";
import { memoized, type Points } from "../elements/table";
import { type Elimination, elimination, packedPairs, packedPlace } from "../linalg/packed";
import { linearMap, type LinearMap, type MatrixProduct, matrixProduct, selection } from "../linalg/unrolled";
import type { Shape } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { modeTables } from "./residual-modes";

/**
 * A share holds a field's facet moments; a spare entry that counts for nothing; its divergence's moments but the
 * constant one; and last the sum that its facets' first moments should have.
 */
export interface FluxTables {
  bubbles: number;
  momentsPerFacet: number;
  /** Of all facets. */
  facetMoments: number;
  /** The length of a share. */
  width: number;
  /** The constant function of a facet's orthonormal basis: the first moment over the integral. */
  facetUnit: number;
  /** From a symmetric metric to the packed mass matrix. */
  mass: LinearMap;
  condensation: Elimination;
  /** From the condensed mass matrix to its rows for the facet moments and the spare entry, each laid out as a share. */
  coupling: LinearMap;
  /** Those rows times a share. */
  coupled: MatrixProduct;
  /** From all shares to their sum in the flux element's basis, with no bubbles, and then what it lacks of its outflow. */
  total: LinearMap;
}

export const fluxTables = memoized((shape: Shape, degree: number): FluxTables => {
  const { dimension: d } = referenceCell(shape);
  const { size, bubbles, momentsPerFacet, masses } = raviartThomas(shape, degree);
  const [facetMoments, width] = [(d + 1) * momentsPerFacet, size - bubbles + 2];
  const columns = [...upTo(size).slice(bubbles).toSpliced(facetMoments, 0, -1), -1];
  const places = packedPairs(size);
  const picks = columns
    .slice(0, facetMoments + 1)
    .flatMap((i) => columns.map((j) => (i < 0 || j < 0 ? -1 : packedPlace(i, j))));
  const tensor = new Float64Array(places.length * d * d);
  for (const [k, l] of packedPairs(d)) {
    places.forEach(([i, j], place) => {
      const mirrored = k === l ? 0 : masses[l * d + k][i * size + j];
      tensor[(place * d + k) * d + l] = masses[k * d + l][i * size + j] + mirrored;
    });
  }
  const total = new Float64Array((size + 1) * (d + 1) * width);
  for (let place = 0; place < (d + 1) * width; place++) {
    const j = place % width;
    if (columns[j] >= 0) total[columns[j] * (d + 1) * width + place] = 1;
    total[size * (d + 1) * width + place] =
      Number(j === width - 1) - Number(j < facetMoments && j % momentsPerFacet === 0);
  }
  return {
    bubbles,
    momentsPerFacet,
    facetMoments,
    width,
    facetUnit: constantMode(d - 1),
    mass: linearMap(tensor, places.length),
    condensation: elimination(size, bubbles),
    coupling: selection(picks),
    coupled: matrixProduct(
      facetMoments,
      width,
      upTo(width).filter((j) => columns[j] >= 0),
    ),
    total: linearMap(total, size + 1),
  };
});

const constantMode = (dimension: number): number =>
  orthonormalBasis(dimension, 0, simplexRule(dimension, 0)).values[0];

/** From a residual's modes to each vertex's share: the facet moments of psi flux, and the moments of psi (source + div flux). */
export const sharesOfModes = memoized(
  (shape: Shape, degree: number, fluxDegree: number, sourceDegree: number): LinearMap => {
    const { dimension: d, normals } = referenceCell(shape);
    const timesHat = (table: Float64Array, at: Points, corner: number): Float64Array => {
      const hats = lagrangeElement(shape, 1, "lobatto").tabulate(at).values;
      const size = table.length / at.count;
      return table.map((value, entry) => value * hats[Math.floor(entry / size) * (d + 1) + corner]);
    };
    const facetBasis = orthonormalBasis(d - 1, degree, simplexRule(d - 1, 2 * degree + 1));
    const outflows = normals.map((normal, facet) => {
      const rule = facetRule(shape, facet, 2 * degree + 1);
      const { flux } = modeTables(d, fluxDegree, sourceDegree, rule);
      const outflow = flux[0].map((_, entry) =>
        normal.reduce((sum, n, axis) => sum + n * flux[axis][entry], 0),
      );
      return { rule, outflow };
    });
    const inside = cellRule(shape, 2 * degree + 2);
    const { size, source, divergence } = modeTables(d, fluxDegree, sourceDegree, inside);
    const strong = source.map((value, entry) => value + divergence[entry]);
    const toFacetUnit = constantMode(d - 1) / constantMode(d);
    const rows = stacked(
      upTo(d + 1).flatMap((corner) => {
        const moments = modesOf(inside, degree, timesHat(strong, inside, corner));
        return [
          ...outflows.map(({ rule, outflow }, facet) =>
            facet === corner
              ? new Float64Array(facetBasis.size * size)
              : weightedProducts(rule, facetBasis.values, timesHat(outflow, rule, corner)),
          ),
          new Float64Array(size),
          moments.subarray(size),
          moments.subarray(0, size).map((moment) => moment * toFacetUnit),
        ];
      }),
    );
    return linearMap(rows, rows.length / size);
  },
);

/** From the coefficients of a flux to its modes. */
export const modesOfFlux = memoized((shape: Shape, degree: number): LinearMap => {
  const rule = cellRule(shape, 2 * degree + 2);
  const { size, tabulate } = raviartThomas(shape, degree);
  const rows = stacked(tabulate(rule).map((component) => modesOf(rule, degree + 1, component)));
  return linearMap(rows, rows.length / size);
});

/** From the coefficients of a flux to its values at a rule's points. */
export const samplesOfFlux = memoized((shape: Shape, degree: number, ruleDegree: number): LinearMap => {
  const { size, tabulate } = raviartThomas(shape, degree);
  const rows = stacked(tabulate(cellRule(shape, ruleDegree)));
  return linearMap(rows, rows.length / size);
});
