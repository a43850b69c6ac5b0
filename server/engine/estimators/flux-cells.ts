import { NO_CONDITION } from "../assembly/boundary";
import { isDirichlet } from "../assembly/discretization";
import { type GeometryKernels, geometryKernels } from "../elements/geometry-kernels";
import { lagrangeElement } from "../elements/lagrange";
import { modeCount } from "../elements/modes";
import { orthonormalBasis } from "../elements/polynomials";
import { cellRule, simplexRule } from "../elements/quadrature";
import { type FluxElement, raviartThomas } from "../elements/raviart-thomas";
import type { Points, Table } from "../elements/table";
import { invertSmall } from "../linalg/dense";
import type { LinearMap } from "../linalg/unrolled";
import { upTo } from "../mesh/reference-cell";
import { type FluxMass, FluxMasses } from "./flux-masses";
import { type FluxTables, fluxTables, modesOfFlux, samplesOfFlux, sharesOfModes } from "./flux-tables";
import type { ResidualModes } from "./residual-modes";

/** Across a Dirichlet facet, in place of a cell. */
export const DRAIN = -2;

/** What a cell gives to the flux problems of its vertices. */
export interface FluxCell {
  /** As in `FluxTables`, for each vertex. Its patch turns the facet moments into those of the solution. */
  shares: Float64Array[];
  /** The same, end to end. */
  allShares: Float64Array;
  /** The mass matrix is `weight` times `mass`, which is `ownMass` unless other cells share it. */
  mass: FluxMass;
  weight: number;
  ownMass: FluxMass;
  /** For each facet: the cell across it, NO_CELL or DRAIN; and the facet's local number there. */
  across: Int32Array;
  hasDrain: boolean;
  jacobian: Float64Array;
  /** The inverse of the mean of K. */
  resistivity: Float64Array;
  /** If the flux is sampled: as in `ResidualModes`, and K at the rule's points. */
  excess: Float64Array;
  diffusion: Float64Array;
  volume: number;
  /** The L2 norm of what the polynomials miss of the source. */
  sourceRemainder: number;
  /** The sum over facets F of sqrt(|F| / |K|) times the same for the inflow. */
  inflowRemainder: number;
}

const NOTHING = new Float64Array();

/**
 * The cell pass of the flux reconstruction (Rappaport 2024, algorithm 6), under the Piola map s = J s' / |det J|.
 * The unknown of vertex a is t = s + psi_a K grad w, as in Braess and Schöberl (2008): the least field in the
 * norm of 1 / mean(K) with the divergence psi_a (source + div K grad w) and the jumps of psi_a K grad w.
 */
export class FluxCells {
  readonly tables: FluxTables;
  /** After `mismatch`: the sum of the vertices' fields, in the flux element's basis, and then the outflow that it lacks. */
  private readonly coefficients: Float64Array;
  private readonly element: FluxElement;
  private readonly dimension: number;
  private readonly unitVolume: number;
  private readonly kernels: GeometryKernels;
  private readonly masses: FluxMasses;
  private readonly toShares: LinearMap;
  /** To modes, or to the rule's points if the flux is sampled. */
  private readonly toField: LinearMap;
  private readonly field: Float64Array;
  private readonly physical: Float64Array;
  private readonly facetBasis: Table;
  private readonly small = upTo(2).map(() => new Float64Array(9));

  constructor(private readonly modes: ResidualModes) {
    const { ruleDegree, rule, discretization } = modes.residual;
    const { shape, dimension: d } = discretization.space.mesh;
    const { degree } = discretization.space.element;
    this.dimension = d;
    this.tables = fluxTables(shape, degree);
    this.element = raviartThomas(shape, degree);
    this.coefficients = new Float64Array(this.element.size + 1);
    this.unitVolume = cellRule(shape, 0).weights[0];
    this.kernels = geometryKernels(d);
    this.masses = new FluxMasses(this.tables, d);
    this.toShares = sharesOfModes(shape, degree, modes.fluxDegree, modes.sourceDegree);
    this.toField = modes.samplesFlux ? samplesOfFlux(shape, degree, ruleDegree) : modesOfFlux(shape, degree);
    this.field = new Float64Array(d * (modes.samplesFlux ? rule.count : modeCount(d, degree + 1)));
    this.physical = this.field.slice();
    this.facetBasis = orthonormalBasis(d - 1, degree, simplexRule(d - 1, ruleDegree));
  }

