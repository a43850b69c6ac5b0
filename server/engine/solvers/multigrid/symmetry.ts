import { mirrorPlaces, withValues } from "../../linalg/sparse";
import type { Matrix } from "./grid";

export function symmetricPart(matrix: Matrix): Matrix {
  const mirror = mirrorPlaces(matrix);
  const { values } = matrix;
  return withValues(
    matrix,
    values.map((value, k) => (value + values[mirror[k]]) / 2),
  );
}

/** The largest ratio of a row's skew part to its diagonal. For linear elements it is about the cell Péclet number. */
export function skewness(matrix: Matrix): number {
  const { rows, rowStart, columnIndex, values } = matrix;
  const mirror = mirrorPlaces(matrix);
  let largest = 0;
  for (let row = 0; row < rows; row++) {
    let [skew, diagonal] = [0, 0];
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      skew += Math.abs(values[k] - values[mirror[k]]) / 2;
      if (columnIndex[k] === row) diagonal = Math.abs(values[k]);
    }
    if (skew > largest * diagonal) largest = skew / diagonal;
  }
  return largest;
}

/**
 * Adds to each coupling the least diffusion with which convection cannot make it positive (Kuzmin and
 * Turek 2002). Without it, smoothing diverges on a level whose cells are too coarse for the flow.
 */
export function upwinded(matrix: Matrix): Matrix {
  const { rows, rowStart, columnIndex, values } = matrix;
  const mirror = mirrorPlaces(matrix);
  const result = values.slice();
  for (let row = 0; row < rows; row++) {
    let [added, diagonal] = [0, 0];
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      if (columnIndex[k] === row) diagonal = k;
      const skew = Math.abs(values[k] - values[mirror[k]]) / 2;
      const diffusion = Math.max(0, Math.min(skew, Math.max(values[k], values[mirror[k]])));
      result[k] -= diffusion;
      added += diffusion;
    }
    result[diagonal] += added;
  }
  return withValues(matrix, result);
}
