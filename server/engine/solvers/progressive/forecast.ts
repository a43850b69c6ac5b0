import { type Reals, toFloat64 } from "../../arithmetic/real";
import { multiply } from "../../linalg/sparse";
import { innerProduct, norm } from "../../linalg/vectors";
import { differenceIn, type Ladder } from "./ladder";
import { inFp64 } from "./tuning";

/** Coarser levels are not yet asymptotic, so their measurements may only tighten the guess C = 1. */
const ASYMPTOTIC_H = 1 / 16;
/** A factored level may already resolve the solution far better than that guess, and costs little. */
const CAUTION = 2 ** -16;

/** Foretells each level's discretization error from the levels below (Tamstorf, Benzaken and McCormick 2021, Algorithm 9.2). */
export class Forecast {
  private constant?: number;

  constructor(
    private readonly ladder: Ladder,
    private readonly given: number | undefined,
  ) {}

  /** C h^q. */
  errorOn(index: number): number {
    const { levels, q, smoothsCoarsest } = this.ladder;
    const { h } = levels[index];
    const guess = smoothsCoarsest || this.constant !== undefined ? 1 : CAUTION;
    const measured = this.constant ?? guess;
    return (this.given ?? (h < ASYMPTOTIC_H ? measured : Math.min(measured, guess))) * h ** q;
  }

  /**
   * A level's correction is about the error of the level below; this returns its energy norm. Rounding
   * errs in proportion to the unknowns, so the constant is relative to the least energy that they could have.
   */
  observe(index: number, start: Reals, solution: Reals, leastEigenvalue: number): number {
    const { levels, q, kernels } = this.ladder;
    const change = toFloat64(differenceIn(kernels, solution, start));
    const error = Math.sqrt(Math.abs(innerProduct(change, multiply(inFp64(levels[index].matrix), change))));
    const constant = error / (Math.sqrt(leastEigenvalue) * norm(solution) * levels[index - 1].h ** q);
    if (Number.isFinite(constant)) this.constant = constant;
    return error;
  }
}
