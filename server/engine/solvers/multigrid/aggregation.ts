// Smoothed aggregation (Vaněk, Mandel and Brezina 1996), for a matrix whose slowest modes are locally constant.

import { diagonalOf } from "../../linalg/sparse";
import { RowBuilder } from "../../linalg/sparse-products";
import type { Matrix } from "./grid";

/** A coupling is strong from this share of the strongest at either end. */
const STRONG_SHARE = 0.3;
/** An unknown whose couplings are below this share of its diagonal is left to the smoother. */
const NEGLIGIBLE_PULL = 0.1;
/** 4/3 over the largest eigenvalue of the Jacobi step, which the filter keeps at 2 or below. */
const DAMPING = 2 / 3;
const NONE = -1;

/** From aggregates to the unknowns of a symmetric matrix. It has no columns if smoothing alone will do. */
export function aggregationProlongation(matrix: Matrix): Matrix {
  const { rows, rowStart, columnIndex, values } = matrix;
  const diagonal = diagonalOf(matrix) as Float64Array;
  const strong = strongCouplings(matrix, diagonal);
  const { aggregateOf, count } = aggregate(matrix, diagonal, strong);
  const result = new RowBuilder(rows, count, 4 * rows);
  for (let row = 0; row < rows; row++) {
    // Weak couplings are lumped into the diagonal, which keeps the row's sum.
    let [pull, sum] = [0, 0];
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      sum += values[k];
      if (strong[k]) pull -= values[k];
    }
    if (aggregateOf[row] !== NONE) result.add(aggregateOf[row], pull > 0 ? 1 - DAMPING : 1);
    const factor = -DAMPING / (pull + Math.max(sum, 0));
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      const neighbours = aggregateOf[columnIndex[k]];
      if (strong[k] && neighbours !== NONE) result.add(neighbours, factor * values[k]);
    }
    result.endRow();
  }
  return result.finish();
}

/** On the matrix scaled to a unit diagonal, so that no aggregate grows across a jump in the coefficient. */
function strongCouplings(
  { rows, rowStart, columnIndex, values }: Matrix,
  diagonal: Float64Array,
): Uint8Array {
  const scales = diagonal.map((entry) => 1 / Math.sqrt(entry));
  const strongest = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
      strongest[row] = Math.max(strongest[row], -values[k] * scales[row] * scales[columnIndex[k]]);
  }
  const strong = new Uint8Array(values.length);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      const column = columnIndex[k];
      const strength = -values[k] * scales[row] * scales[column];
      if (strength > STRONG_SHARE * Math.max(strongest[row], strongest[column])) strong[k] = 1;
    }
  }
  return strong;
}

function aggregate(
  { rows, rowStart, columnIndex, values }: Matrix,
  diagonal: Float64Array,
  strong: Uint8Array,
): { aggregateOf: Int32Array; count: number } {
  const roots = new Int32Array(rows).fill(NONE);
  let count = 0;
  const isCoupled = (row: number): boolean => {
    let pull = 0;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) if (values[k] < 0) pull -= values[k];
    return pull > NEGLIGIBLE_PULL * diagonal[row];
  };
  // An unknown whose strong neighbours are all unclaimed founds an aggregate with them.
  for (let row = 0; row < rows; row++) {
    let [neighbours, unclaimed] = [0, roots[row] === NONE];
    for (let k = rowStart[row]; unclaimed && k < rowStart[row + 1]; k++) {
      neighbours += strong[k];
      if (strong[k] && roots[columnIndex[k]] !== NONE) unclaimed = false;
    }
    if (!unclaimed || neighbours === 0 || !isCoupled(row)) continue;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) if (strong[k]) roots[columnIndex[k]] = count;
    roots[row] = count++;
  }
  // The rest join the aggregate that pulls hardest.
  const aggregateOf = roots.slice();
  for (let row = 0; row < rows; row++) {
    if (roots[row] !== NONE || !isCoupled(row)) continue;
    for (let k = rowStart[row], hardest = 0; k < rowStart[row + 1]; k++) {
      if (roots[columnIndex[k]] === NONE || values[k] >= hardest) continue;
      hardest = values[k];
      aggregateOf[row] = roots[columnIndex[k]];
    }
  }
  return { aggregateOf, count };
}
