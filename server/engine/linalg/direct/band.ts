import type { Arithmetic } from "../../arithmetic/arithmetic";
import { toNumber, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../kernels";
import type { SparseMatrix } from "../system";

/** A wider band repays an ordering. */
const WIDEST_BAND = 8;
/** With no exchange of rows, a larger multiplier is not stable. */
const LARGEST_MULTIPLIER = 10;

/** L U in the order of the unknowns, for a narrow band. On a tridiagonal matrix it is the Thomas algorithm. */
export class BandFactors {
  /** Entry (i, j) is at `2 * width * i + width + j`. */
  private readonly band: Reals;

  private constructor(
    private readonly size: number,
    private readonly width: number,
    arithmetic: Arithmetic,
  ) {
    this.band = arithmetic.zeros(size * (2 * width + 1));
  }

  /** Nothing if the band is wide, or the matrix needs pivoting. It rounds the matrix to the kernels' format. */
  static of(matrix: SparseMatrix, kernels: Kernels): BandFactors | undefined {
    const { rows, rowStart, columnIndex, values } = matrix;
    const { arithmetic } = kernels;
    let width = 0;
    for (let row = 0; row < rows && width <= WIDEST_BAND; row++)
      width = Math.max(width, row - columnIndex[rowStart[row]], columnIndex[rowStart[row + 1] - 1] - row);
    if (!(width <= WIDEST_BAND)) return undefined;
    const factors = new BandFactors(rows, width, arithmetic);
    for (let row = 0; row < rows; row++) {
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
        factors.band[2 * width * row + width + columnIndex[k]] = arithmetic.round(values[k]);
    }
    kernels.count(rows * width * (2 * width + 1), 2 * factors.band.length);
    return factors.eliminate(arithmetic) ? factors : undefined;
  }

  /** In the place of x, which must be in the kernels' format. */
  solve(x: Reals, kernels: Kernels): Reals {
    const { band, size, width } = this;
    const { arithmetic } = kernels;
    kernels.count(size * (4 * width + 1), band.length + 4 * size);
    for (let i = 1; i < size; i++) {
      const row = 2 * width * i + width;
      for (let j = Math.max(0, i - width); j < i; j++)
        x[i] = arithmetic.sub(x[i], arithmetic.mul(band[row + j], x[j]));
    }
    for (let i = size - 1; i >= 0; i--) {
      const row = 2 * width * i + width;
      for (let j = Math.min(size - 1, i + width); j > i; j--)
        x[i] = arithmetic.sub(x[i], arithmetic.mul(band[row + j], x[j]));
      x[i] = arithmetic.div(x[i], band[row + i]);
    }
    return x;
  }

  private eliminate(arithmetic: Arithmetic): boolean {
    const { band, size, width } = this;
    for (let k = 0; k < size; k++) {
      const pivotRow = 2 * width * k + width;
      const pivot = band[pivotRow + k];
      if (pivot === 0 || !Number.isFinite(toNumber(pivot))) return false;
      const last = Math.min(size - 1, k + width);
      for (let i = k + 1; i <= last; i++) {
        const row = 2 * width * i + width;
        const multiplier = (band[row + k] = arithmetic.div(band[row + k], pivot));
        if (!(Math.abs(toNumber(multiplier)) <= LARGEST_MULTIPLIER)) return false;
        for (let j = k + 1; j <= last; j++)
          band[row + j] = arithmetic.sub(band[row + j], arithmetic.mul(multiplier, band[pivotRow + j]));
      }
    }
    return true;
  }
}
