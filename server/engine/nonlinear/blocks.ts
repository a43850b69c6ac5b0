import type { Pattern } from "../assembly/pattern";

/** The pattern of several unknowns on one space, one after another: each block has the space's own pattern. */
export class Blocks {
  readonly pattern: Pattern;

  constructor(
    readonly block: Pattern,
    readonly count: number,
  ) {
    this.pattern = count === 1 ? block : this.repeated();
  }

  /** Of entry `k` of a block's pattern, which lies in `row`, in the block of these two unknowns. */
  place(test: number, trial: number, row: number, k: number): number {
    const { rowStart, columnIndex } = this.block;
    const { count } = this;
    const rowFirst = count * (test * columnIndex.length + rowStart[row]);
    return rowFirst + trial * (rowStart[row + 1] - rowStart[row]) + k - rowStart[row];
  }

  private repeated(): Pattern {
    const { block, count } = this;
    const rows = count * block.rows;
    const rowStart = new Int32Array(rows + 1);
    const columnIndex = new Int32Array(count * count * block.columnIndex.length);
    for (let row = 0, end = 0; row < rows; row++) {
      const own = row % block.rows;
      for (let trial = 0; trial < count; trial++) {
        for (let k = block.rowStart[own]; k < block.rowStart[own + 1]; k++)
          columnIndex[end++] = trial * block.rows + block.columnIndex[k];
      }
      rowStart[row + 1] = end;
    }
    return { rows, columns: rows, rowStart, columnIndex };
  }
}
