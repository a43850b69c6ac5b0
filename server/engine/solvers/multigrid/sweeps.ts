import { negate, type Real, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import type { SparseMatrix } from "../../linalg/system";

/** L D U of small matrices. Row i of L and then pivot i follow row i - 1; `upper` holds U's columns alike. */
export interface PackedFactors {
  lower: Reals;
  upper: Reals;
}

/** The inner loops of the smoothers, with every operation rounded. Their callers count the work. */
export class Sweeps {
  constructor(protected readonly kernels: Kernels) {}

  /** x_i += weight_i (load - A x)_i, for one i after another. */
  relax(matrix: SparseMatrix, weights: Reals, load: Reals, x: Reals, backward: boolean): void {
    const { arithmetic } = this.kernels;
    for (let turn = 0; turn < matrix.rows; turn++) {
      const row = backward ? matrix.rows - 1 - turn : turn;
      if (weights[row] === 0) continue;
      x[row] = arithmetic.add(x[row], arithmetic.mul(weights[row], this.rowResidual(matrix, row, load, x)));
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
    for (let i = 0; i < count; i++) out[i] = this.rowResidual(matrix, rows[first + i], load, x);
  }

  /** Adds to x in `count` listed rows. */
  scatterAdd(x: Reals, rows: Int32Array, first: number, count: number, terms: Reals): void {
    const { arithmetic } = this.kernels;
    for (let i = 0; i < count; i++) x[rows[first + i]] = arithmetic.add(x[rows[first + i]], terms[i]);
  }

  /** In place, with the factors that begin at `start`. */
  solve({ lower, upper }: PackedFactors, start: number, size: number, x: Reals): void {
    const { arithmetic } = this.kernels;
    let row = start;
    for (let i = 0; i < size; row += ++i) {
      let sum = x[i];
      for (let k = 0; k < i; k++) sum = arithmetic.sub(sum, arithmetic.mul(lower[row + k], x[k]));
      x[i] = sum;
    }
    for (let i = 0, pivot = start; i < size; pivot += ++i + 1) x[i] = arithmetic.div(x[i], lower[pivot]);
    for (let i = size - 1; i > 0; i--) {
      row -= i + 1;
      const known = negate(x[i]);
      for (let k = 0; k < i; k++) x[k] = arithmetic.add(x[k], arithmetic.mul(upper[row + k], known));
    }
  }

  private rowResidual(
    { rowStart, columnIndex, values }: SparseMatrix,
    row: number,
    load: Reals,
    x: Reals,
  ): Real {
    const { arithmetic } = this.kernels;
    let sum: Real = 0;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
      sum = arithmetic.add(sum, arithmetic.mul(values[k], x[columnIndex[k]]));
    return arithmetic.sub(load[row], sum);
  }
}

type Vector = Float64Array;

/** The same bits in the machine's own fp64. */
class NativeSweeps extends Sweeps {
  override relax(
    matrix: SparseMatrix<Vector>,
    weights: Vector,
    load: Vector,
    x: Vector,
    backward: boolean,
  ): void {
    const { rows, rowStart, columnIndex, values } = matrix;
    for (let turn = 0; turn < rows; turn++) {
      const row = backward ? rows - 1 - turn : turn;
      if (weights[row] === 0) continue;
      let sum = 0;
      for (let k = rowStart[row], end = rowStart[row + 1]; k < end; k++) sum += values[k] * x[columnIndex[k]];
      x[row] += weights[row] * (load[row] - sum);
    }
  }

  override gatherResidual(
    out: Vector,
    { rowStart, columnIndex, values }: SparseMatrix<Vector>,
    rows: Int32Array,
    first: number,
    count: number,
    load: Vector,
    x: Vector,
  ): void {
    for (let i = 0; i < count; i++) {
      const row = rows[first + i];
      let sum = 0;
      for (let k = rowStart[row], end = rowStart[row + 1]; k < end; k++) sum += values[k] * x[columnIndex[k]];
      out[i] = load[row] - sum;
    }
  }

  override scatterAdd(x: Vector, rows: Int32Array, first: number, count: number, terms: Vector): void {
    for (let i = 0; i < count; i++) x[rows[first + i]] += terms[i];
  }

  override solve(factors: PackedFactors, start: number, size: number, x: Vector): void {
    forwardSubstitute(factors.lower as Vector, start, size, x);
    backSubstitute(factors.upper as Vector, start, size, x);
  }
}

/** Four rows at once share their loads of x. `| 0` spares overflow checks. */
// prettier-ignore
function forwardSubstitute(lower: Vector, start: number, size: number, x: Vector): void {
  let i = 0, a = start | 0;
  for (; i + 4 <= size; i += 4) {
    const b = (a + i + 1) | 0, c = (b + i + 2) | 0, d = (c + i + 3) | 0;
    let s0 = x[i], s1 = x[i + 1], s2 = x[i + 2], s3 = x[i + 3];
    for (let k = 0; k < i; k++) {
      const known = x[k];
      s0 -= lower[(a + k) | 0] * known; s1 -= lower[(b + k) | 0] * known;
      s2 -= lower[(c + k) | 0] * known; s3 -= lower[(d + k) | 0] * known;
    }
    x[i] = s0;
    x[i + 1] = s1 = s1 - lower[b + i] * s0;
    x[i + 2] = s2 = s2 - lower[c + i] * s0 - lower[c + i + 1] * s1;
    x[i + 3] = s3 - lower[d + i] * s0 - lower[d + i + 1] * s1 - lower[d + i + 2] * s2;
    a = (d + i + 4) | 0;
  }
  for (; i < size; a += ++i) for (let k = 0; k < i; k++) x[i] -= lower[a + k] * x[k];
  for (let j = 0, pivot = start; j < size; pivot += ++j + 1) x[j] /= lower[pivot];
}

// prettier-ignore
function backSubstitute(upper: Vector, start: number, size: number, x: Vector): void {
  let i = size - 1, a = (start + (i * size) / 2) | 0;
  for (; i >= 3; i -= 4) {
    const b = (a - i) | 0, c = (b - i + 1) | 0, d = (c - i + 2) | 0;
    const x0 = x[i];
    const x1 = (x[i - 1] -= upper[a + i - 1] * x0);
    const x2 = (x[i - 2] = x[i - 2] - upper[a + i - 2] * x0 - upper[b + i - 2] * x1);
    const x3 = (x[i - 3] = x[i - 3] - upper[a + i - 3] * x0 - upper[b + i - 3] * x1 - upper[c + i - 3] * x2);
    for (let k = 0, end = i - 3; k < end; k++)
      x[k] = x[k] - upper[(a + k) | 0] * x0 - upper[(b + k) | 0] * x1 - upper[(c + k) | 0] * x2 - upper[(d + k) | 0] * x3;
    a = (d - i + 3) | 0;
  }
  for (; i > 0; a -= i--) for (let k = 0; k < i; k++) x[k] -= upper[a + k] * x[i];
}

export function sweepsFor(kernels: Kernels): Sweeps {
  return kernels.arithmetic.native ? new NativeSweeps(kernels) : new Sweeps(kernels);
}
