// What both ways to estimate a step's error have in common.
import type { CellMap } from "../../elements/cell-map";
import { rootSumSquare } from "../../estimators/energy";
import { invertSmall } from "../../linalg/dense";
import { cellCount } from "../../mesh/mesh";
import type { Balance } from "../../nonlinear/balance";
import { isEvenOnCells, type LinearStep, type StepFields } from "../step";

/** The estimators of one step, named as in Harnist, Mitra, Rappaport and Vohralík (2023). */
export interface Split {
  /** Its total is eta_N. */
  balance: Balance;
  /** The parts as the report gives them. */
  causes: Balance;
  /** The shares of eta_N. */
  cells: Float64Array;
  /** eta_L: the error of the linear problem, in the energy norm of M. */
  linear: number;
  /** eta_it: the norm of A(G) - xi in 1 / M. */
  iteration: number;
  /** lambda, which turns those norms into the measure. */
  weight: number;
  /** As in `FluxDefects`. */
  resistances: Float64Array;
}

/** On each cell, the norms in 1 / M of r = A_smoothed(G) - A(G), of l = xi - A_smoothed(G) and of their sum. */
export class FluxDefects {
  readonly regularization?: Float64Array;
  readonly linearization: Float64Array;
  readonly both: Float64Array;
  /** The integral of the mean eigenvalue of 1 / M. */
  readonly resistances: Float64Array;
  private readonly isEven: boolean;
  private readonly tensor = new Float64Array(9);
  private readonly inverse = new Float64Array(9);

  constructor(step: LinearStep) {
    const { linear, law, smoothed } = step;
    this.isEven = isEvenOnCells(step);
    this.both = this.linearization = new Float64Array(cellCount(linear.space.mesh));
    this.resistances = this.both.slice();
    if (smoothed === law) return;
    [this.both, this.regularization] = [this.both.slice(), this.both.slice()];
  }

  record(map: CellMap, weights: Float64Array, { flux, smoothed, linear, tensor }: StepFields): void {
    const { cell, count, measures } = map;
    const { dimension: d } = map.mesh;
    const { inverse } = this;
    const isScalar = tensor.length === count;
    let ofR = 0;
    let ofL = 0;
    let ofBoth = 0;
    let resistance = 0;
    let unitVolume = 0;
    for (let q = 0; q < count; q++) unitVolume += weights[q];
    for (let q = 0; q < (this.isEven ? 1 : count); q++) {
      const volume = (this.isEven ? unitVolume : weights[q]) * measures[q];
      if (!isScalar) {
        for (let k = 0; k < d * d; k++) this.tensor[k] = tensor[q * d * d + k];
        invertSmall(this.tensor, d, inverse);
      }
      for (let i = q * d; i < (q + 1) * d; i++) {
        for (let j = q * d; j < (q + 1) * d; j++) {
          if (isScalar && i !== j) continue;
          const entry = isScalar ? 1 / tensor[q] : inverse[(i - q * d) * d + j - q * d];
          const weight = volume * entry;
          if (i === j) resistance += weight / d;
          ofR += weight * (smoothed[i] - flux[i]) * (smoothed[j] - flux[j]);
          ofL += weight * (linear[i] - smoothed[i]) * (linear[j] - smoothed[j]);
          ofBoth += weight * (linear[i] - flux[i]) * (linear[j] - flux[j]);
        }
      }
    }
    this.resistances[cell] = resistance;
    this.linearization[cell] = Math.sqrt(Math.max(ofL, 0));
    this.both[cell] = Math.sqrt(Math.max(ofBoth, 0));
    if (this.regularization) this.regularization[cell] = Math.sqrt(Math.max(ofR, 0));
  }

  /** Spreads each part over the cells as its flux is spread. `linear` holds the shares of eta_L. */
  balance(total: number, linear: Float64Array, parts: Record<OwnPart, number>): Balance {
    const { discretization, regularization, linearization } = parts;
    return {
      total,
      parts: { discretization, ...(this.regularization && { regularization }), linearization },
      cells: {
        discretization: scaledTo(discretization, linear),
        ...(this.regularization && { regularization: scaledTo(regularization, this.regularization) }),
        linearization: scaledTo(linearization, this.linearization),
      },
    };
  }

  /** As `balance` takes them, if the measure is this multiple of the norms. */
  parts(weight: number, linear: number): Record<OwnPart, number> {
    return {
      discretization: weight * linear,
      regularization: this.regularization ? weight * rootSumSquare(this.regularization) : 0,
      linearization: weight * rootSumSquare(this.linearization),
    };
  }
}

type OwnPart = "discretization" | "regularization" | "linearization";

export function scaledTo(size: number, cells: Float64Array): Float64Array {
  const present = rootSumSquare(cells);
  return cells.map((share) => (present > 0 ? (share * size) / present : size / Math.sqrt(cells.length)));
}
