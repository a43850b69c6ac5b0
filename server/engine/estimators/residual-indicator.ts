import { isDirichlet } from "../assembly/discretization";
import { facetMaps } from "../elements/cell-map";
import { orthonormalBasis } from "../elements/polynomials";
import { facetRule, weightedProducts } from "../elements/quadrature";
import { inverse, product, transpose } from "../linalg/dense";
import { cellCount } from "../mesh/mesh";
import { cellDiameter } from "../mesh/geometry";
import { referenceCell } from "../mesh/reference-cell";
import { NO_CELL } from "../mesh/topology";
import type { Monitor } from "../monitor";
import type { Residual } from "./residual";

/** How lengths are taken: as the d-th root of a cell's volume, or as the size of the cell or facet at hand. */
export type Lengths = "volume" | "diameter";

/**
 * The classical indicators on simplices, h^2 |source + div flux|^2 + h |jump of the normal flux|^2, which
 * bound the error only up to an unknown constant: Bringmann, Miraçi and Praetorius (2024), (10), by volume, and
 * Papež (2016), chapter 4, (4.2), by diameter. The first divides by the least diffusion of all,
 * which is 1 in their examples; the second by the cell's own, and on a facet by the larger.
 */
export function residualIndicators(residual: Residual, lengths: Lengths, monitor: Monitor): Float64Array {
  const { discretization, rule, facetWeights } = residual;
  const { facets, space } = discretization;
  const { mesh } = space;
  const { dimension: d } = mesh;
  const flux = new ProjectedFlux(residual);
  const sides = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, residual.ruleDegree));
  const points = facetWeights.length;
  const unitArea = facetWeights.reduce((sum, weight) => sum + weight);
  const [squares, sizes, diffusions] = [0, 1, 2].map(() => new Float64Array(cellCount(mesh)));
  const jumps = new Float64Array(facets.count * points);
  const areas = new Float64Array(facets.count);
  const mean = new Float64Array(d * d);

  for (let cell = 0; cell < squares.length; cell++) {
    const { source, map } = residual.moveTo(cell);
    residual.meanDiffusion(mean);
    for (let i = 0; i < d; i++) diffusions[cell] += mean[i * (d + 1)] / d;
    flux.project();
    let volume = 0;
    for (let q = 0; q < rule.count; q++) {
      volume += rule.weights[q] * map.measures[q];
      squares[cell] += rule.weights[q] * map.measures[q] * (source[q] + flux.divergenceAt(q)) ** 2;
    }
    sizes[cell] = lengths === "volume" ? volume ** (1 / d) : cellDiameter(mesh, cell);
    squares[cell] *= sizes[cell] ** 2;
    for (let local = 0; local <= d; local++) {
      const facet = facets.ofCell[cell * facets.perCell + local];
      const { normals, measures } = sides[local].moveTo(cell);
      const inflow = residual.onFacet(local)?.inflow;
      areas[facet] = measures[0];
      // Vertices ascend in every cell, so neighbours see a facet's points in the same order.
      for (let q = 0; q < points; q++)
        jumps[facet * points + q] += flux.outwardAt(local, q, normals) - (inflow?.[q] ?? 0);
    }
    if (cell % 256 === 0) monitor.tick();
  }

  if (lengths === "volume") diffusions.fill(diffusions.reduce((a, b) => Math.min(a, b)));
  for (let cell = 0; cell < squares.length; cell++) squares[cell] /= diffusions[cell];
  for (let facet = 0; facet < facets.count; facet++) {
    if (isDirichlet(discretization, facet)) continue;
    let jump = 0;
    for (let q = 0; q < points; q++) jump += facetWeights[q] * areas[facet] * jumps[facet * points + q] ** 2;
    const [first, second] = [facets.cells[2 * facet], facets.cells[2 * facet + 1]];
    jump /= Math.max(diffusions[first], second === NO_CELL ? 0 : diffusions[second]);
    const own = lengths === "diameter" && d > 1 ? (areas[facet] * unitArea) ** (1 / (d - 1)) : undefined;
    squares[first] += (own ?? sizes[first]) * jump;
    if (second !== NO_CELL) squares[second] += (own ?? sizes[second]) * jump;
  }
  return squares.map(Math.sqrt);
}

/** The residual's flux on its present cell, as a polynomial of the space's degree. That is exact for a constant K. */
class ProjectedFlux {
  private readonly size: number;
  /** From values at the rule's points to coefficients. */
  private readonly projection: Float64Array;
  private readonly slopes: Float64Array[];
  private readonly onFacets: Float64Array[];
  /** One row for each component. */
  private readonly coefficients: Float64Array;
  /** One row for each reference axis: the coefficients of the flux, pulled back. */
  private readonly pulled: Float64Array;

  constructor(private readonly residual: Residual) {
    const { rule, ruleDegree } = residual;
    const { shape, degree } = residual.discretization.space.element;
    const { dimension, facets } = referenceCell(shape);
    const { values, derivatives, size } = orthonormalBasis(dimension, degree, rule);
    const weighted = values.map((value, entry) => value * rule.weights[Math.floor(entry / size)]);
    this.size = size;
    this.projection = product(
      inverse(weightedProducts(rule, values, values), size),
      transpose(weighted, rule.count),
      size,
    );
    this.slopes = derivatives;
    this.onFacets = facets.map(
      (_, facet) => orthonormalBasis(dimension, degree, facetRule(shape, facet, ruleDegree)).values,
    );
    this.coefficients = new Float64Array(dimension * size);
    this.pulled = this.coefficients.slice();
  }

  project(): void {
    const { size, projection, coefficients, pulled } = this;
    const { flux, map } = this.residual;
    const { dimension: d } = map.mesh;
    pulled.fill(0);
    for (let j = 0; j < d; j++) {
      for (let k = 0; k < size; k++) {
        let total = 0;
        for (let q = 0; q < map.count; q++) total += projection[k * map.count + q] * flux[q * d + j];
        coefficients[j * size + k] = total;
        for (let i = 0; i < d; i++) pulled[i * size + k] += map.inverses[i * d + j] * total;
      }
    }
  }

  divergenceAt(q: number): number {
    const { size, slopes, pulled } = this;
    let total = 0;
    for (let i = 0; i < slopes.length; i++)
      for (let k = 0; k < size; k++) total += pulled[i * size + k] * slopes[i][q * size + k];
    return total;
  }

  outwardAt(facet: number, q: number, normal: Float64Array): number {
    const { size, coefficients } = this;
    const values = this.onFacets[facet];
    let total = 0;
    for (let j = 0; j < this.slopes.length; j++)
      for (let k = 0; k < size; k++) total += normal[j] * coefficients[j * size + k] * values[q * size + k];
    return total;
  }
}
