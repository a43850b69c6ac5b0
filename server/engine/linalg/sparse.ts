import { productError, sumError } from "../arithmetic/error-free";
import type { Real, Reals } from "../arithmetic/real";
import { shareable } from "./shareable";
import type { SparseMatrix } from "./system";

/** Unlike a spread, it gives all matrices one shape, which keeps the loops over them compiled. */
export function withValues<Values extends Reals>(
  { rows, columns, rowStart, columnIndex }: Omit<SparseMatrix, "values">,
  values: Values,
): SparseMatrix<Values> {
  return { rows, columns, rowStart, columnIndex, values };
}

/** A part of each of a matrix's rows: the entries from `starts[row] + skip` up to `ends[row]`. */
export interface RowParts<Values extends Reals = Reals> {
  count: number;
  starts: Int32Array;
  skip: number;
  ends: Int32Array;
  columnIndex: Int32Array;
  values: Values;
  hasDiagonal: boolean;
}

function rowParts<Values extends Reals>(
  matrix: SparseMatrix<Values>,
  starts: Int32Array,
  skip: number,
  ends: Int32Array,
  hasDiagonal: boolean,
): RowParts<Values> {
  return {
    count: matrix.rows,
    starts,
    skip,
    ends,
    columnIndex: matrix.columnIndex,
    values: matrix.values,
    hasDiagonal,
  };
}

export const wholeRows = <Values extends Reals>(matrix: SparseMatrix<Values>): RowParts<Values> =>
  rowParts(matrix, matrix.rowStart, 0, matrix.rowStart.subarray(1), true);

/** Without the diagonal. */
export const lowerTriangle = <Values extends Reals>(matrix: SparseMatrix<Values>): RowParts<Values> =>
  rowParts(matrix, matrix.rowStart, 0, diagonalPlaces(matrix), false);

/** Without the diagonal, which the pattern must have. */
export const upperTriangle = <Values extends Reals>(matrix: SparseMatrix<Values>): RowParts<Values> =>
  rowParts(matrix, diagonalPlaces(matrix), 1, matrix.rowStart.subarray(1), false);

/** out = load + sign rows x. */
export interface RowSums {
  rows: RowParts<Float64Array>;
  x: Float64Array;
  out: Float64Array;
  load: Float64Array | undefined;
  sign: 1 | -1;
}

/** In order. Four terms share the loop's own cost, and `| 0` spares overflow checks. */
// prettier-ignore
export function sumOfRow(values: Float64Array, columns: Int32Array, from: number, to: number, x: Float64Array): number {
  let sum = 0, k = from;
  for (const last = (to - 3) | 0; k < last; k = (k + 4) | 0) {
    const l = (k + 1) | 0, m = (k + 2) | 0, n = (k + 3) | 0;
    sum = sum + values[k] * x[columns[k]] + values[l] * x[columns[l]] + values[m] * x[columns[m]] + values[n] * x[columns[n]];
  }
  for (; k < to; k++) sum += values[k] * x[columns[k]];
  return sum;
}

export function sumRows({ rows, x, out, load, sign }: RowSums, from: number, to: number): void {
  const { starts, skip, ends, columnIndex, values } = rows;
  for (let row = from; row < to; row++) {
    const sum = sign * sumOfRow(values, columnIndex, starts[row] + skip, ends[row], x);
    out[row] = load === undefined ? sum : load[row] + sum;
  }
}

/** The product in fp64. */
export function multiply(
  matrix: SparseMatrix<Float64Array>,
  x: Float64Array,
  product: Float64Array = new Float64Array(matrix.rows),
): Float64Array {
  const { rows, rowStart, columnIndex, values } = matrix;
  for (let row = 0; row < rows; row++)
    product[row] = sumOfRow(values, columnIndex, rowStart[row], rowStart[row + 1], x);
  return product;
}

/** load - matrix x, as if computed in twice fp64's precision and then rounded (Ogita, Rump and Oishi 2005). */
export function accurateResidual(
  matrix: SparseMatrix<Float64Array>,
  x: Float64Array,
  load: Float64Array,
): Float64Array {
  const { rows, rowStart, columnIndex, values } = matrix;
  const residual = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let sum = load[row];
    let lost = 0;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      const product = -values[k] * x[columnIndex[k]];
      const next = sum + product;
      lost += sumError(sum, product, next) + productError(-values[k], x[columnIndex[k]], product);
      sum = next;
    }
    residual[row] = Number.isFinite(lost) ? sum + lost : sum;
  }
  return residual;
}

const knownDiagonals = new WeakMap<Int32Array, Int32Array>();

/** For each row the place of its first entry that is not left of the diagonal, or its end. */
export function diagonalPlaces({ rows, rowStart, columnIndex }: SparseMatrix): Int32Array {
  let places = knownDiagonals.get(columnIndex);
  if (places?.length === rows) return places;
  places = shareable(Int32Array, rows);
  for (let row = 0; row < rows; row++) {
    let k = rowStart[row];
    for (const end = rowStart[row + 1]; k < end && columnIndex[k] < row;) k++;
    places[row] = k;
  }
  knownDiagonals.set(columnIndex, places);
  return places;
}

export function diagonalOf(matrix: SparseMatrix): Reals {
  const { rows, rowStart, columnIndex, values } = matrix;
  const diagonal: Reals =
    values instanceof Float64Array ? new Float64Array(rows) : new Array<Real>(rows).fill(0);
  const places = diagonalPlaces(matrix);
  for (let row = 0; row < rows; row++) {
    const k = places[row];
    if (k < rowStart[row + 1] && columnIndex[k] === row) diagonal[row] = values[k];
  }
  return diagonal;
}

/** For each entry (i, j) of a symmetric pattern, the place of entry (j, i). */
export function mirrorPlaces({ rows, rowStart, columnIndex }: SparseMatrix): Int32Array {
  const next = rowStart.slice(0, rows);
  const mirror = new Int32Array(rowStart[rows]);
  for (let k = 0; k < mirror.length; k++) mirror[k] = next[columnIndex[k]]++;
  return mirror;
}
