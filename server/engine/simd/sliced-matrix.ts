import type { Arithmetic } from "../arithmetic/arithmetic";
import type { SparseMatrix } from "../linalg/system";
import { asSingles, asWords, Workspace } from "./workspace";

const SLICE = 4;

/**
 * A sparse matrix of fp32 values, in slices of four rows that are summed side by side. Step k of a slice
 * holds the k-th value of each row, then the addresses of their factors. A row that has ended adds zeros.
 */
export class SlicedMatrix {
  private constructor(
    private readonly workspace: Workspace,
    private readonly rows: number,
    private readonly columns: number,
  ) {}

  /** Absent if a value does not fit fp32, or there is no memory. */
  static of({
    rows,
    columns,
    rowStart,
    columnIndex,
    values,
  }: SparseMatrix<Float64Array>): SlicedMatrix | undefined {
    const slices = Math.ceil(rows / SLICE);
    const firstStep = new Int32Array(slices + 1);
    for (let slice = 0; slice < slices; slice++) {
      let longest = 0;
      for (let row = slice * SLICE; row < Math.min(rows, (slice + 1) * SLICE); row++)
        longest = Math.max(longest, rowStart[row + 1] - rowStart[row]);
      firstStep[slice + 1] = firstStep[slice] + longest;
    }
    // x lies at address 0, so padding multiplies its first entry by 0.
    const workspace = Workspace.withArrays(columns + 1, slices * SLICE, slices, firstStep[slices] * SLICE);
    if (!workspace) return undefined;
    const [, , ends, entries] = workspace.arrays;
    const [singles, addresses] = [asSingles(entries), asWords(entries)];
    for (let row = 0; row < rows; row++) {
      let at = 2 * SLICE * firstStep[Math.floor(row / SLICE)] + (row % SLICE);
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++, at += 2 * SLICE) {
        if (Math.fround(values[k]) !== values[k]) return undefined;
        singles[at] = values[k];
        addresses[at + SLICE] = 8 * columnIndex[k];
      }
    }
    asWords(ends).set(firstStep.subarray(1).map((step) => entries.byteOffset + 8 * SLICE * step));
    return new SlicedMatrix(workspace, rows, columns);
  }

  /** out = matrix x, in a narrow format that rounds to nearest. False if it did nothing. */
  multiply(arithmetic: Arithmetic, out: Float64Array, x: Float64Array): boolean {
    const { workspace, rows, columns } = this;
    const [factors, sums, ends, entries] = workspace.arrays;
    factors.set(x.subarray(0, columns));
    const outcome = workspace
      .roundingTo(arithmetic.format)
      .multiplySparse(
        sums.byteOffset,
        ends.byteOffset,
        ends.length,
        entries.byteOffset,
        factors.byteOffset,
        columns,
      );
    if (!workspace.accepts(outcome, arithmetic)) return false;
    out.set(sums.subarray(0, rows));
    return true;
  }
}
