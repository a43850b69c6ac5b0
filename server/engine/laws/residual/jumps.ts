import { isDirichlet } from "../../assembly/discretization";
import { facetMaps } from "../../elements/cell-map";
import { isNonconforming } from "../../elements/lagrange";
import { facetRule } from "../../elements/quadrature";
import { dirichletFacets } from "../../estimators/drainage";
import { cellCount } from "../../mesh/mesh";
import { referenceCell } from "../../mesh/reference-cell";
import { isBoundary, NO_CELL } from "../../mesh/topology";
import { sampledNorm, wholeNorm } from "./norms";
import type { Measure } from "./reconstruction";

/** Ern and Vohralík (2012), (2.9): for each cell, the q-th root of the sum over its facets of h^(1 - q) |jump|_q^q. */
export class Jumps {
  /** For each facet h^(1/q - 1), and for an inner one that times the q-th root of its area. */
  private readonly scales: Float64Array;
  private readonly fixed: number[];
  private readonly inner: number[] = [];
  /** For each side of a facet, the norm of the jump. On a Dirichlet facet each side has its own. */
  private readonly sides: Float64Array;

  constructor(private readonly measure: Measure) {
    const { discretization, q } = measure;
    const { facets, space } = discretization;
    const { mesh, element } = space;
    this.fixed = dirichletFacets(discretization);
    this.scales = new Float64Array(facets.count);
    this.sides = new Float64Array(2 * facets.count);
    for (const facet of this.fixed) this.scales[facet] = this.diameter(facet) ** (1 / q - 1);
    if (!isNonconforming(element)) return;
    const centres = facetMaps(mesh, (local) => facetRule(mesh.shape, local, 0));
    const [unitArea] = facetRule(mesh.shape, 0, 0).weights;
    for (let facet = 0; facet < facets.count; facet++) {
      if (isBoundary(facets, facet) || isDirichlet(discretization, facet)) continue;
      const area = unitArea * centres[facets.local[2 * facet]].moveTo(facets.cells[2 * facet]).measures[0];
      this.scales[facet] = this.diameter(facet) ** (1 / q - 1) * area ** (1 / q);
      this.inner.push(facet);
    }
  }

  /** On a Dirichlet facet the jump is the distance from the data, under a rule of this degree. */
  of(values: Float64Array, ruleDegree: number): Float64Array {
    const { discretization, q } = this.measure;
    const { ofCell, perCell, cells } = discretization.facets;
    this.measureInner(values);
    this.measureFixed(values, ruleDegree);
    const own = new Float64Array(perCell);
    return new Float64Array(cellCount(discretization.space.mesh)).map((_, cell) => {
      for (let k = 0; k < perCell; k++) {
        const facet = ofCell[cell * perCell + k];
        own[k] = this.sides[2 * facet + Number(cells[2 * facet] !== cell)];
      }
      return wholeNorm(own, q);
    });
  }

  private measureInner(values: Float64Array): void {
    const { discretization, q } = this.measure;
    const { ofCell, perCell, cells, local } = discretization.facets;
    const d = perCell - 1;
    const atVertices = new Float64Array(d);
    const onEdge = (q + 1) ** (-1 / q);
    for (const facet of this.inner) {
      // At the vertex opposite facet k a function is a constant of the cell less d times its unknown k.
      // Both cells list the facet's vertices in the same order, and the jump's mean is 0.
      let mean = 0;
      for (let j = 0; j < d; j++) {
        const one = ofCell[cells[2 * facet] * perCell + j + Number(j >= local[2 * facet])];
        const other = ofCell[cells[2 * facet + 1] * perCell + j + Number(j >= local[2 * facet + 1])];
        mean += (atVertices[j] = d * (values[other] - values[one])) / d;
      }
      for (let j = 0; j < d; j++) atVertices[j] -= mean;
      const size = d === 2 ? onEdge * Math.abs(atVertices[0]) : powerMeanOnTriangle(atVertices, q);
      this.sides[2 * facet] = this.sides[2 * facet + 1] = this.scales[facet] * size;
    }
  }

  private measureFixed(values: Float64Array, ruleDegree: number): void {
    const { discretization, q } = this.measure;
    const { space, facets, facetConditions, coefficients } = discretization;
    const { mesh } = space;
    const maps = facetMaps(mesh, (local) => facetRule(mesh.shape, local, ruleDegree));
    const { weights, count } = facetRule(mesh.shape, 0, ruleDegree);
    const squares = new Float64Array(count);
    for (const facet of this.fixed) {
      for (let side = 2 * facet; side < 2 * facet + 2 && facets.cells[side] !== NO_CELL; side++) {
        const map = maps[facets.local[side]].moveTo(facets.cells[side]).evaluate(space, values);
        const data = coefficients.conditions[facetConditions[facet]].at(map);
        for (let at = 0; at < count; at++) squares[at] = (map.solution[4 * at] - data[at]) ** 2;
        this.sides[side] = this.scales[facet] * sampledNorm(squares, weights, map.measures[0], q);
      }
    }
  }

  /** The end of an interval takes its cell's. */
  private diameter(facet: number): number {
    const { facets, space } = this.measure.discretization;
    const { shape, dimension: d, cells, coordinates } = space.mesh;
    const corners = d === 1 ? [0, 1] : referenceCell(shape).facets[facets.local[2 * facet]];
    const first = facets.cells[2 * facet] * (d + 1);
    let largest = 0;
    for (let j = 0; j < corners.length; j++) {
      const from = d * cells[first + corners[j]];
      const to = d * cells[first + corners[(j + 1) % corners.length]];
      let squared = 0;
      for (let i = 0; i < d; i++) squared += (coordinates[from + i] - coordinates[to + i]) ** 2;
      largest = Math.max(largest, squared);
    }
    return Math.sqrt(largest);
  }
}

/** Nearer values have a divided difference that is their derivative. */
const CONFLUENT = 1e-7;

/**
 * The q-th root of the mean of |v|^q, for a linear v of mean 0 with these values at the vertices. By the formula of
 * Hermite and Genocchi, that mean is twice the divided difference of a second antiderivative of |t|^q.
 */
export function powerMeanOnTriangle(values: Float64Array, q: number): number {
  values.sort();
  const scale = Math.max(-values[0], values[2]);
  if (!(values[2] > values[0])) return scale;
  const [a, b, c] = [values[0] / scale, values[1] / scale, values[2] / scale];
  return scale * ((2 * (slope(b, c, q) - slope(a, b, q))) / ((c - a) * (q + 1))) ** (1 / q);
}

/** The divided difference of |t|^(q + 2) / (q + 2). */
function slope(from: number, to: number, q: number): number {
  if (to - from < CONFLUENT) return Math.sign(to) * Math.abs((from + to) / 2) ** (q + 1);
  return (Math.abs(to) ** (q + 2) - Math.abs(from) ** (q + 2)) / ((q + 2) * (to - from));
}
