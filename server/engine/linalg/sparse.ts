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
