// Distances from the exact solution, for the unknowns that have one.
import type { Range } from "../../../grammar/positions";
import type { Scalar } from "../../model/expression/scalar";
import { pointLabel } from "../elements/cell-map";
import { inQuadrature } from "../estimators/energy";
import { cellCentre } from "../mesh/geometry";
import { cellData, notFinite, withGradient } from "./cell-data";
import type { Grid } from "./grid";
import { SplitQuadrature } from "./split-quadrature";

const SUBJECT = "The exact solution";

type Known = { value: Scalar; range: Range };

/** An exact gradient, split once into its projection on the cells' fields and the rest. Any iterate is then cheap. */
export class ExactGradient {
  private readonly outflows: Float64Array;
  private readonly rest: Float64Array;

  constructor(
    private readonly grid: Grid,
    private readonly tension: number,
    { value, range }: Known,
  ) {
    const { mesh, cells, quadratics, monitor } = grid;
    const { dimension } = mesh;
    const rule = new SplitQuadrature(mesh, withGradient(value, dimension).slice(1), monitor);
    this.outflows = new Float64Array(cells.count * cells.corners);
    this.rest = new Float64Array(cells.count);
    const mean = new Float64Array(dimension);
    for (let cell = 0; cell < cells.count; cell++) {
      const volume = cells.geometry.volumes[cell];
      const { count, points, weights, values } = rule.over(cell, volume);
      const centre = cellCentre(mesh, cell);
      // The projection is mean + stretch (x - centre).
      let [stretch, rest] = [0, 0];
      mean.fill(0);
      for (let q = 0; q < count; q++)
        for (let axis = 0; axis < dimension; axis++) {
          const slope = values[q * dimension + axis];
          if (!Number.isFinite(slope)) throw notFinite(SUBJECT, pointLabel(points, q, dimension), range);
          mean[axis] += (weights[q] * slope) / volume;
          stretch += weights[q] * (slope - values[axis]) * (points[3 * q + axis] - centre[axis]);
        }
      stretch /= volume * cells.spreads[cell];
      for (let q = 0; q < count; q++)
        for (let axis = 0; axis < dimension; axis++) {
          const projected = mean[axis] + stretch * (points[3 * q + axis] - centre[axis]);
          rest += weights[q] * (values[q * dimension + axis] - projected) ** 2;
        }
      this.rest[cell] = Math.sqrt(rest);
      const { slopes } = quadratics.moveTo(cell);
      for (let k = 0; k < cells.corners; k++)
        for (let axis = 0; axis < dimension; axis++) {
          const onFacet =
            mean[axis] + stretch * (quadratics.corner((k + 1) % cells.corners, axis) - centre[axis]);
          this.outflows[cell * cells.corners + k] += dimension * volume * slopes[2 * k + axis] * onFacet;
        }
    }
  }

  /** On each cell, in the energy norm. */
  errors(outflows: Float64Array): Float64Array {
    const projected = this.grid.cells.norms(outflows.map((outflow, place) => outflow - this.outflows[place]));
    return inQuadrature(projected, this.rest).map((error) => Math.sqrt(this.tension) * error);
  }
}

/** The L2 distance of cell values from a function. */
export function distanceOfValues(
  { cells, monitor }: Grid,
  values: Float64Array,
  { value, range }: Known,
): number {
  const { means, deviations } = cellData(cells, value, { subject: SUBJECT, range }, monitor);
  const squares = cells.geometry.volumes.map(
    (volume, cell) => deviations[cell] ** 2 + volume * (means[cell] - values[cell]) ** 2,
  );
  return Math.sqrt(squares.reduce((sum, square) => sum + square, 0));
}
