import { powerOfTwo, type Real, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { operatorDiagonal, productIn, type Product } from "../../linalg/operator";
import { innerProduct, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import type { Step } from "../iteration/iterate";
import { isSymmetric } from "../iteration/true-system";
import type { LayerRun, Solve } from "../layer";
import { residualFloor } from "./rounding-floor";

/** An iterate and the correction that led to it. Never changed, so a method can go back to one. */
export interface State {
  /** In the update's format. */
  x: Reals;
  /** The same in the layer's own format, and its residual. */
  own: Reals;
  r: Reals;
  residual: number;
  /** The energy norm of the correction. */
  length: number;
  /** By how much it lowered the squared energy error, if the matrix is symmetric. */
  gain: number;
}

/** The operator of a layer that repeats x += factor solve(b - A x), ready for any load. */
export class Corrector {
  readonly product: Product;
  /** With a load near the root of the diagonal, load and solution lie on either side of 1. */
  readonly loadExponent: number;

  constructor(
    readonly run: LayerRun,
    readonly update: Kernels = run.kernels,
  ) {
    this.product = productIn(run.kernels, run.operator);
    this.loadExponent = scaleExponent(largestSize(operatorDiagonal(run.operator))) >> 1;
  }
}

/** The corrections for one load. States hold their vectors times 2^shift. */
export class Corrections {
  readonly start: State;
  private readonly shift: number;

  constructor(
    private readonly corrector: Corrector,
    load: Reals,
  ) {
    const { run, update, loadExponent } = corrector;
    this.shift = loadExponent - scaleExponent(largestSize(load));
    const r = run.kernels.rounded(shifted(load, -scaleExponent(largestSize(load))), powerOfTwo(loadExponent));
    const [x, own] = [update.arithmetic.zeros(r.length), run.arithmetic.zeros(r.length)];
    this.start = { x, own, r, residual: norm(r), length: Infinity, gain: 0 };
  }

  /** The inner layer gets the residual in the user's units, in which its `algebraic` stop is written. */
  next(from: State, solve: Solve, factor: Real = 1): State {
    const { run, update, product } = this.corrector;
    const { kernels, arithmetic } = run;
    const correction = update.rounded(shifted(solve(shifted(from.r, -this.shift)), this.shift));
    const x = from.x.slice();
    update.axpy(x, factor, correction);
    const own = update === kernels ? x : kernels.rounded(x);
    const r = this.start.r.slice();
    kernels.axpy(r, -1, product(arithmetic.zeros(r.length), own));
    // A step d has A d = r - r_new. It is measured as it was really taken, after rounding.
    const taken = own.slice();
    kernels.axpy(taken, -1, from.own);
    const [before, after] = [innerProduct(taken, from.r), innerProduct(taken, r)];
    kernels.count(4 * r.length, 3 * r.length);
    return {
      x,
      own,
      r,
      residual: norm(r),
      length: Math.sqrt(Math.abs(before - after)),
      gain: before + after,
    };
  }

  isAtFloor({ own, residual }: State): boolean {
    return residual <= residualFloor(this.corrector.run, own, this.corrector.update.arithmetic.format);
  }

  /** For `iterate`, whose load has a largest entry near 1. */
  stepOf({ own, residual, gain }: State): Step {
    const { run, loadExponent } = this.corrector;
    const unscale = powerOfTwo(-loadExponent);
    const step = { iterate: own, exponent: -loadExponent, residual: residual * unscale };
    return isSymmetric(run) ? { ...step, gain: Math.abs(gain) * unscale * unscale } : step;
  }

  solutionOf({ own }: State): Reals {
    return shifted(own, -this.shift);
  }
}

export const isSound = ({ residual, gain }: State): boolean => Number.isFinite(residual + gain);
