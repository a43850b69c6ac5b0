import { isConstant } from "../../model/expression/scalar";
import { NO_CONDITION } from "../assembly/boundary";
import { type Discretization, isDirichlet } from "../assembly/discretization";
import { CellMap, facetMaps } from "../elements/cell-map";
import type { Element } from "../elements/lagrange";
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
  /** False if a subclass alters the samples, so that they do not follow from the data and the values. */
  readonly isPlain: boolean = true;
  /** If present, a reconstructed flux is measured with this, given at the rule's points, in place of `flux`. */
  readonly addend?: Float64Array;
  readonly sourceReadsSolution: boolean;
  readonly rule: Rule;
  readonly facetWeights: Float64Array;
  readonly map: CellMap;
  /** K grad w less any source flux, with `dimension` components for each point. */
  readonly flux: Float64Array;
  /** f - b . grad w - c w. */
  readonly source: Float64Array;
  /** K at each point, with the components of `Equation.diffusion`. */
  diffusion: Float64Array = new Float64Array();
  reaction: Float64Array;
  readonly onFacets: CellMap[];
  private readonly inflow: Float64Array;
  private readonly hasInflow: boolean;

  constructor(
    readonly discretization: Discretization,
    readonly values: Float64Array,
    readonly ruleDegree: number,
  ) {
    const { mesh } = discretization.space;
    const { reaction, convection, conditions } = discretization.equation;
    this.sourceReadsSolution = !isConstant(reaction, 0) || convection.length > 0;
    this.hasInflow = conditions.some(({ kind }) => kind === "flux");
    this.rule = cellRule(mesh.shape, ruleDegree);
    this.facetWeights = facetRule(mesh.shape, 0, ruleDegree).weights;
    this.map = new CellMap(mesh, this.rule);
    this.onFacets = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, ruleDegree));
    this.flux = new Float64Array(this.rule.count * mesh.dimension);
    this.source = new Float64Array(this.rule.count);
    this.reaction = new Float64Array(this.rule.count);
    this.inflow = new Float64Array(this.facetWeights.length);
  }

  moveTo(cell: number): this {
    const { space, coefficients } = this.discretization;
    const { map, flux } = this.sampleSource(cell);
    const { solution, count } = this.sourceReadsSolution ? map : map.evaluate(space, this.values);
    const { dimension } = space.mesh;
    const { components } = coefficients.diffusion;
    const diffusion = (this.diffusion = coefficients.diffusion.at(map));
    for (let i = 0; i < dimension && components > 0; i++) {
      for (let q = 0; q < count; q++)
        flux[q * dimension + i] = fluxComponent(diffusion, components, dimension, solution, q, i);
    }
    const given = coefficients.sourceFlux?.at(map);
    for (let entry = 0; given && entry < given.length; entry++) flux[entry] -= given[entry];
    return this;
  }

  /** The part of `moveTo` that fills `source` and `reaction`. */
  sampleSource(cell: number): this {
    const { space, coefficients } = this.discretization;
    const { map, source } = this;
    const { solution, count } = map.moveTo(cell);
    const { dimension } = space.mesh;
    const given = coefficients.source.at(map);
    for (let q = 0; q < count; q++) source[q] = given[q];
    if (!this.sourceReadsSolution) return this;
    map.evaluate(space, this.values);
    const reaction = (this.reaction = coefficients.reaction.at(map));
    const velocity = coefficients.convection.components > 0 ? coefficients.convection.at(map) : undefined;
    for (let q = 0; q < count; q++) {
      source[q] -= reaction[q] * solution[4 * q];
      for (let i = 0; velocity && i < dimension; i++)
        source[q] -= velocity[q * dimension + i] * solution[4 * q + 1 + i];
    }
    return this;
  }

  /** Absent unless the facet has a flux condition. The next call overwrites it. */
  onFacet(local: number, cell = this.map.cell): FacetResidual | undefined {
    const condition = fluxCondition(this.discretization, cell, local);
    if (condition === NO_CONDITION) return undefined;
    const { space, coefficients } = this.discretization;
    const map = this.onFacets[local].moveTo(cell).evaluate(space, this.values);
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
    const { mesh, element, dofs, size } = this.discretization.space;
    const [tested, own] = [new Float64Array(size), new Float64Array(element.size)];
    for (let cell = 0; cell < cellCount(mesh); cell++) {
      this.moveTo(cell).testInside(element, own);
      this.addInflow(cell, element, own);
      for (let k = 0; k < own.length; k++) tested[dofs[cell * own.length + k]] += own[k];
    }
    return tested;
  }

  /** Writes (source, v) - (flux, grad v) on the present cell, for each basis function v of an element. */
  testInside(element: Element, tested: Float64Array): void {
    const { rule, flux, source } = this;
    const { measures, inverses, stride, mesh } = this.map;
    const { dimension: d } = mesh;
    const { values, derivatives } = element.tabulate(rule);
    tested.fill(0);
    for (let q = 0; q < rule.count; q++) {
      const weight = rule.weights[q] * measures[q];
      addRow(tested, weight * source[q], values, q);
      for (let i = 0; i < d; i++) {
        let pulled = 0;
        for (let j = 0; j < d; j++) pulled += inverses[q * stride + i * d + j] * flux[q * d + j];
        addRow(tested, -weight * pulled, derivatives[i], q);
      }
    }
  }

  /** Adds (inflow, v) on a cell's facets, likewise. */
  addInflow(cell: number, element: Element, tested: Float64Array): void {
    for (let local = 0; this.hasInflow && local < this.onFacets.length; local++) {
      const side = this.onFacet(local, cell)?.map;
      if (!side) continue;
      const { values } = element.tabulate(side.reference);
      for (let q = 0; q < side.count; q++)
        addRow(tested, this.facetWeights[q] * side.measures[q] * this.inflow[q], values, q);
    }
  }

  /** The mean of K over the present cell, written as a full matrix. */
  meanDiffusion(out: Float64Array): Float64Array {
    return meanMatrix(this.diffusion, this.rule, this.map.mesh.dimension, out);
  }
}

function addRow(sums: Float64Array, factor: number, table: Float64Array, row: number): void {
  for (let k = 0, first = row * sums.length; k < sums.length; k++) sums[k] += factor * table[first + k];
}

/** Writes the first value of K, which has the components of `Equation.diffusion`, as a full matrix. */
export function asMatrix(
  diffusion: Float64Array,
  components: number,
  dimension: number,
  out: Float64Array,
): Float64Array {
  for (let k = 0; k < dimension * dimension; k++) out[k] = k < components ? diffusion[k] : 0;
  if (components === 1) for (let i = 1; i < dimension; i++) out[i * (dimension + 1)] = out[0];
  return out;
}

/** Likewise the mean of its values at a rule's points. */
export function meanMatrix(
  diffusion: Float64Array,
  { count, weights }: Rule,
  dimension: number,
  out: Float64Array,
): Float64Array {
  const components = (diffusion.length / count) | 0;
  for (let k = 0; k < components; k++) {
    let sum = 0;
    let total = 0;
    for (let q = 0; q < count; q++) {
      sum += weights[q] * diffusion[q * components + k];
      total += weights[q];
    }
    out[k] = sum / total;
  }
  return asMatrix(out, components, dimension, out);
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