  allocate(): FluxCell {
    const { dimension: d, modes } = this;
    const { rule, discretization } = modes.residual;
    const { width } = this.tables;
    const allShares = new Float64Array((d + 1) * width);
    const ownMass = this.masses.allocate();
    const sampled = (length: number): Float64Array =>
      modes.samplesFlux ? new Float64Array(length) : NOTHING;
    return {
      shares: upTo(d + 1).map((corner) => allShares.subarray(corner * width, (corner + 1) * width)),
      allShares,
      mass: ownMass,
      weight: NaN,
      ownMass,
      across: new Int32Array(2 * (d + 1)),
      hasDrain: false,
      jacobian: new Float64Array(d * d),
      resistivity: new Float64Array(d * d),
      excess: sampled(modes.excess.length),
      diffusion: sampled(rule.count * discretization.coefficients.diffusion.components),
      volume: NaN,
      sourceRemainder: NaN,
      inflowRemainder: NaN,
    };
  }

  prepare(cell: number, data: FluxCell): void {
    const { dimension, modes } = this;
    const { jacobian, resistivity } = data;
    const { jacobians, measures } = modes.moveTo(cell).map;
    const metric = this.small[0];
    for (let entry = 0; entry < jacobian.length; entry++) jacobian[entry] = jacobians[entry];
    invertSmall(modes.diffusion, dimension, resistivity);
    this.kernels.transposedCongruence(jacobian, 0, resistivity, 1 / measures[0], metric);
    let trace = 0;
    for (let entry = 0; entry < jacobian.length; entry += dimension + 1) trace += metric[entry];
    data.mass = this.masses.of(metric, trace, data.ownMass);
    data.weight = trace;
    this.toShares(modes.modes, data.allShares);
    if (modes.samplesFlux) {
      data.excess.set(modes.excess);
      data.diffusion.set(modes.residual.diffusion);
    }
    data.volume = measures[0] * this.unitVolume;
    data.sourceRemainder = modes.sourceRemainder;
    data.inflowRemainder = 0;
    this.meetNeighbours(cell, data);
  }

  private meetNeighbours(cell: number, data: FluxCell): void {
    const { discretization } = this.modes.residual;
    const { ofCell, perCell, cells, local } = discretization.facets;
    const { across } = data;
    data.hasDrain = false;
    for (let own = 0; own < perCell; own++) {
      const facet = ofCell[cell * perCell + own];
      const side = 2 * facet + Number(cells[2 * facet] === cell);
      across[2 * own] = cells[side];
      across[2 * own + 1] = local[side];
      if (discretization.facetConditions[facet] === NO_CONDITION) continue;
      if (isDirichlet(discretization, facet)) {
        across[2 * own] = DRAIN;
        data.hasDrain = true;
      } else this.prescribeInflow(cell, own, data);
    }
  }

