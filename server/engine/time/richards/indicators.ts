// The indicators of Rappaport (2024), (3.27), in fp64. They are estimates: the flux is averaged, and not equilibrated.
import { derivativesBy } from "../../../model/expression/derivative";
import type { Scalar } from "../../../model/expression/scalar";
import { freshAlgebra } from "../../../model/fresh-algebra";
import { regularized } from "../../../model/soil/regularized";
import { toFloat64 } from "../../arithmetic/real";
import { cellRule } from "../../elements/quadrature";
import type { Balance } from "../../nonlinear/balance";
import { AveragedFlux } from "./averaged-flux";
import { ByWidth, type TimeStep } from "./equations";
import { FROZEN, type Medium, NEW, OLD, Reading, RULE_DEGREE } from "./medium";
import { type Reader, Sampler } from "./sampler";

/** How an iterate came from the one before. */
export interface Linearizing {
  frozen: boolean;
  damping: number;
}

export interface Indication extends Balance {
  /** The size of the flux's terms before they cancel, in the same norm. */
  gross: number;
  /** Integrals of sizes: of the storage's change over the step, and of what smoothing and linearizing falsify of it. */
  water: { moved: number; regularization: number; linearization: number; stored: number };
}

export class Indicators {
  readonly sampler: Sampler;
  /** Of the sampler's points. */
  readonly weights: Float64Array;
  private readonly averaged: AveragedFlux;
  private readonly readers: ByWidth<{ inCells: Reader; onFacets: Reader }>;
  private readonly smooth: Float64Array;
  /** Of each cell: about its diameter over pi, by which a mismatch of storage becomes one of flux. */
  private readonly lengths: Float64Array;

  constructor(
    private readonly medium: Medium,
    private readonly linearizing: Linearizing,
  ) {
    const { space, cells, scale } = medium;
    const { shape, dimension } = space.mesh;
    const rule = cellRule(shape, RULE_DEGREE);
    this.sampler = new Sampler(space, rule);
    this.weights = cells.weights.map((weight) => weight / scale);
    const volumes = new Float64Array(cells.cells.length);
    this.weights.forEach((weight, q) => (volumes[Math.floor(q / rule.count)] += weight));
    const cube = [1, 2, 6][dimension - 1];
    this.lengths = volumes.map(
      (volume) => (Math.sqrt(dimension) * (cube * volume) ** (1 / dimension)) / Math.PI,
    );
    this.averaged = new AveragedFlux(medium, volumes);
    this.smooth = new Float64Array(dimension * this.weights.length);
    this.readers = new ByWidth((width, dt) => this.readersFor(width, dt));
  }

  /** Of the iterate `pressure`, which one linearization step made from `before`. */
  measure(
    { time, dt, old }: TimeStep,
    width: number,
    pressure: Float64Array,
    before: Float64Array,
  ): Indication {
    const { sampler, weights, lengths, averaged } = this;
    const { dimension: d } = this.medium.space.mesh;
    const { inCells, onFacets } = this.readers.at(width, dt);
    const functions = [pressure, toFloat64(old), before];
    averaged.average(onFacets(time, functions));
    const smooth = averaged.evaluate(this.smooth, sampler.at.points);
    const values = inCells(time, functions);
    const [mesh, smoothing, linear] = [0, 1, 2].map(() => new Float64Array(lengths.length));
    const water = { moved: 0, regularization: 0, linearization: 0, stored: 0 };
    let gross = 0;
    for (let q = 0; q < weights.length; q++) {
      const [cell, at, weight] = [Math.floor(q / sampler.perCell), q * (4 * d + 4), weights[q]];
      for (let j = 0; j < d; j++) {
        const [linearized, smoothed] = [values[at + j], values[at + d + j]];
        mesh[cell] += weight * (linearized - smooth[q * d + j]) ** 2;
        linear[cell] += weight * (smoothed - linearized) ** 2;
        smoothing[cell] += weight * (values[at + 2 * d + j] - smoothed) ** 2;
        gross += weight * (smoothed ** 2 + values[at + 3 * d + j] ** 2);
      }
      // The thesis leaves the storage out, and so would accept any iterate if the permeability is constant.
      const [bySmoothing, byLinearizing] = [values[at + 4 * d], values[at + 4 * d + 1]];
      smoothing[cell] += weight * ((lengths[cell] * bySmoothing) / dt) ** 2;
      linear[cell] += weight * ((lengths[cell] * byLinearizing) / dt) ** 2;
      water.regularization += weight * Math.abs(bySmoothing);
      water.linearization += weight * Math.abs(byLinearizing);
      water.moved += weight * Math.abs(values[at + 4 * d + 2]);
      water.stored += weight * Math.abs(values[at + 4 * d + 3]);
    }
    const [discretization, regularization, linearization] = [mesh, smoothing, linear].map((squares) =>
      Math.sqrt(squares.reduce((sum, square) => sum + square)),
    );
    return {
      total: discretization + regularization + linearization,
      parts: { discretization, regularization, linearization },
      cells: { discretization: mesh.map(Math.sqrt) },
      gross: Math.sqrt(gross),
      water,
    };
  }

  private readersFor(width: number, dt: number): { inCells: Reader; onFacets: Reader } {
    const { medium, linearizing } = this;
    const { algebra } = freshAlgebra();
    const { add, subtract, multiply } = algebra;
    const read = new Reading(algebra, medium);
    const [written, smoothed] = [0, width].map((each) => regularized(algebra, medium.component, each));
    const before = read.pressure(FROZEN);
    const update = algebra.divide(
      subtract(read.pressure(NEW), before),
      algebra.constant(linearizing.damping),
    );
    const changes = (terms: Scalar[]): Scalar[] =>
      derivativesBy(algebra, terms, before).map((slope) => multiply(slope, update));

    const [from, toward] = [read.flux(smoothed, FROZEN), read.flux(smoothed, FROZEN, NEW)];
    const turns = changes(from);
    const linearized = toward.map((reached, j) => {
      const rest = multiply(algebra.constant(1 / linearizing.damping - 1), subtract(reached, from[j]));
      return add(add(reached, rest), linearizing.frozen ? algebra.zero : turns[j]);
    });
    const gain = (storage: Scalar): Scalar => subtract(storage, read.of(OLD, storage, dt));
    const supplied = subtract(smoothed.storage, multiply(algebra.constant(dt), smoothed.source));
    const frozen = read.of(FROZEN, supplied);
    const inCells = this.sampler.reader([
      ...linearized,
      ...read.flux(smoothed, NEW),
      ...read.flux(written, NEW),
      ...smoothed.drift,
      subtract(gain(written.storage), gain(smoothed.storage)),
      subtract(subtract(supplied, frozen), changes([frozen])[0]),
      gain(written.storage),
      written.storage,
    ]);
    return { inCells, onFacets: this.averaged.onFacets.reader(linearized) };
  }
}
