import type { Kernels } from "../../linalg/kernels";
import { type RowParts, sumOfRow } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { shareRowSums, type Threads } from "../shared-products";
import { type PackedFactors, Sweeps } from "./sweeps";

type Vector = Float64Array;

/** The same bits in the machine's own fp64. */
export class NativeSweeps extends Sweeps {
  constructor(
    kernels: Kernels,
    private readonly threads?: Threads,
  ) {
    super(kernels);
  }

  override relax(rows: RowParts<Vector>, weights: Vector, load: Vector, x: Vector, backward: boolean): void {
    const { count, starts, skip, ends, columnIndex, values, hasDiagonal } = rows;
    for (let turn = 0; turn < count; turn++) {
      const row = backward ? count - 1 - turn : turn;
      const weight = weights[row];
      if (weight === 0) continue;
      const step = weight * (load[row] - sumOfRow(values, columnIndex, starts[row] + skip, ends[row], x));
      x[row] = hasDiagonal ? x[row] + step : step;
    }
  }

  override subtract(out: Vector, load: Vector | undefined, rows: RowParts<Vector>, x: Vector): void {
    shareRowSums({ rows, x, out, load, sign: -1 }, this.threads);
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
      out[i] = load[row] - sumOfRow(values, columnIndex, rowStart[row], rowStart[row + 1], x);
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