  private prescribeInflow(cell: number, local: number, data: FluxCell): void {
    const { residual } = this.modes;
    const facet = residual.onFacet(local, cell);
    if (!facet) return;
    const { map, inflow } = facet;
    const { size, values, count } = this.facetBasis;
    const hats = lagrangeElement(map.mesh.shape, 1, "lobatto").tabulate(map.reference);
    const weights = residual.facetWeights;
    const measure = map.measures[0];
    const missed = inflow.slice();
    for (let k = 0; k < size; k++) {
      for (let a = 0; a < hats.size; a++) {
        let moment = 0;
        for (let q = 0; q < count && a !== local; q++)
          moment += weights[q] * hats.values[q * hats.size + a] * inflow[q] * values[q * size + k];
        data.shares[a][local * size + k] -= measure * moment;
        for (let q = 0; q < count; q++) missed[q] -= moment * values[q * size + k];
      }
    }
    const squared = missed.reduce((sum, value, q) => sum + weights[q] * value * value, 0);
    data.inflowRemainder += (measure / this.tables.facetUnit) * Math.sqrt(squared / data.volume);
  }

  /** As in `Equilibration`. */
  unitNorm({ jacobian, volume }: FluxCell): number {
    return this.kernels.diameter(jacobian) / (this.dimension * Math.sqrt(volume));
  }

  /** After `mismatch`: the integral of source - div s. */
  get defect(): number {
    const { width, bubbles, facetUnit } = this.tables;
    return this.coefficients[bubbles + width - 2] / facetUnit;
  }

  /** With all patches solved: |s + K grad w| in the norm of 1 / K. */
  mismatch(data: FluxCell): number {
    const { coefficients, field } = this;
    const { total, condensation } = this.tables;
    total(data.allShares, coefficients);
    condensation.recover(data.mass.condensed, coefficients);
    this.toField(coefficients, field);
    const squared = this.modes.samplesFlux
      ? this.sampledEnergy(data)
      : this.kernels.energy(data.resistivity, data.jacobian, field, (field.length / this.dimension) | 0);
    return Math.sqrt((squared * this.unitVolume) / data.volume);
  }

  private sampledEnergy({ excess, diffusion, jacobian }: FluxCell): number {
    const { dimension: d, field, physical } = this;
    const { count, weights } = this.modes.residual.rule;
    for (let entry = 0; entry < field.length; entry++) field[entry] += excess[entry];
    this.kernels.transform(jacobian, field, count, physical);
    let squared = 0;
    if (diffusion.length === count) {
      for (let q = 0; q < count; q++) {
        let length = 0;
        for (let at = q; at < physical.length; at += count) length += physical[at] * physical[at];
        squared += (weights[q] * length) / diffusion[q];
      }
      return squared;
    }
    const [tensor, inverse] = this.small;
    for (let q = 0; q < count; q++) {
      for (let k = 0; k < d * d; k++) tensor[k] = diffusion[q * d * d + k];
      invertSmall(tensor, d, inverse);
      for (let i = 0; i < d; i++) {
        for (let j = 0; j < d; j++)
          squared += weights[q] * physical[i * count + q] * inverse[i * d + j] * physical[j * count + q];
      }
    }
    return squared;
  }

  /** After `mismatch`, if the flux is sampled: writes s + K grad w at the rule's points, `dimension` components for each. */
  sampledMismatch({ volume }: FluxCell, out: Float64Array): void {
    const { dimension: d, physical } = this;
    const { count } = this.modes.residual.rule;
    const scale = this.unitVolume / volume;
    for (let q = 0; q < count; q++)
      for (let i = 0; i < d; i++) out[q * d + i] = scale * physical[i * count + q];
  }

  /** After `mismatch`: writes the summed field at some points, `dimension` components for each. */
  evaluate({ jacobian, volume }: FluxCell, at: Points, out: Float64Array): void {
    const { dimension: d, coefficients } = this;
    const basis = this.element.tabulate(at);
    const { size } = this.element;
    const determinant = volume / this.unitVolume;
    out.fill(0);
    for (let q = 0; q < at.count; q++) {
      for (let j = 0; j < d; j++) {
        let reference = 0;
        for (let k = 0; k < size; k++) reference += coefficients[k] * basis[j][q * size + k];
        for (let i = 0; i < d; i++) out[q * d + i] += (jacobian[i * d + j] * reference) / determinant;
      }
    }
  }
}
