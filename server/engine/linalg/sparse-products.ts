// Operations on whole sparse matrices, in fp64.

import type { SparseMatrix } from "./system";

type Matrix = SparseMatrix<Float64Array>;

/** Insertion sort is the fastest up to this length. */
const SHORT_ROW = 48;

export function transpose({ rows, columns, rowStart, columnIndex, values }: Matrix): Matrix {
  const count = rowStart[rows];
  const starts = new Int32Array(columns + 1);
  for (let k = 0; k < count; k++) starts[columnIndex[k] + 1]++;
  for (let column = 0; column < columns; column++) starts[column + 1] += starts[column];
  const next = starts.slice(0, columns);
  const indices = new Int32Array(count);
  const entries = new Float64Array(count);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      const at = next[columnIndex[k]]++;
      indices[at] = row;
      entries[at] = values[k];
    }
  }
  return { rows: columns, columns: rows, rowStart: starts, columnIndex: indices, values: entries };
}

/** Builds a matrix row by row, from terms that come in any order (Gustavson 1978). */
export class RowBuilder {
  private readonly rowStart: Int32Array;
  private columnIndex: Int32Array;
  private values: Float64Array;
  private row = 0;
  /** The open row: its columns, and for every column its sum and the last row that held it, plus 1. */
  private readonly open: Int32Array;
  private readonly sums: Float64Array;
  private readonly lastRow: Int32Array;
  private length = 0;

  constructor(
    private readonly rows: number,
    private readonly columns: number,
    expectedEntries = 8 * rows,
  ) {
    this.rowStart = new Int32Array(rows + 1);
    this.columnIndex = new Int32Array(Math.ceil(expectedEntries));
    this.values = new Float64Array(this.columnIndex.length);
    this.open = new Int32Array(columns);
    this.sums = new Float64Array(columns);
    this.lastRow = new Int32Array(columns);
  }

  add(column: number, value: number): void {
    if (this.lastRow[column] <= this.row) {
      this.lastRow[column] = this.row + 1;
      this.open[this.length++] = column;
      this.sums[column] = value;
    } else this.sums[column] += value;
  }

  /** Adds a multiple of one of a matrix's rows. */
  addRow(factor: number, { rowStart, columnIndex, values }: Matrix, row: number): void {
    for (let k = rowStart[row], end = rowStart[row + 1]; k < end; k++)
      this.add(columnIndex[k], factor * values[k]);
  }

  endRow(): void {
    const { open, sums, length } = this;
    const start = this.rowStart[this.row];
    if (start + length > this.values.length) this.resize(Math.ceil(1.5 * (start + length)));
    sortAscending(open, length);
    for (let i = 0; i < length; i++) {
      this.columnIndex[start + i] = open[i];
      this.values[start + i] = sums[open[i]];
    }
    this.rowStart[++this.row] = start + length;
    this.length = 0;
  }

  finish(): Matrix {
    const { rows, columns, rowStart } = this;
    if (rowStart[rows] < this.values.length) this.resize(rowStart[rows]);
    return { rows, columns, rowStart, columnIndex: this.columnIndex, values: this.values };
  }

  private resize(capacity: number): void {
    const used = this.rowStart[this.row];
    const [columnIndex, values] = [new Int32Array(capacity), new Float64Array(capacity)];
    columnIndex.set(this.columnIndex.subarray(0, used));
    values.set(this.values.subarray(0, used));
    [this.columnIndex, this.values] = [columnIndex, values];
  }
}

function sortAscending(list: Int32Array, length: number): void {
  if (length > SHORT_ROW) {
    list.subarray(0, length).sort();
    return;
  }
  for (let i = 1; i < length; i++) {
    const item = list[i];
    let j = i;
    for (; j > 0 && list[j - 1] > item; j--) list[j] = list[j - 1];
    list[j] = item;
  }
}

export function matrixProduct(left: Matrix, right: Matrix): Matrix {
  const result = new RowBuilder(left.rows, right.columns, left.values.length);
  for (let row = 0; row < left.rows; row++) {
    for (let k = left.rowStart[row]; k < left.rowStart[row + 1]; k++)
      result.addRow(left.values[k], right, left.columnIndex[k]);
    result.endRow();
  }
  return result.finish();
}

/** P'AP, without storing AP. Entries that cancel are kept, so a symmetric pattern stays symmetric. */
export function galerkinProduct(
  matrix: Matrix,
  prolongation: Matrix,
  restriction: Matrix = transpose(prolongation),
): Matrix {
  const { rowStart, columnIndex, values } = matrix;
  const size = prolongation.columns;
  const result = new RowBuilder(size, size, (rowStart[matrix.rows] * size) / Math.max(1, matrix.rows));
  // One row of P'A at a time.
  const reached = new Int32Array(matrix.columns);
  const sums = new Float64Array(matrix.columns);
  const lastRow = new Int32Array(matrix.columns);
  for (let row = 0; row < size; row++) {
    let count = 0;
    for (let r = restriction.rowStart[row]; r < restriction.rowStart[row + 1]; r++) {
      const fine = restriction.columnIndex[r];
      const weight = restriction.values[r];
      for (let k = rowStart[fine], end = rowStart[fine + 1]; k < end; k++) {
        const column = columnIndex[k];
        if (lastRow[column] <= row) {
          lastRow[column] = row + 1;
          reached[count++] = column;
          sums[column] = weight * values[k];
        } else sums[column] += weight * values[k];
      }
    }
    for (let i = 0; i < count; i++) result.addRow(sums[reached[i]], prolongation, reached[i]);
    result.endRow();
  }
  return result.finish();
}

/** The listed rows, and the columns with a place that is not negative, moved there. Places must ascend. */
export function submatrix(matrix: Matrix, rows: Int32Array, places: Int32Array, columns: number): Matrix {
  const rowStart = new Int32Array(rows.length + 1);
  for (let i = 0, count = 0; i < rows.length; i++) {
    for (let k = matrix.rowStart[rows[i]]; k < matrix.rowStart[rows[i] + 1]; k++)
      if (places[matrix.columnIndex[k]] >= 0) count++;
    rowStart[i + 1] = count;
  }
  const columnIndex = new Int32Array(rowStart[rows.length]);
  const values = new Float64Array(columnIndex.length);
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (let k = matrix.rowStart[rows[i]]; k < matrix.rowStart[rows[i] + 1]; k++) {
      const place = places[matrix.columnIndex[k]];
      if (place < 0) continue;
      columnIndex[at] = place;
      values[at++] = matrix.values[k];
    }
  }
  return { rows: rows.length, columns, rowStart, columnIndex, values };
}
