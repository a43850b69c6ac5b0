// Operations on whole sparse matrices, in fp64.

import { runningTotals, sortAscending } from "./index-lists";
import { shareable } from "./shareable";
import type { SparseMatrix } from "./system";

type Matrix = SparseMatrix<Float64Array>;

/** Room that is never written costs no memory, so a coarse row is given that of a tetrahedral mesh. */
const EXPECTED_ROW = 16;

export function transpose({ rows, columns, rowStart, columnIndex, values }: Matrix): Matrix {
  const count = rowStart[rows];
  const starts = shareable(Int32Array, columns + 1);
  for (let k = 0; k < count; k++) starts[columnIndex[k]]++;
  runningTotals(starts);
  const indices = shareable(Int32Array, count);
  const entries = shareable(Float64Array, count);
  for (let row = rows - 1, k = count - 1; row >= 0; row--) {
    for (const first = rowStart[row]; k >= first; k--) {
      const at = --starts[columnIndex[k]];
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
    sortAscending(open, 0, length);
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
    [this.columnIndex, this.values] = resized(
      this.columnIndex,
      this.values,
      this.rowStart[this.row],
      capacity,
    );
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
  return stackedRows([new GalerkinRows(matrix, prolongation, restriction).rows(0, restriction.rows)]);
}

/** A sum of multiples of sparse rows, whose columns are listed as they are met. */
class RowSum {
  count = 0;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /** For each column its place in the list, if the list has it there (Briggs and Torczon 1993). */
  private readonly places: Int32Array;

  constructor(columns: number) {
    this.columns = new Int32Array(columns);
    this.values = new Float64Array(columns);
    this.places = new Int32Array(columns);
  }

  /** Becomes the sum of a matrix's listed rows, each times its weight. */
  combine(matrix: Matrix, rows: Int32Array, weights: Float64Array, from: number, to: number): void {
    const { rowStart, columnIndex, values: entries } = matrix;
    const { columns, values, places } = this;
    let count = 0;
    for (let i = from; i < to; i++) {
      const row = rows[i];
      const weight = weights[i];
      for (let k = rowStart[row], end = rowStart[row + 1]; k < end; k++) {
        const column = columnIndex[k];
        const place = places[column];
        if (place < count && columns[place] === column) values[place] += weight * entries[k];
        else {
          places[column] = count;
          columns[count] = column;
          values[count++] = weight * entries[k];
        }
      }
    }
    this.count = count;
  }

  /** By ascending column. */
  writeTo(columnIndex: Int32Array, values: Float64Array, start: number): void {
    const end = start + this.count;
    for (let k = start; k < end; k++) columnIndex[k] = this.columns[k - start];
    sortAscending(columnIndex, start, end);
    for (let k = start; k < end; k++) values[k] = this.values[this.places[columnIndex[k]]];
  }
}

/** Any range of the rows of P'AP, from one row of P'A at a time. */
export class GalerkinRows {
  private readonly fine: RowSum;
  private readonly coarse: RowSum;

  constructor(
    private readonly matrix: Matrix,
    private readonly prolongation: Matrix,
    private readonly restriction: Matrix,
  ) {
    this.fine = new RowSum(matrix.columns);
    this.coarse = new RowSum(prolongation.columns);
  }

  /** Its arrays may be longer than its entries need. */
  rows(from: number, to: number): Matrix {
    const { matrix, prolongation, restriction, fine, coarse } = this;
    const rowStart = new Int32Array(to - from + 1);
    let columnIndex: Int32Array = new Int32Array(Math.min(matrix.values.length, EXPECTED_ROW * (to - from)));
    let values: Float64Array = new Float64Array(columnIndex.length);
    for (let row = from, used = 0; row < to; row++) {
      fine.combine(
        matrix,
        restriction.columnIndex,
        restriction.values,
        restriction.rowStart[row],
        restriction.rowStart[row + 1],
      );
      coarse.combine(prolongation, fine.columns, fine.values, 0, fine.count);
      if (used + coarse.count > values.length)
        [columnIndex, values] = resized(columnIndex, values, used, 2 * (used + coarse.count));
      coarse.writeTo(columnIndex, values, used);
      rowStart[row - from + 1] = used += coarse.count;
    }
    return { rows: to - from, columns: prolongation.columns, rowStart, columnIndex, values };
  }
}

function resized(
  columnIndex: Int32Array,
  values: Float64Array,
  used: number,
  capacity: number,
): [Int32Array, Float64Array] {
  const arrays: [Int32Array, Float64Array] = [new Int32Array(capacity), new Float64Array(capacity)];
  arrays[0].set(columnIndex.subarray(0, used));
  arrays[1].set(values.subarray(0, used));
  return arrays;
}

/** One block of rows under another. */
export function stackedRows(blocks: Matrix[]): Matrix {
  const rows = blocks.reduce((sum, block) => sum + block.rows, 0);
  const entries = blocks.reduce((sum, block) => sum + block.rowStart[block.rows], 0);
  const rowStart = shareable(Int32Array, rows + 1);
  const [columnIndex, values] = [shareable(Int32Array, entries), shareable(Float64Array, entries)];
  let row = 0;
  for (const block of blocks) {
    const [start, count] = [rowStart[row], block.rowStart[block.rows]];
    columnIndex.set(block.columnIndex.subarray(0, count), start);
    values.set(block.values.subarray(0, count), start);
    for (let own = 1; own <= block.rows; own++) rowStart[++row] = start + block.rowStart[own];
  }
  return { rows, columns: blocks[0].columns, rowStart, columnIndex, values };
}

/** The listed rows, and the columns with a place that is not negative, moved there. Places must ascend. */
export function submatrix(matrix: Matrix, rows: Int32Array, places: Int32Array, columns: number): Matrix {
  const rowStart = shareable(Int32Array, rows.length + 1);
  for (let i = 0, count = 0; i < rows.length; i++) {
    for (let k = matrix.rowStart[rows[i]]; k < matrix.rowStart[rows[i] + 1]; k++)
      if (places[matrix.columnIndex[k]] >= 0) count++;
    rowStart[i + 1] = count;
  }
  const columnIndex = shareable(Int32Array, rowStart[rows.length]);
  const values = shareable(Float64Array, columnIndex.length);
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
