import { runningTotals, sortAscending } from "../linalg/index-lists";
import { shareable } from "../linalg/shareable";
import type { SparseMatrix } from "../linalg/system";
import type { Monitor } from "../monitor";
import { evenPart, pieceCount, writable } from "./pieces";
import type { Task } from "../parallel/task";
import { type Discretization, FIXED } from "./discretization";

export type Pattern = Omit<SparseMatrix, "values">;

const known = new WeakMap<Int32Array, Pattern>();

/** The pairs of free unknowns that share a cell. All matrices on the same free unknowns share its arrays. */
export function patternOf(discretization: Discretization, monitor: Monitor): Pattern {
  const pattern = known.get(discretization.freeIndex) ?? connect(discretization, monitor);
  known.set(discretization.freeIndex, pattern);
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

interface Connections {
  dofs: Int32Array;
  /** Of the element. */
  size: number;
  freeIndex: Int32Array;
  /** For each unknown, where its cells begin in `dofs`. */
  start: Int32Array;
  cells: Int32Array;
  /**
   * Free unknowns in a row that have the same cells, as those of an edge do, are treated as one.
   * The first holds their number here, and all other unknowns 0.
   */
  runs: Int32Array;
  rowStart: Int32Array;
}

interface Pass {
  connections: Connections;
  pieces: number;
  /** Absent while the rows are only counted. */
  columnIndex?: Int32Array;
}

function connect({ space, freeIndex, freeCount }: Discretization, monitor: Monitor): Pattern {
  const {
    dofs,
    element: { size },
  } = space;
  const { start, cells } = cellsOfUnknowns(dofs, size, space.size);
  const pieces = pieceCount(dofs.length * size);
  const rowStart = writable(Int32Array, freeCount + 1, pieces);
  const connections = {
    dofs,
    size,
    freeIndex,
    start,
    cells,
    runs: runsOf(start, cells, freeIndex),
    rowStart,
  };
  monitor.share(PATTERN_ROWS, { connections, pieces }, pieces);
  const columnIndex = writable(Int32Array, runningTotals(rowStart), pieces);
  monitor.share(PATTERN_ROWS, { connections, pieces, columnIndex }, pieces);
  return { rows: freeCount, columns: freeCount, rowStart, columnIndex };
}

export const PATTERN_ROWS: Task<Pass, void> = {
  name: "pattern rows",
  prepare: ({ connections, pieces, columnIndex }, tick) => {
    const rows = new RowFinder(connections);
    return (piece) => {
      tick();
      const range = evenPart(connections.runs.length, piece, pieces);
      if (columnIndex) rows.write(columnIndex, ...range);
      else rows.count(...range);
    };
  },
};

class RowFinder {
  private readonly found: Int32Array;
  private readonly lastVisit: Int32Array;
  private visits = 0;

  constructor(private readonly input: Connections) {
    this.found = new Int32Array(input.runs.length);
    this.lastVisit = new Int32Array(input.runs.length);
  }

  count(from: number, to: number): void {
    const { runs, freeIndex, rowStart } = this.input;
    const { found } = this;
    for (let dof = from; dof < to; dof++) {
      if (runs[dof] === 0) continue;
      let length = 0;
      for (let i = this.findNeighbours(dof) - 1; i >= 0; i--) length += runs[found[i]];
      for (let row = freeIndex[dof], end = row + runs[dof]; row < end; row++) rowStart[row + 1] = length;
    }
  }

  write(columnIndex: Int32Array, from: number, to: number): void {
    const { runs, freeIndex, rowStart } = this.input;
    const { found } = this;
    for (let dof = from; dof < to; dof++) {
      if (runs[dof] === 0) continue;
      const count = this.findNeighbours(dof);
      const row = freeIndex[dof];
      const end = row + runs[dof];
      sortAscending(found, 0, count);
      let at = rowStart[row];
      for (let i = 0; i < count; i++)
        for (let column = freeIndex[found[i]], last = column + runs[found[i]]; column < last; column++)
          columnIndex[at++] = column;
      for (let copied = rowStart[row], last = rowStart[end]; at < last;)
        columnIndex[at++] = columnIndex[copied++];
    }
  }

  /** Lists the runs that share a cell with an unknown, and counts them. */
  private findNeighbours(dof: number): number {
    const { dofs, size, start, cells, runs } = this.input;
    const { found, lastVisit } = this;
    const visit = ++this.visits;
    let count = 0;
    for (let k = start[dof], last = start[dof + 1]; k < last; k++) {
      for (let place = cells[k], end = place + size; place < end; place++) {
        const other = dofs[place];
        if (lastVisit[other] === visit || runs[other] === 0) continue;
        lastVisit[other] = visit;
        found[count++] = other;
      }
    }
    return count;
  }
}

function cellsOfUnknowns(
  dofs: Int32Array,
  size: number,
  count: number,
): { start: Int32Array; cells: Int32Array } {
  const start = shareable(Int32Array, count + 1);
  for (let place = 0; place < dofs.length; place++) start[dofs[place]]++;
  const cells = shareable(Int32Array, runningTotals(start));
  for (let first = dofs.length - size; first >= 0; first -= size)
    for (let k = 0; k < size; k++) cells[--start[dofs[first + k]]] = first;
  return { start, cells };
}

function runsOf(start: Int32Array, cells: Int32Array, freeIndex: Int32Array): Int32Array {
  const runs = shareable(Int32Array, freeIndex.length);
  for (let dof = 0, first = 0; dof < runs.length; dof++) {
    if (freeIndex[dof] === FIXED) continue;
    const length = start[dof + 1] - start[dof];
    let continues = first + runs[first] === dof && start[first + 1] - start[first] === length;
    for (let k = 0; continues && k < length; k++)
      continues = cells[start[first] + k] === cells[start[dof] + k];
    if (!continues) first = dof;
    runs[first]++;
  }
  return runs;
}
