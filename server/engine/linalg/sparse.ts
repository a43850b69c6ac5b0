import { productError, sumError } from "../arithmetic/error-free";
import type { Real, Reals } from "../arithmetic/real";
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

export function diagonalOf({ rows, rowStart, columnIndex, values }: SparseMatrix): Reals {
  const diagonal: Reals =
    values instanceof Float64Array ? new Float64Array(rows) : new Array<Real>(rows).fill(0);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      if (columnIndex[k] === row) diagonal[row] = values[k];
    }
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
