// The V(1, 0) cycle of Tamstorf, Benzaken and McCormick (2021), Algorithm 3.2.
import type { Reals } from "../../arithmetic/real";
import { diagonalOf } from "../../linalg/sparse";
import type { Level } from "./ladder";
import type { Operation, ScaledKernels } from "./scaled-kernels";

/** The smoother damps the eigenvalues of D^-1 A from `fraction` times `largest` up to `largest`. */
export interface SmoothingRange {
  largest: number;
  fraction: number;
}

/** One level of a cycle, in its own format and with its own rounded copies of the matrices. */
export class CycleLevel {
  private readonly product: Operation;
  private readonly overDiagonal: Operation;
  private readonly transfer?: { prolong: Operation; restrict: Operation };

  constructor(
    private readonly kernels: ScaledKernels,
    { matrix, transfer }: Level,
    private readonly range: SmoothingRange,
    /** Approximates the inverse on the level below. */
    private readonly coarser?: Pick<CycleLevel, "apply" | "applyTransposed">,
  ) {
    this.product = kernels.product(matrix);
    this.overDiagonal = kernels.quotient(diagonalOf(matrix));
    this.transfer = transfer && {
      prolong: kernels.product(transfer.prolongation),
      restrict: kernels.product(transfer.restriction),
    };
  }

  apply(residual: Reals): Reals {
    const { kernels, coarser, transfer } = this;
    const r = kernels.round(residual);
    const y = this.smoothed(r);
    if (!coarser || !transfer) return y;
    const correction = coarser.apply(transfer.restrict(kernels.combine(1, this.product(y), -1, r)));
    return kernels.combine(1, y, -1, transfer.prolong(kernels.round(correction)));
  }

  /** The V(0, 1) cycle, which the norm of the error propagator needs. It takes a residual in this level's format. */
  applyTransposed(r: Reals): Reals {
    const { kernels, coarser, transfer } = this;
    if (!coarser || !transfer) return this.smoothed(r);
    const y = transfer.prolong(coarser.applyTransposed(transfer.restrict(r)));
    return kernels.combine(1, y, -1, this.smoothed(kernels.combine(1, this.product(y), -1, r)));
  }

  /** Chebyshev's polynomial of degree 2 for centre c and radius s: (2 c z - D^-1 A z) / (c^2 - s^2 / 2), z = D^-1 r. */
  private smoothed(r: Reals): Reals {
    const { largest, fraction } = this.range;
    const [centre, radius] = [((1 + fraction) * largest) / 2, ((1 - fraction) * largest) / 2];
    const divisor = centre ** 2 - radius ** 2 / 2;
    const z = this.overDiagonal(r);
    const sum = this.kernels.combine(2 * centre, z, -1, this.overDiagonal(this.product(z)));
    return this.kernels.divide(sum, divisor);
  }
}

export type Cycle = Pick<CycleLevel, "apply" | "applyTransposed">;

export function factoredLevel(
  kernels: ScaledKernels,
  { matrix }: Pick<Level, "matrix">,
  tick: () => void,
): Cycle {
  const solve = kernels.inverse(matrix, tick);
  const apply = (residual: Reals): Reals => solve(kernels.round(residual));
  return { apply, applyTransposed: apply };
}
