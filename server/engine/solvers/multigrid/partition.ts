// Splits a matrix's rows into pieces that do not touch each other, and the seam between them.

import { runningTotals } from "../../linalg/index-lists";
import { shareable } from "../../linalg/shareable";
import type { SparseMatrix } from "../../linalg/system";

/** Each list ascends. */
export interface Partition {
  /** No entry couples rows of two pieces. */
  pieces: Int32Array[];
  seam: Int32Array;
  /** The seam and its neighbours. */
  rim: Int32Array;
}

/** For a symmetric pattern with a full diagonal. The seam is short if neighbours in the mesh have close numbers. */
export function partitionOf(matrix: SparseMatrix, count: number): Partition {
  const { rows, rowStart, columnIndex } = matrix;
  const owners = ownersOf(matrix, count);
  const parts = owners.slice();
  const isRim = new Uint8Array(rows);
  for (let row = 0; row < rows; row++) {
    const owner = owners[row];
    const end = rowStart[row + 1];
    let k = rowStart[row];
    while (k < end && owners[columnIndex[k]] >= owner) k++;
    if (k === end) continue;
    parts[row] = count;
    for (k = rowStart[row]; k < end; k++) isRim[columnIndex[k]] = 1;
  }
  const lists = rowsByLabel(parts, count + 1);
  return { pieces: lists.slice(0, count), seam: lists[count], rim: rowsByLabel(isRim, 2)[1] };
}

/** Equal shares of the entries. A row goes with its first column, which keeps an edge or a cell with its vertices. */
function ownersOf({ rows, rowStart, columnIndex }: SparseMatrix, count: number): Uint8Array {
  const entriesUpTo = new Int32Array(rows);
  for (let row = 0; row < rows; row++)
    entriesUpTo[columnIndex[rowStart[row]]] += rowStart[row + 1] - rowStart[row];
  const share = count / (runningTotals(entriesUpTo) + 1);
  const owners = new Uint8Array(rows);
  for (let row = 0; row < rows; row++)
    owners[row] = Math.floor(share * entriesUpTo[columnIndex[rowStart[row]]]);
  return owners;
}

function rowsByLabel(labels: Uint8Array, count: number): Int32Array[] {
  const starts = new Int32Array(count + 1);
  for (let row = 0; row < labels.length; row++) starts[labels[row]]++;
  const sorted = shareable(Int32Array, runningTotals(starts));
  for (let row = labels.length - 1; row >= 0; row--) sorted[--starts[labels[row]]] = row;
  return Array.from({ length: count }, (_, label) => sorted.subarray(starts[label], starts[label + 1]));
}
