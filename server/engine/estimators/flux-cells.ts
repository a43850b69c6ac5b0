import { lagrangeElement } from "../elements/lagrange";
import { orthonormalBasis } from "../elements/polynomials";
import { simplexRule } from "../elements/quadrature";
import { type FluxElement, raviartThomas } from "../elements/raviart-thomas";
import type { Points, Table } from "../elements/table";
import { condenseLoad, eliminate, invertSmall, recover } from "../linalg/dense";
import { upTo } from "../mesh/reference-cell";
import type { Residual } from "./residual";

/** A residual whose flux is measured with `addend`, given at the rule's points, in place of K grad w. */
export type FluxDemand = Residual & { addend?: Float64Array };

/** What a cell gives to the flux problems of its vertices. Arrays of arrays have one for each vertex. */
export interface FluxCell {
  /** The energy of bubbles and facet moments, with the bubbles eliminated. */
  energy: Float64Array;
  loads: Float64Array[];
  /** Of the divergence that each vertex's flux must have. */
  divergenceMoments: Float64Array[];
  /** The facet moments that flux conditions prescribe. */
  prescribed: Float64Array[];
  /** The sum of the vertices' fluxes, in the flux element's basis. */
  coefficients: Float64Array;
  /** K grad w and K at the rule's points, kept for the mismatch. */
  flux: Float64Array;
  diffusion: Float64Array;
  volume: number;
  /** The L2 norm of what the polynomials miss of the source. */
  sourceRemainder: number;
  /** The sum over facets F of sqrt(|F| / |K|) times the same for the inflow. */
  inflowRemainder: number;
  jacobian: Float64Array;
}

/**
 * The cell pass of the flux reconstruction (Rappaport 2024, algorithm 6), under the Piola map
 * s = J s' / |det J|. Vertex a asks for the least |s + psi_a K grad w| in the norm of 1 / mean(K),
 * with div s the projection of psi_a source - grad psi_a . K grad w.
 */
export class FluxCells {
  readonly element: FluxElement;
  /** Bubbles and facet moments: the coefficients that the divergence does not fix. */
  readonly unknowns: number;
  /** The constant functions of the orthonormal bases, which turn first moments into integrals. */
  readonly cellUnit: number;
  readonly facetUnit: number;
  private readonly dimension: number;
  private readonly basis: Float64Array[];
  private readonly hats: Table;
  private readonly cellBasis: Table;
  private readonly facetBasis: Table;
  private readonly facetHats: Table[];
  private readonly mass: Float64Array;
  private readonly small = upTo(4).map(() => new Float64Array(9));
  private readonly pairings: Float64Array;

  constructor(
    private readonly residual: FluxDemand,
    degree: number,
  ) {
    const { shape, dimension } = residual.map.mesh;
    const linear = lagrangeElement(shape, 1, "lobatto");
    this.dimension = dimension;
    this.element = raviartThomas(shape, degree);
    this.unknowns = this.element.bubbles + (dimension + 1) * this.element.momentsPerFacet;
    this.basis = this.element.tabulate(residual.rule);
    this.hats = linear.tabulate(residual.rule);
    this.cellBasis = orthonormalBasis(dimension, degree, residual.rule);
    this.facetBasis = orthonormalBasis(
      dimension - 1,
      degree,
      simplexRule(dimension - 1, residual.ruleDegree),
    );
    this.facetHats = residual.onFacets.map((map) => linear.tabulate(map.reference));
    this.cellUnit = this.cellBasis.values[0];
    this.facetUnit = this.facetBasis.values[0];
    this.mass = new Float64Array(this.unknowns * this.element.size);
    this.pairings = new Float64Array(this.unknowns);
  }

  allocate(): FluxCell {
    const { unknowns, dimension, residual } = this;
    const forEachVertex = (length: number): Float64Array[] =>
      upTo(dimension + 1).map(() => new Float64Array(length));
    return {
      energy: new Float64Array(unknowns * unknowns),
      loads: forEachVertex(unknowns),
      divergenceMoments: forEachVertex(this.cellBasis.size),
      prescribed: forEachVertex(unknowns),
      coefficients: new Float64Array(this.element.size),
      flux: residual.flux.slice(),
      diffusion: new Float64Array(
        residual.rule.count * residual.discretization.coefficients.diffusion.components,
      ),
      volume: 0,
      sourceRemainder: 0,
      inflowRemainder: 0,
      jacobian: new Float64Array(dimension * dimension),
    };
  }

