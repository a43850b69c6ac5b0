import type { Reals } from "../../arithmetic/real";
import { norm } from "../../linalg/vectors";
import { differenceIn, type Ladder } from "./ladder";
import { energyInFp64, type Tuning } from "./tuning";

/** Coarser levels are not yet asymptotic, so their measurements may only tighten the guess C = 1. */
const ASYMPTOTIC_H = 1 / 16;
/** A factored level may already resolve the solution far better than that guess, and costs little. */
const CAUTION = 2 ** -16;

/** Foretells each level's discretization error from the levels below (Tamstorf, Benzaken and McCormick 2021, Algorithm 9.2). */
export class Forecast {
  private known?: { index: number; error: number };

  constructor(
    private readonly ladder: Ladder,
    private readonly spectra: Tuning["spectra"],
    private readonly given: number | undefined,
  ) {}

  /** C h^q. */
  errorOn(index: number): number {
    const { known, given, spectra } = this;
    const { levels, m, q, smoothsCoarsest } = this.ladder;
    const { h } = levels[index];
    if (!known || given !== undefined) return (given ?? (smoothsCoarsest ? 1 : CAUTION)) * h ** q;
    // Where a reaction outweighs the derivatives, the condition number stays put and the error falls as h^(q + m).
    const ratio = h / levels[known.index].h;
    const growth = Math.sqrt(spectra[index].condition / spectra[known.index].condition);
    const measured = known.error * ratio ** q * Math.min(1, growth * ratio ** m);
    return h < ASYMPTOTIC_H ? measured : Math.min(measured, h ** q);
  }

  /** A level's correction is about the error of the level below; this returns its energy norm. */
  observe(index: number, start: Reals, solution: Reals): number {
    const { levels, kernels } = this.ladder;
    const absolute = energyInFp64(levels[index].matrix)(differenceIn(kernels, solution, start));
    const error = this.relative(index, absolute, solution);
    if (Number.isFinite(error)) this.known = { index: index - 1, error };
    return absolute;
  }

  /** Rounding errs in proportion to the unknowns, so errors are relative to the least energy that they could have. */
  relative(index: number, error: number, solution: Reals): number {
    return error / (Math.sqrt(this.spectra[index].least) * norm(solution));
  }
}
