import { productError, sumError } from "../arithmetic/error-free";
import type { Real, Reals } from "../arithmetic/real";
import { shareable } from "./shareable";
import type { SparseMatrix } from "./system";

/** The product in fp64. */
export function multiply(
  matrix: SparseMatrix<Float64Array>,
  x: Float64Array,
  product: Float64Array = new Float64Array(matrix.rows),
): Float64Array {
  const { rows, rowStart, columnIndex, values } = matrix;
  for (let row = 0; row < rows; row++) {
    const end = rowStart[row + 1];
    let sum = 0;
    for (let k = rowStart[row]; k < end; k++) sum += values[k] * x[columnIndex[k]];
    product[row] = sum;
  }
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
