import { polynomialDegree } from "../assembly/coefficients";
import { CellMap } from "../elements/cell-map";
import { type GeometryKernels, geometryKernels } from "../elements/geometry-kernels";
import { modeCount, type NodalModes, nodalModes } from "../elements/modes";
import { orthonormalBasis } from "../elements/polynomials";
import { cellRule } from "../elements/quadrature";
import { memoized, type Points } from "../elements/table";
import { transpose } from "../linalg/dense";
import { linearMap, type LinearMap } from "../linalg/unrolled";
import type { Shape } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { asMatrix, type Residual } from "./residual";

/** For each mode of a residual, its source, flux and the flux's divergence at some points, stored as a `Table` is. */
export interface ModeTables {
  size: number;
  source: Float64Array;
  flux: Float64Array[];
  divergence: Float64Array;
}

export function modeTables(
  dimension: number,
  fluxDegree: number,
  sourceDegree: number,
  at: Points,
): ModeTables {
  const ofFlux = orthonormalBasis(dimension, fluxDegree, at);
  const ofSource = orthonormalBasis(dimension, sourceDegree, at);
  const size = dimension * ofFlux.size + ofSource.size;
  const placed = (
    table: Float64Array,
    first: number,
    into = new Float64Array(at.count * size),
  ): Float64Array => {
    const own = table.length / at.count;
    for (let q = 0; q < at.count; q++) into.set(table.subarray(q * own, (q + 1) * own), q * size + first);
    return into;
  };
  const divergence = new Float64Array(at.count * size);
  ofFlux.derivatives.forEach((slopes, axis) => placed(slopes, axis * ofFlux.size, divergence));
  return {
    size,
    source: placed(ofSource.values, dimension * ofFlux.size),
    flux: upTo(dimension).map((axis) => placed(ofFlux.values, axis * ofFlux.size)),
    divergence,
  };
}

/** From values at a rule's points to modes. */
const analysis = memoized((shape: Shape, ruleDegree: number, degree: number, copies: number): LinearMap => {
  const rule = cellRule(shape, ruleDegree);
  const { size, values } = orthonormalBasis(referenceCell(shape).dimension, degree, rule);
  const weighted = values.map((value, entry) => value * rule.weights[Math.floor(entry / size)]);
  return linearMap(transpose(weighted, rule.count), size, copies);
});

/** And back. */
export const synthesis = memoized(
  (shape: Shape, ruleDegree: number, degree: number, copies: number): LinearMap => {
    const rule = cellRule(shape, ruleDegree);
    return linearMap(
      orthonormalBasis(referenceCell(shape).dimension, degree, rule).values,
      rule.count,
      copies,
    );
  },
);

/**
 * All that polynomials of degree p + 1 see of a residual on a simplex: the modes of |det J| J^-1 flux, and then
 * of |det J| source, on the reference cell. Data that are constant by region need no quadrature for it.
 */
export class ResidualModes {
  readonly samplesFlux: boolean;
  readonly fluxDegree: number;
  readonly sourceDegree: number;
  readonly modes: Float64Array;
  /** At the present cell. */
  readonly map: CellMap;
  /** The mean of K, as a full matrix. */
  readonly diffusion: Float64Array;
  /** |det J| J^-1 mean(K) J^-T. */
  readonly metric: Float64Array;
  /** If the flux is sampled: what its modes miss of it at the rule's points, or the residual's `addend`. */
  readonly excess: Float64Array;
  /** The L2 norm of what the polynomials of degree p miss of the source. */
  sourceRemainder = 0;
  /** In the middle of the cell. */
  reaction = 0;
  private readonly samplesSource: boolean;
  /** If the flux is a varying scalar times grad w: from the modes of a gradient to the rule's points. */
  private readonly toGradient?: LinearMap;
  private readonly identity: Float64Array;
  private readonly kernels: GeometryKernels;
  private readonly nodalModes: NodalModes;
  private readonly sourceModes: Float64Array;
  private readonly nodal: Float64Array;
  private readonly slopes: Float64Array;
  private readonly samples: Float64Array;
  private readonly quadrature?: Record<"ofFlux" | "toFlux" | "ofSource" | "toSource", LinearMap>;
  /** The integral of the constant mode. */
  private readonly unitMoment: number;
  private constantSource = 0;
  private group = NaN;
  private cell = -1;