  prepare(cell: number, data: FluxCell): void {
    const { map, flux, diffusion } = this.residual.moveTo(cell);
    data.flux.set(this.residual.addend ?? flux);
    data.diffusion.set(diffusion);
    data.jacobian.set(map.jacobians);
    data.volume = map.measures[0] / this.cellUnit ** 2;
    data.coefficients.fill(0);
    const pullBack = this.formMass();
    this.formLoads(data, pullBack);
    this.condense(data);
    data.sourceRemainder = this.sourceRemainder(data);
    this.prescribeInflow(data);
  }

  /** Forms the mass matrix in the norm of W = 1 / mean(K), and returns J' W. */
  private formMass(): Float64Array {
    const { dimension: d, mass, residual } = this;
    const [mean, weight, pullBack] = this.small;
    const { jacobians, measures } = residual.map;
    invertSmall(residual.meanDiffusion(mean), d, weight);
    mass.fill(0);
    for (let i = 0; i < d; i++) {
      for (let j = 0; j < d; j++) {
        pullBack[i * d + j] = 0;
        for (let k = 0; k < d; k++) pullBack[i * d + j] += jacobians[k * d + i] * weight[k * d + j];
      }
      for (let j = 0; j < d; j++) {
        let metric = 0;
        for (let k = 0; k < d; k++) metric += (pullBack[i * d + k] * jacobians[k * d + j]) / measures[0];
        const reference = this.element.masses[i * d + j];
        for (let entry = 0; entry < mass.length; entry++) mass[entry] += metric * reference[entry];
      }
    }
    return pullBack;
  }

  private formLoads({ loads, divergenceMoments }: FluxCell, pullBack: Float64Array): void {
    const { dimension: d, unknowns, pairings, hats, cellBasis } = this;
    const { rule, map, flux, source } = this.residual;
    const referenceFlux = this.small[3];
    for (let a = 0; a <= d; a++) {
      loads[a].fill(0);
      divergenceMoments[a].fill(0);
    }
    for (let q = 0; q < rule.count; q++) {
      pairings.fill(0);
      referenceFlux[0] = 0;
      for (let i = 0; i < d; i++) {
        let pulled = 0;
        let alongHat = 0;
        for (let j = 0; j < d; j++) {
          pulled += pullBack[i * d + j] * flux[q * d + j];
          alongHat += map.inverses[i * d + j] * flux[q * d + j];
        }
        referenceFlux[i + 1] = alongHat;
        referenceFlux[0] -= alongHat;
        const basis = this.basis[i];
        const row = q * this.element.size;
        for (let k = 0; k < unknowns; k++) pairings[k] += pulled * basis[row + k];
      }
      for (let a = 0; a <= d; a++) {
        const hat = hats.values[q * (d + 1) + a];
        const load = loads[a];
        const moments = divergenceMoments[a];
        const share = rule.weights[q] * hat;
        for (let k = 0; k < unknowns; k++) load[k] -= share * pairings[k];
        const divergence = rule.weights[q] * map.measures[0] * (hat * source[q] - referenceFlux[a]);
        for (let k = 0; k < cellBasis.size; k++)
          moments[k] += divergence * cellBasis.values[q * cellBasis.size + k];
      }
    }
  }

  /** Moves the known divergence moments to the loads, then eliminates the bubbles. */
  private condense({ energy, loads, divergenceMoments, coefficients }: FluxCell): void {
    const { unknowns, mass } = this;
    const { size, bubbles } = this.element;
    for (let i = 0; i < unknowns; i++)
      for (let j = 0; j <= i; j++) energy[i * unknowns + j] = mass[i * size + j];
    eliminate(energy, unknowns, bubbles);
    for (let a = 0; a <= this.dimension; a++) {
      const load = loads[a];
      for (let j = unknowns; j < size; j++) {
        const moment = divergenceMoments[a][j - unknowns + 1];
        coefficients[j] += moment;
        for (let i = 0; i < unknowns; i++) load[i] -= mass[i * size + j] * moment;
      }
      condenseLoad(energy, unknowns, bubbles, load);
      for (let k = 0; k < bubbles; k++) coefficients[k] += load[k];
    }
  }

