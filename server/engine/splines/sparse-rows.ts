// Small sparse matrices in any arithmetic.
import type { Arithmetic } from "../arithmetic/arithmetic";
import type { Real } from "../arithmetic/real";
import { transpose } from "../linalg/sparse-products";
import type { SparseMatrix } from "../linalg/system";

/** `fill` adds the terms of a row, in any order. */
export function sparseRows(
  arithmetic: Arithmetic,
  [rows, columns]: [number, number],
  fill: (row: number, add: (column: number, term: Real) => void) => void,
): SparseMatrix {
  const rowStart = new Int32Array(rows + 1);
  const indices: number[] = [];
  const values: Real[] = [];
  const sums = new Map<number, Real>();
  const add = (column: number, term: Real): void => {
    const sum = sums.get(column);
    sums.set(column, sum === undefined ? term : arithmetic.add(sum, term));
  };
  for (let row = 0; row < rows; row++) {
    fill(row, add);
    for (const [column, sum] of [...sums].sort(([a], [b]) => a - b)) {
      indices.push(column);
      values.push(sum);
    }
    rowStart[row + 1] = indices.length;
    sums.clear();
  }
  const columnIndex = Int32Array.from(indices);
  return {
    rows,
    columns,
    rowStart,
    columnIndex,
    values: arithmetic.fitsFp64 ? Float64Array.from(values as number[]) : values,
  };
}

export function productOf(
  arithmetic: Arithmetic,
  a: SparseMatrix,
  b: SparseMatrix,
  tick: () => void,
): SparseMatrix {
  return sparseRows(arithmetic, [a.rows, b.columns], (row, add) => {
    tick();
    for (let k = a.rowStart[row]; k < a.rowStart[row + 1]; k++) {
      const middle = a.columnIndex[k];
      for (let l = b.rowStart[middle]; l < b.rowStart[middle + 1]; l++)
        add(b.columnIndex[l], arithmetic.mul(a.values[k], b.values[l]));
    }
  });
}

export function transposeOf(matrix: SparseMatrix): SparseMatrix {
  const places = transpose({ ...matrix, values: Float64Array.from(matrix.columnIndex, (_, k) => k) });
  return { ...places, values: Array.from(places.values, (k) => matrix.values[k]) };
}
