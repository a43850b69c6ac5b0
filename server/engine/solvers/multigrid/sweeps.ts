import { negate, type Real, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import type { RowParts } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";

/** L D U of small matrices. Row i of L and then pivot i follow row i - 1; `upper` holds U's columns alike. */
export interface PackedFactors<Values extends Reals = Reals> {
  lower: Values;
  upper: Values;
}

/** The inner loops of the smoothers, with every operation rounded. Their callers count the work. */
export class Sweeps {
  constructor(protected readonly kernels: Kernels) {}

  /**
   * x_i += weight_i (load - A x)_i, for one i after another. If the rows lack their diagonal, the step
   * replaces x_i, which solves a triangular system.
   */
  relax(rows: RowParts, weights: Reals, load: Reals, x: Reals, backward: boolean): void {
    const { arithmetic } = this.kernels;
    for (let turn = 0; turn < rows.count; turn++) {
      const row = backward ? rows.count - 1 - turn : turn;
      if (weights[row] === 0) continue;
      const sum = this.sum(rows, rows.starts[row] + rows.skip, rows.ends[row], x);
      const step = arithmetic.mul(weights[row], arithmetic.sub(load[row], sum));
      x[row] = rows.hasDiagonal ? arithmetic.add(x[row], step) : step;
    }
  }

  /** out = load - rows x. No load is zero. */
  subtract(out: Reals, load: Reals | undefined, rows: RowParts, x: Reals): void {
    for (let row = 0; row < rows.count; row++) {
      const sum = this.sum(rows, rows.starts[row] + rows.skip, rows.ends[row], x);
      out[row] = load ? this.kernels.arithmetic.sub(load[row], sum) : negate(sum);
    }
  }

  /** The residual in `count` listed rows. */
  gatherResidual(
    out: Reals,
    matrix: SparseMatrix,
    rows: Int32Array,
    first: number,
    count: number,
    load: Reals,
    x: Reals,
  ): void {
    for (let i = 0; i < count; i++) {
      const row = rows[first + i];
      out[i] = this.kernels.arithmetic.sub(
        load[row],
        this.sum(matrix, matrix.rowStart[row], matrix.rowStart[row + 1], x),
      );
    }
  }

  /** Adds to x in `count` listed rows. */
  scatterAdd(x: Reals, rows: Int32Array, first: number, count: number, terms: Reals): void {
    const { arithmetic } = this.kernels;
    for (let i = 0; i < count; i++) x[rows[first + i]] = arithmetic.add(x[rows[first + i]], terms[i]);
  }

  /** In place, with the factors that begin at `start`. */
  solve(factors: PackedFactors, start: number, size: number, x: Reals): void {
    const { arithmetic } = this.kernels;
    this.substituteForward(factors, start, size, x);
    for (let i = 0, pivot = start; i < size; pivot += ++i + 1)
      x[i] = arithmetic.div(x[i], factors.lower[pivot]);
    this.substituteBack(factors, start, size, x);
  }

  protected substituteForward({ lower }: PackedFactors, start: number, size: number, x: Reals): void {
    const { arithmetic } = this.kernels;
    for (let i = 0, row = start; i < size; row += ++i) {
      let sum = x[i];
      for (let k = 0; k < i; k++) sum = arithmetic.sub(sum, arithmetic.mul(lower[row + k], x[k]));
      x[i] = sum;
    }
  }

  protected substituteBack({ upper }: PackedFactors, start: number, size: number, x: Reals): void {
    const { arithmetic } = this.kernels;
    for (let i = size - 1, row = start + (i * size) / 2; i > 0; row -= i--) {
      const known = negate(x[i]);
      for (let k = 0; k < i; k++) x[k] = arithmetic.add(x[k], arithmetic.mul(upper[row + k], known));
    }
  }

  private sum({ columnIndex, values }: RowParts | SparseMatrix, from: number, to: number, x: Reals): Real {
    const { arithmetic } = this.kernels;
    let sum: Real = 0;
    for (let k = from; k < to; k++) sum = arithmetic.add(sum, arithmetic.mul(values[k], x[columnIndex[k]]));
    return sum;
  }
}
