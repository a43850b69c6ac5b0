// The energy J, and the distance sqrt(2 (J(v) - J(u))) in its Bregman form, which does not cancel.
import type { Law } from "../../../model/law/law";
import type { Problem } from "../../../model/problem";
import type { Discretization } from "../../assembly/discretization";
import { CellMap } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import type { Space } from "../../elements/space";
import { type ErrorMeasure, exactField, resolvedDegree, settledErrors } from "../../estimators/actual-error";
import { rootSumSquare } from "../../estimators/energy";
import { Residual } from "../../estimators/residual";
import { cellCount, isSimplex } from "../../mesh/mesh";
import type { Monitor } from "../../monitor";
import { variesInCells } from "../point-law";
import { misalignment, Potential } from "./potential";

/** Relative accuracies: of a figure in the report, and of one that steers or is drawn. */
export const FINE = 1e-6;
export const ROUGH = 1e-3;
/** Users subtract energies. */
const OF_ENERGY = 1e-9;
/** Of the iterate's size. */
const NOISE = 1e-14;

/** Of the gradient at point q of a value and three derivatives for each point. */
const slopeAt = (field: Float64Array, q: number): number =>
  Math.sqrt(field[4 * q + 1] ** 2 + field[4 * q + 2] ** 2 + field[4 * q + 3] ** 2);

export class EnergyMeasure {
  /** Of a rule for phi(|grad v|). */
  private readonly degree: number;

  constructor(
    private readonly discretization: Discretization,
    private readonly law: Law,
    private readonly monitor: Monitor,
  ) {
    const { mesh, element } = discretization.space;
    const isConstant = element.degree === 1 && isSimplex(mesh.shape) && !variesInCells(law);
    this.degree = isConstant ? 0 : 2 * element.degree + 4;
  }

  /** The distance from 0, which for a linear law is the energy norm. */
  size(values: Float64Array, tolerance: number): number {
    const { space } = this.discretization;
    const potential = new Potential(this.law, tolerance);
    const squaredOn = (map: CellMap, weights: Float64Array): number => {
      const { solution, measures, count } = map.evaluate(space, values);
      let sum = 0;
      for (let q = 0; q < count; q++)
        sum += weights[q] * measures[q] * potential.start(map, q, slopeAt(solution, q)).bregman(0);
      return 2 * sum;
    };
    return rootSumSquare(this.onCells(this.degree, squaredOn));
  }

  /** J(v): the integral of phi(|grad v|), less the work of the source and of the given fluxes. */
  energy(values: Float64Array, ruleDegree: number): number {
    const loads = new Residual(this.discretization, new Float64Array(values.length), ruleDegree);
    return this.size(values, OF_ENERGY) ** 2 / 2 - loads.appliedTo(values);
  }

  /** On each cell, the root of twice the integral of phi(|G|) - phi(|grad u|) - A(grad u) . (G - grad u). */
  distances(exact: NonNullable<Problem["exact"]>, values: Float64Array, tolerance: number): Float64Array {
    const { space } = this.discretization;
    const { dimension } = space.mesh;
    const known = exactField(exact, dimension);
    const potential = new Potential(this.law, tolerance);
    const squaredOn = (map: CellMap, weights: Float64Array, within: Space, nodal: Float64Array): number => {
      const { solution, measures, count } = map.evaluate(within, nodal);
      const truth = known.at(map);
      let sum = 0;
      for (let q = 0; q < count; q++) {
        const s = slopeAt(solution, q);
        const r = slopeAt(truth, q);
        let density = potential.start(map, q, s).bregman(r);
        if (r > 0)
          density +=
            (potential.flux / r) * misalignment(solution, 4 * q + 1, s, truth, 4 * q + 1, r, dimension);
        sum += weights[q] * measures[q] * density;
      }
      return 2 * sum;
    };
    const measure: ErrorMeasure = {
      degree:
        tolerance < ROUGH ? 2 * resolvedDegree(exact, space.element.degree) : 2 * space.element.degree + 2,
      noise: NOISE * this.size(values, ROUGH),
      onCells: (degree) => this.onCells(degree, (map, weights) => squaredOn(map, weights, space, values)),
      squaredOn,
    };
    return settledErrors(space, values, measure, this.monitor, tolerance);
  }

  private onCells(degree: number, squaredOn: (map: CellMap, weights: Float64Array) => number): Float64Array {
    const { mesh } = this.discretization.space;
    const rule = cellRule(mesh.shape, degree);
    const map = new CellMap(mesh, rule);
    return new Float64Array(cellCount(mesh)).map((_, cell) => {
      if (cell % 256 === 0) this.monitor.tick();
      return Math.sqrt(squaredOn(map.moveTo(cell), rule.weights));
    });
  }
}