  constructor(readonly residual: Residual) {
    const { equation, coefficients, space } = residual.discretization;
    const { shape, dimension: d } = space.mesh;
    const { degree, size } = space.element;
    const { isPlain, ruleDegree, rule } = residual;
    this.samplesFlux = !isPlain || !!coefficients.sourceFlux || polynomialDegree(equation.diffusion) > 0;
    this.samplesSource = !isPlain || residual.sourceReadsSolution || polynomialDegree([equation.source]) > 0;
    this.fluxDegree = this.samplesFlux ? degree : degree - 1;
    this.sourceDegree = this.samplesSource ? degree + 1 : 0;
    const fluxModes = d * modeCount(d, this.fluxDegree);
    const isSampled = this.samplesFlux || this.samplesSource;
    const centre = cellRule(shape, 0);
    this.modes = new Float64Array(fluxModes + modeCount(d, this.sourceDegree));
    this.sourceModes = this.modes.subarray(fluxModes);
    this.map = isSampled ? residual.map : new CellMap(space.mesh, centre);
    this.diffusion = new Float64Array(d * d);
    this.metric = new Float64Array(d * d);
    this.excess = new Float64Array(this.samplesFlux ? d * rule.count : 0);
    if (isPlain && this.samplesFlux && !coefficients.sourceFlux && coefficients.diffusion.components === 1)
      this.toGradient = synthesis(shape, ruleDegree, degree - 1, d);
    this.identity = asMatrix(Float64Array.of(1), 1, d, new Float64Array(d * d));
    this.kernels = geometryKernels(d);
    this.nodalModes = nodalModes(space.element);
    this.nodal = new Float64Array(size);
    this.slopes = new Float64Array(fluxModes);
    this.samples = new Float64Array(d * rule.count);
    this.unitMoment = Math.sqrt(centre.weights[0]);
    this.quadrature = isSampled
      ? {
          ofFlux: analysis(shape, ruleDegree, degree, d),
          toFlux: synthesis(shape, ruleDegree, degree, d),
          ofSource: analysis(shape, ruleDegree, degree + 1, 1),
          toSource: synthesis(shape, ruleDegree, degree, 1),
        }
      : undefined;
  }

  moveTo(cell: number): this {
    if (cell === this.cell) return this;
    const { residual, map, quadrature, toGradient } = this;
    if (this.samplesFlux && !toGradient) residual.moveTo(cell);
    else if (this.samplesSource) residual.sampleSource(cell);
    else map.moveTo(cell);
    if (toGradient) residual.diffusion = residual.discretization.coefficients.diffusion.at(map);
    if (this.samplesFlux) residual.meanDiffusion(this.diffusion);
    if (map.group !== this.group) this.enterGroup();
    if (toGradient) this.scaleGradient(cell, toGradient);
    this.kernels.congruence(map.inverses, 0, this.diffusion, map.measures[0], this.metric);
    if (quadrature && this.samplesFlux) this.sampleFlux(quadrature.ofFlux, quadrature.toFlux);
    else this.differentiate(cell);
    if (quadrature && this.samplesSource) this.sampleSource(quadrature.ofSource, quadrature.toSource);
    else this.sourceModes[0] = this.constantSource * map.measures[0] * this.unitMoment;
    this.cell = cell;
    return this;
  }

  /** The largest sample of K over its mean, where K is a scalar or constant. Otherwise infinite. */
  get peak(): number {
    if (!this.samplesFlux) return 1;
    const { diffusion } = this.residual;
    if (!this.toGradient) return Infinity;
    let largest = 0;
    for (let q = 0; q < diffusion.length; q++) if (diffusion[q] > largest) largest = diffusion[q];
    return largest / this.diffusion[0];
  }

  private enterGroup(): void {
    const { diffusion, source } = this.residual.discretization.coefficients;
    const { map } = this;
    if (!this.samplesSource) this.constantSource = source.at(map)[0];
    if (!this.samplesFlux)
      asMatrix(diffusion.at(map), diffusion.components, map.mesh.dimension, this.diffusion);
    this.group = map.group;
  }

  private differentiate(cell: number): void {
    const { nodal, slopes, nodalModes } = this;
    const { values, discretization } = this.residual;
    const { dofs } = discretization.space;
    const first = cell * nodal.length;
    const base = values[dofs[first]];
    for (let k = 1; k < nodal.length; k++) nodal[k] = values[dofs[first + k]] - base;
    nodalModes.slopes(nodal, slopes);
    this.kernels.transform(this.metric, slopes, nodalModes.slopeCount, this.modes);
  }

  /** Writes the flux at the rule's points to `excess`. */
  private scaleGradient(cell: number, toGradient: LinearMap): void {
    const { map, excess } = this;
    const { diffusion } = this.residual;
    this.kernels.congruence(map.inverses, 0, this.identity, map.measures[0], this.metric);
    this.differentiate(cell);
    toGradient(this.modes, excess);
    for (let first = 0; first < excess.length; first += diffusion.length)
      for (let q = 0; q < diffusion.length; q++) excess[first + q] *= diffusion[q];
  }

  private sampleFlux(toModes: LinearMap, toPoints: LinearMap): void {
    const { map, excess, samples, kernels } = this;
    const { flux, addend } = this.residual;
    if (!this.toGradient) kernels.transformPoints(map.inverses, map.measures[0], flux, map.count, excess);
    toModes(excess, this.modes);
    toPoints(this.modes, samples);
    if (addend) kernels.transformPoints(map.inverses, map.measures[0], addend, map.count, excess);
    for (let entry = 0; entry < excess.length; entry++) excess[entry] -= samples[entry];
  }

  private sampleSource(toModes: LinearMap, toPoints: LinearMap): void {
    const { sourceModes, samples } = this;
    const { source, reaction, rule } = this.residual;
    const determinant = this.map.measures[0];
    toModes(source, sourceModes);
    toPoints(sourceModes, samples);
    let squared = 0;
    for (let q = 0; q < rule.count; q++)
      squared += rule.weights[q] * (source[q] - samples[q]) * (source[q] - samples[q]);
    for (let k = 0; k < sourceModes.length; k++) sourceModes[k] *= determinant;
    this.sourceRemainder = Math.sqrt(squared * determinant);
    this.reaction = reaction[rule.count >> 1];
  }
}
