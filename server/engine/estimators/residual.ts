import { NO_CONDITION } from "../assembly/boundary";
import { type Discretization, isDirichlet } from "../assembly/discretization";
import { CellMap, facetMaps } from "../elements/cell-map";
import { cellRule, facetRule, type Rule } from "../elements/quadrature";
import { innerProduct } from "../linalg/dense";
import { cellCount } from "../mesh/mesh";

/** A flux condition on one facet of a cell, at the points of its map. */
export interface FacetResidual {
  map: CellMap;
  /** The prescribed flux less transfer * w. */
  inflow: Float64Array;
  /** Transfer and prescribed flux, two for each point. */
  data: Float64Array;
}

/**
 * The residual of a function w, cell after cell, in fp64 and from data that were never rounded:
 * R(v) = (source, v) - (flux, grad v) + (inflow, v) on the sides with a flux condition.
 */
export class Residual {
  readonly rule: Rule;
  readonly facetWeights: Float64Array;
  readonly map: CellMap;
  /** K grad w less any source flux, with `dimension` components for each point. */
  readonly flux: Float64Array;
  /** f - b . grad w - c w. */
  readonly source: Float64Array;
  /** K at each point, with the components of `Equation.diffusion`. */
  diffusion: Float64Array = new Float64Array();
  reaction: Float64Array = new Float64Array();
  readonly onFacets: CellMap[];
  private readonly inflow: Float64Array;

  constructor(
    readonly discretization: Discretization,
    readonly values: Float64Array,
    readonly ruleDegree: number,
  ) {
    const { mesh } = discretization.space;
    this.rule = cellRule(mesh.shape, ruleDegree);
    this.facetWeights = facetRule(mesh.shape, 0, ruleDegree).weights;
    this.map = new CellMap(mesh, this.rule);
    this.onFacets = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, ruleDegree));
    this.flux = new Float64Array(this.rule.count * mesh.dimension);
    this.source = new Float64Array(this.rule.count);
    this.inflow = new Float64Array(this.facetWeights.length);
  }

  moveTo(cell: number): this {
    const { space, coefficients } = this.discretization;
    const { solution, count } = this.map.moveTo(cell).evaluate(space, this.values);
    const { dimension } = space.mesh;
    const { components } = coefficients.diffusion;
    const diffusion = (this.diffusion = coefficients.diffusion.at(this.map));
    const reaction = (this.reaction = coefficients.reaction.at(this.map));
    const source = coefficients.source.at(this.map);
    const velocity =
      coefficients.convection.components > 0 ? coefficients.convection.at(this.map) : undefined;
    for (let q = 0; q < count; q++) {
      this.source[q] = source[q] - reaction[q] * solution[4 * q];
      for (let i = 0; velocity && i < dimension; i++)
        this.source[q] -= velocity[q * dimension + i] * solution[4 * q + 1 + i];
      for (let i = 0; i < dimension && components > 0; i++) {
        this.flux[q * dimension + i] = fluxComponent(diffusion, components, dimension, solution, q, i);
      }
    }
    const given = coefficients.sourceFlux?.at(this.map);
    for (let entry = 0; given && entry < given.length; entry++) this.flux[entry] -= given[entry];
    return this;
  }

  /** Of the present cell. Absent unless the facet has a flux condition. The next call overwrites it. */
  onFacet(local: number): FacetResidual | undefined {
    const condition = fluxCondition(this.discretization, this.map.cell, local);
    if (condition === NO_CONDITION) return undefined;
    const { space, coefficients } = this.discretization;
    const map = this.onFacets[local].moveTo(this.map.cell).evaluate(space, this.values);
    const data = coefficients.conditions[condition].at(map);
    for (let q = 0; q < map.count; q++) this.inflow[q] = data[2 * q + 1] - data[2 * q] * map.solution[4 * q];
    return { map, inflow: this.inflow, data };
  }

  /** R(v), for a function of the same space. */
  appliedTo(values: Float64Array): number {
    return innerProduct(this.tested(), values);
  }

  /** R(v) for each basis function v of the space, the fixed ones included. */
  tested(): Float64Array {
    const { mesh, element, dofs, size: count } = this.discretization.space;
    const { dimension: d } = mesh;
    const { size } = element;
    const tested = new Float64Array(count);
    const add = (cell: number, table: Float64Array, q: number, factor: number): void => {
      for (let k = 0; k < size; k++) tested[dofs[cell * size + k]] += factor * table[q * size + k];
    };
    const { values, derivatives } = element.tabulate(this.rule);
    for (let cell = 0; cell < cellCount(mesh); cell++) {
      const { measures, inverses, stride } = this.moveTo(cell).map;
      for (let q = 0; q < this.rule.count; q++) {
        const weight = this.rule.weights[q] * measures[q];
        add(cell, values, q, weight * this.source[q]);
        for (let i = 0; i < d; i++) {
          let pulled = 0;
          for (let j = 0; j < d; j++) pulled += inverses[q * stride + i * d + j] * this.flux[q * d + j];
          add(cell, derivatives[i], q, -weight * pulled);
        }
      }
      for (let local = 0; local < this.onFacets.length; local++) {
        const side = this.onFacet(local)?.map;
        for (let q = 0; side && q < side.count; q++)
          add(
            cell,
            element.tabulate(side.reference).values,
            q,
            this.facetWeights[q] * side.measures[q] * this.inflow[q],
          );
      }
    }
    return tested;
  }

  /** The mean of K over the present cell, written as a full matrix. */
  meanDiffusion(out: Float64Array): Float64Array {
    const { components } = this.discretization.coefficients.diffusion;
    const { dimension } = this.map.mesh;
    const { count, weights } = this.rule;
    let total = 0;
    out.fill(0);
    for (let q = 0; q < count; q++) {
      total += weights[q];
      for (let k = 0; k < components; k++) out[k] += weights[q] * this.diffusion[q * components + k];
    }
    for (let k = 0; k < components; k++) out[k] /= total;
    if (components === 1) for (let i = 1; i < dimension; i++) out[i * (dimension + 1)] = out[0];
    return out;
  }
}

/** Component i of K grad w at point q, where `field` holds w and its three derivatives for each point. */
export function fluxComponent(
  diffusion: Float64Array,
  components: number,
  dimension: number,
  field: Float64Array,
  q: number,
  i: number,
): number {
  if (components === 1) return diffusion[q] * field[4 * q + 1 + i];
  let flux = 0;
  for (let j = 0; j < dimension; j++)
    flux += diffusion[q * components + i * dimension + j] * field[4 * q + 1 + j];
  return flux;
}

/** The index of the Neumann or Robin condition on a cell's facet, or NO_CONDITION. */
export function fluxCondition(discretization: Discretization, cell: number, local: number): number {
  const { ofCell, perCell } = discretization.facets;
  const facet = ofCell[cell * perCell + local];
  return isDirichlet(discretization, facet) ? NO_CONDITION : discretization.facetConditions[facet];
}
