import type { SparseMatrix } from "../linalg/system";
import { type Discretization, FIXED } from "./discretization";

export type Pattern = Omit<SparseMatrix, "values">;

const known = new WeakMap<Discretization, Pattern>();

/** The pairs of free unknowns that share a cell. All matrices of a discretization share its arrays. */
export function patternOf(discretization: Discretization): Pattern {
  const pattern = known.get(discretization) ?? connect(discretization);
  known.set(discretization, pattern);
  return pattern;
}

/** The place of an entry that the pattern has. */
export function placeOf({ rowStart, columnIndex }: Pattern, row: number, column: number): number {
  let low = rowStart[row];
  let high = rowStart[row + 1] - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columnIndex[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low;
}

function connect({ space, freeIndex, freeCount }: Discretization): Pattern {
  const rows = space.dofs.map((dof) => freeIndex[dof]);
  const { size } = space.element;
  const { start, cells } = cellsOfRows(rows, size, freeCount);
  const lastColumn = new Int32Array(freeCount);
  // The pattern is symmetric, so going through the columns in order fills each row in order.
  const visit = (next: Int32Array, columnIndex?: Int32Array): void => {
    lastColumn.fill(-1);
    for (let column = 0; column < freeCount; column++) {
      for (let k = start[column]; k < start[column + 1]; k++) {
        for (let place = cells[k] * size, end = place + size; place < end; place++) {
          const row = rows[place];
          if (row === FIXED || lastColumn[row] === column) continue;
          lastColumn[row] = column;
          if (columnIndex) columnIndex[next[row]] = column;
          next[row]++;
        }
      }
    }
  };
  const rowStart = new Int32Array(freeCount + 1);
  visit(rowStart.subarray(1));
  const columnIndex = new Int32Array(accumulate(rowStart));
  visit(rowStart.slice(), columnIndex);
  return { rows: freeCount, columns: freeCount, rowStart, columnIndex };
}

function cellsOfRows(
  rows: Int32Array,
  size: number,
  count: number,
): { start: Int32Array; cells: Int32Array } {
  const start = new Int32Array(count + 1);
  for (let place = 0; place < rows.length; place++) if (rows[place] !== FIXED) start[rows[place] + 1]++;
  const cells = new Int32Array(accumulate(start));
  const next = start.slice();
  for (let place = 0; place < rows.length; place++)
    if (rows[place] !== FIXED) cells[next[rows[place]]++] = Math.floor(place / size);
  return { start, cells };
}

/** Turns counts into running totals, and returns the last. */
function accumulate(counts: Int32Array): number {
  let total = 0;
  for (let k = 0; k < counts.length; k++) counts[k] = total += counts[k];
  if (total >= 2 ** 31)
    throw new RangeError(`The allocation failed: the matrix would have ${total} entries.`);
  return total;
}
