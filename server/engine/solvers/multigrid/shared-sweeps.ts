// Gauss-Seidel in fp64 on a large level. It takes the pieces of a partition and then their seam, so threads
// can share it, and it is still one unknown after another.

import { lowerTriangle, type RowParts, sumOfRow, upperTriangle, wholeRows } from "../../linalg/sparse";
import { ONE_THREAD, type Task } from "../../parallel/task";
import { isShared, rowPieces, shareRowSums, type Threads } from "../shared-products";
import type { Matrix } from "./grid";
import { type Partition, partitionOf } from "./partition";

type Vector = Float64Array;

/** With a longer seam, the threads would gain little. */
const LONGEST_SEAM = 1 / 3;

/** The arguments of `Sweeps.relax`. */
interface Sweep {
  rows: RowParts<Vector>;
  weights: Vector;
  load: Vector;
  x: Vector;
  backward: boolean;
}

/** Its rows are a triangle, so a piece that is done twice gives the same. */
export const TRIANGULAR_SOLVES: Task<{ sweep: Sweep; pieces: Int32Array[] }, void> = {
  name: "triangular solves",
  prepare:
    ({ sweep, pieces }) =>
    (piece) =>
      relaxListed(sweep, pieces[piece]),
};

function relaxListed({ rows, weights, load, x, backward }: Sweep, list: Int32Array): void {
  const { starts, skip, ends, columnIndex, values, hasDiagonal } = rows;
  for (let turn = 0, count = list.length; turn < count; turn++) {
    const row = list[backward ? count - 1 - turn : turn];
    const step = weights[row] * (load[row] - sumOfRow(values, columnIndex, starts[row] + skip, ends[row], x));
    x[row] = hasDiagonal ? x[row] + step : step;
  }
}

const known = new WeakMap<Int32Array, Partition>();

export class SharedSweeps {
  private constructor(
    private readonly matrix: Matrix,
    private readonly partition: Partition,
    private readonly threads: Threads | undefined,
  ) {}

  /** Absent if the matrix is too small to share, or does not come apart. The threads have no say in that. */
  static of(matrix: Matrix, threads: Threads | undefined): SharedSweeps | undefined {
    const count = rowPieces(wholeRows(matrix));
    if (count === 1) return undefined;
    const partition = known.get(matrix.columnIndex) ?? partitionOf(matrix, count);
    known.set(matrix.columnIndex, partition);
    return partition.seam.length > LONGEST_SEAM * matrix.rows
      ? undefined
      : new SharedSweeps(matrix, partition, threads);
  }

  /** `rest` gives room for the load less the triangle that meets only old values. */
  sweep({ weights, load, x, backward }: Omit<Sweep, "rows">, isZero: boolean, rest: () => Vector): void {
    const { matrix, partition, threads } = this;
    const triangles = [lowerTriangle(matrix), upperTriangle(matrix)];
    const [fresh, old] = backward ? triangles.reverse() : triangles;
    const relaxSeam = (): void =>
      relaxListed({ rows: wholeRows(matrix), weights, load, x, backward }, partition.seam);
    if (backward) relaxSeam();
    const left =
      isZero && !backward ? load : shareRowSums({ rows: old, x, out: rest(), load, sign: -1 }, threads);
    const input = { sweep: { rows: fresh, weights, load: left, x, backward }, pieces: partition.pieces };
    if (threads && [matrix.columnIndex, matrix.values, left, x].every(isShared))
      threads.share(TRIANGULAR_SOLVES, input, input.pieces.length);
    else ONE_THREAD.map(TRIANGULAR_SOLVES, input, input.pieces.length, () => {});
    if (!backward) relaxSeam();
  }

  /** Near the seam the order is not that of the rows, so the residual of a sweep from zero is not -U x. */
  mendResidual(residual: Vector, load: Vector, x: Vector): void {
    const { rowStart, columnIndex, values } = this.matrix;
    const { rim } = this.partition;
    for (let i = 0; i < rim.length; i++) {
      const row = rim[i];
      residual[row] = load[row] - sumOfRow(values, columnIndex, rowStart[row], rowStart[row + 1], x);
    }
  }
}
