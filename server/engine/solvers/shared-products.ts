import type { Reals } from "../arithmetic/real";
import { evenPart, pieceCount } from "../assembly/pieces";
import type { Kernels } from "../linalg/kernels";
import { type Product, productIn } from "../linalg/operator";
import { shareable } from "../linalg/shareable";
import { type RowParts, type RowSums, sumRows, wholeRows } from "../linalg/sparse";
import type { LinearOperator, SparseMatrix } from "../linalg/system";
import type { Monitor } from "../monitor";
import type { Task } from "../parallel/task";

export type Threads = Pick<Monitor, "share">;

const MOST_PIECES = 8;
/** A row costs as much as so many entries. */
const ROW_WORK = 4;

export const ROW_SUMS: Task<{ sums: RowSums; pieces: number }, void> = {
  name: "row sums",
  prepare:
    ({ sums, pieces }) =>
    (piece) =>
      sumRows(sums, ...evenPart(sums.rows.count, piece, pieces)),
};

export const rowPieces = ({ values, count }: RowParts): number =>
  pieceCount(2 * (values.length + ROW_WORK * count), MOST_PIECES);

export const isShared = ({ buffer }: ArrayBufferView): boolean => buffer instanceof SharedArrayBuffer;

/** Zeros with which a product can be shared out. */
export const productVector = ({ arithmetic }: Kernels, length: number): Reals =>
  arithmetic.native ? shareable(Float64Array, length) : arithmetic.zeros(length);

/** One thread sums each row, so the bits are the same whether or not the others can reach the arrays. */
export function shareRowSums(sums: RowSums, threads: Threads | undefined): Float64Array {
  const { rows, x, out, load = out } = sums;
  const pieces = rowPieces(rows);
  if (threads && pieces > 1 && [rows.columnIndex, rows.values, x, load, out].every(isShared))
    threads.share(ROW_SUMS, { sums, pieces }, pieces);
  else sumRows(sums, 0, rows.count);
  return out;
}

/** As `productIn`, and in fp64 on several threads if both vectors come from `productVector`. */
export function sharedProduct(
  kernels: Kernels,
  operator: LinearOperator,
  threads: Threads | undefined,
): Product {
  if (
    operator.kind === "action" ||
    !kernels.arithmetic.native ||
    !(operator.matrix.values instanceof Float64Array)
  )
    return productIn(kernels, operator);
  const matrix = operator.matrix as SparseMatrix<Float64Array>;
  const rows = wholeRows(matrix);
  const entries = matrix.rowStart[matrix.rows];
  return (out, x) => {
    kernels.count(2 * entries, entries + matrix.rows + matrix.columns);
    return shareRowSums(
      { rows, x: x as Float64Array, out: out as Float64Array, load: undefined, sign: 1 },
      threads,
    );
  };
}
