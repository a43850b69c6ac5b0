// The lowest Raviart-Thomas field with the averaged fluxes of a broken one: Rappaport (2024), (3.26).
import { cellRule, facetRule } from "../../elements/quadrature";
import { cellCount } from "../../mesh/mesh";
import { referenceCell, upTo } from "../../mesh/reference-cell";
import { isBoundary } from "../../mesh/topology";
import { type Medium, RULE_DEGREE } from "./medium";
import { Sampler } from "./sampler";

export class AveragedFlux {
  /** On all facets of each cell, one facet after another. */
  readonly onFacets: Sampler;
  /** Of a facet's points. They add up to 1. */
  private readonly shares: Float64Array;
  /** For each local facet, the vertex across from it. */
  private readonly opposite: number[];
  private readonly outflows: Float64Array;

  constructor(
    private readonly medium: Medium,
    private readonly volumes: Float64Array,
  ) {
    const { shape, dimension } = medium.space.mesh;
    const { facets } = referenceCell(shape);
    const rules = facets.map((_, facet) => facetRule(shape, facet, RULE_DEGREE));
    const points = Float64Array.from(rules.flatMap((rule) => [...rule.points]));
    this.onFacets = new Sampler(medium.space, { count: points.length / dimension, points });
    const total = rules[0].weights.reduce((sum, weight) => sum + weight);
    this.shares = rules[0].weights.map((weight) => weight / total);
    this.opposite = facets.map((own) => upTo(dimension + 1).findIndex((vertex) => !own.includes(vertex)));
    this.outflows = new Float64Array(volumes.length * facets.length);
  }

  /** Takes the broken field as `onFacets` reads it. */
  average(field: Float64Array): void {
    const { outflows, shares, opposite, volumes } = this;
    const { facets, space } = this.medium.discretization;
    const { inverses } = this.onFacets;
    const { dimension } = space.mesh;
    const sides = dimension + 1;
    // A facet's outward normal times its area is -d |T| times the gradient of the hat function across from it.
    for (let cell = 0, at = 0; cell < volumes.length; cell++) {
      for (let local = 0; local < sides; local++, at += shares.length * dimension) {
        let outflow = 0;
        for (let j = 0; j < dimension; j++) {
          let [slope, mean] = [0, 0];
          for (let i = 0; i < dimension; i++) {
            const entry = inverses[(cell * dimension + i) * dimension + j];
            slope += opposite[local] === 0 ? -entry : opposite[local] === i + 1 ? entry : 0;
          }
          for (let q = 0; q < shares.length; q++) mean += shares[q] * field[at + q * dimension + j];
          outflow -= slope * mean;
        }
        outflows[cell * sides + local] = dimension * volumes[cell] * outflow;
      }
    }
    for (let facet = 0; facet < facets.count; facet++) {
      if (isBoundary(facets, facet)) continue;
      const a = facets.cells[2 * facet] * sides + facets.local[2 * facet];
      const b = facets.cells[2 * facet + 1] * sides + facets.local[2 * facet + 1];
      outflows[a] = (outflows[a] - outflows[b]) / 2;
      outflows[b] = -outflows[a];
    }
  }

  /** Writes its components at the points of the cells' rule, which lie at `points`. */
  evaluate(out: Float64Array, points: Float64Array): Float64Array {
    const { outflows, opposite, volumes } = this;
    const { mesh } = this.medium.space;
    const { dimension, coordinates, cells } = mesh;
    const [sides, { count }] = [dimension + 1, cellRule(mesh.shape, RULE_DEGREE)];
    out.fill(0);
    for (let cell = 0; cell < cellCount(mesh); cell++) {
      for (let local = 0; local < sides; local++) {
        const corner = cells[cell * sides + opposite[local]] * dimension;
        const factor = outflows[cell * sides + local] / (dimension * volumes[cell]);
        for (let q = cell * count; q < (cell + 1) * count; q++)
          for (let j = 0; j < dimension; j++)
            out[q * dimension + j] += factor * (points[3 * q + j] - coordinates[corner + j]);
      }
    }
    return out;
  }
}