  private sourceRemainder({ divergenceMoments }: FluxCell): number {
    const { rule, map, source } = this.residual;
    return remainder(this.cellBasis, rule.weights, map.measures[0], source, divergenceMoments, 0, 1);
  }

  private prescribeInflow(data: FluxCell): void {
    const { dimension: d, facetBasis, residual } = this;
    const weights = residual.facetWeights;
    data.inflowRemainder = 0;
    for (let a = 0; a <= d; a++) data.prescribed[a].fill(0);
    for (let local = 0; local <= d; local++) {
      const facet = residual.onFacet(local);
      if (!facet) continue;
      const first = this.element.bubbles + local * facetBasis.size;
      const measure = facet.map.measures[0];
      for (let a = 0; a <= d; a++) {
        for (let q = 0; q < weights.length && a !== local; q++) {
          const outflow =
            -weights[q] * measure * this.facetHats[local].values[q * (d + 1) + a] * facet.inflow[q];
          for (let k = 0; k < facetBasis.size; k++) {
            data.prescribed[a][first + k] += outflow * facetBasis.values[q * facetBasis.size + k];
          }
        }
      }
      const missed = remainder(facetBasis, weights, measure, facet.inflow, data.prescribed, first, -1);
      data.inflowRemainder += Math.sqrt(measure / this.facetUnit ** 2 / data.volume) * missed;
    }
  }

  /** With all facet moments summed: recovers the bubbles, and returns |s + K grad w| in the norm of 1 / K. */
  mismatch({ energy, coefficients, flux, diffusion, jacobian, volume }: FluxCell): number {
    const { dimension: d, basis } = this;
    const { count, weights } = this.residual.rule;
    const { size, bubbles } = this.element;
    const [difference, tensor, weight] = this.small;
    const determinant = volume * this.cellUnit ** 2;
    recover(energy, this.unknowns, bubbles, coefficients);
    let squared = 0;
    for (let q = 0; q < count; q++) {
      for (let i = 0; i < d; i++) difference[i] = flux[q * d + i];
      for (let j = 0; j < d; j++) {
        const component = basis[j];
        let reference = 0;
        for (let k = 0; k < size; k++) reference += coefficients[k] * component[q * size + k];
        for (let i = 0; i < d; i++) difference[i] += (jacobian[i * d + j] * reference) / determinant;
      }
      if (diffusion.length === count) {
        for (let i = 0; i < d; i++) squared += (weights[q] * difference[i] ** 2) / diffusion[q];
        continue;
      }
      for (let k = 0; k < d * d; k++) tensor[k] = diffusion[q * d * d + k];
      invertSmall(tensor, d, weight);
      for (let i = 0; i < d; i++) {
        for (let j = 0; j < d; j++) squared += weights[q] * difference[i] * weight[i * d + j] * difference[j];
      }
    }
    return Math.sqrt(squared * determinant);
  }

  /** After `mismatch`: writes the flux at some points, `dimension` components for each. */
  evaluate({ coefficients, jacobian, volume }: FluxCell, at: Points, out: Float64Array): void {
    const { dimension: d } = this;
    const basis = this.element.tabulate(at);
    const { size } = this.element;
    const determinant = volume * this.cellUnit ** 2;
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

/** The L2 distance of sampled data from the polynomial whose moments are `sign` times the sum of `shares`. */
function remainder(
  basis: Table,
  weights: Float64Array,
  measure: number,
  data: Float64Array,
  shares: Float64Array[],
  first: number,
  sign: number,
): number {
  let squared = 0;
  for (let q = 0; q < basis.count; q++) {
    let projection = 0;
    for (const share of shares) {
      for (let k = 0; k < basis.size; k++) projection += share[first + k] * basis.values[q * basis.size + k];
    }
    squared += weights[q] * (data[q] - (sign * projection) / measure) ** 2;
  }
  return Math.sqrt(squared * measure);
}
