import { runningTotals } from "../linalg/index-lists";
import type { SparseMatrix } from "../linalg/system";
import { isSimplex, verticesPerCell } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import { Locator, NOISE } from "./locator";
import type { Space } from "./space";

/** Children whose corners are multiples of this fraction of their parent share their tables. */
const GRID = 16;

/**
 * Row i holds the coarse basis functions at the fine space's node i, over all unknowns, fixed ones
 * included. That is the exact embedding if the fine degree is no lower, and else the interpolation.
 * `parents` gives the coarse cell that holds each fine one; without it the spaces share their mesh.
 * `brood` is the refinement's, if it has one.
 */
export function prolongation(
  coarse: Space,
  fine: Space,
  parents?: Int32Array,
  brood?: number,
): SparseMatrix<Float64Array> {
  const tables = new Tables(coarse.element.size);
  const tableOf = parents
    ? alike(childTables(coarse, fine, parents, tables), brood)
    : sameCellTable(coarse, fine, tables);
  const { lines, cells } = seatsOf(fine, tableOf);
  const rowStart = new Int32Array(fine.size + 1);
  for (let row = 0; row < fine.size; row++)
    rowStart[row + 1] = tables.start[lines[row] + 1] - tables.start[lines[row]];
  const columnIndex = new Int32Array(runningTotals(rowStart));
  const matrix = {
    rows: fine.size,
    columns: coarse.size,
    rowStart,
    columnIndex,
    values: new Float64Array(columnIndex.length),
  };
  tables.fill(matrix, lines, cells, parents, coarse.dofs);
  return matrix;
}

/** The coarse functions at fine nodes, without their zeros. Each node of each table has a line. */
class Tables {
  readonly start = [0];
  private readonly functions: number[] = [];
  private readonly values: number[] = [];

  constructor(private readonly size: number) {}

  /** Returns the table's first line. */
  add(table: Float64Array): number {
    const first = this.start.length - 1;
    table.forEach((value, at) => {
      if (Math.abs(value) >= NOISE) {
        this.functions.push(at % this.size);
        this.values.push(Math.abs(value - 1) < NOISE ? 1 : value);
      }
      if ((at + 1) % this.size === 0) this.start.push(this.values.length);
    });
    return first;
  }

  fill(
    { rows, columnIndex, values }: SparseMatrix<Float64Array>,
    lines: Int32Array,
    cells: Int32Array,
    parents: Int32Array | undefined,
    dofs: Int32Array,
  ): void {
    const [start, functions, entries] = [
      Int32Array.from(this.start),
      Int32Array.from(this.functions),
      Float64Array.from(this.values),
    ];
    for (let row = 0, end = 0; row < rows; row++) {
      const firstDof = (parents ? parents[cells[row]] : cells[row]) * this.size;
      for (let k = start[lines[row]], last = start[lines[row] + 1], first = end; k < last; k++) {
        const column = dofs[firstDof + functions[k]];
        let at = end++;
        for (; at > first && columnIndex[at - 1] > column; at--) {
          columnIndex[at] = columnIndex[at - 1];
          values[at] = values[at - 1];
        }
        columnIndex[at] = column;
        values[at] = entries[k];
      }
    }
  }
}

/** The first line of a fine cell's table. */
type TableOf = (cell: number) => number;

/** For each unknown its first cell, and its line in that cell's table. */
function seatsOf({ size, dofs, element }: Space, tableOf: TableOf): { lines: Int32Array; cells: Int32Array } {
  const [lines, cells] = [new Int32Array(size).fill(-1), new Int32Array(size)];
  for (let cell = 0, place = 0, nodes = element.size; place < dofs.length; cell++) {
    for (let node = 0, table = -1; node < nodes; node++) {
      const dof = dofs[place++];
      if (lines[dof] >= 0) continue;
      if (table < 0) table = tableOf(cell);
      lines[dof] = table + node;
      cells[dof] = cell;
    }
  }
  return { lines, cells };
}

function sameCellTable(coarse: Space, fine: Space, tables: Tables): TableOf {
  const table = tables.add(coarse.element.tabulate(fine.element.nodes).values);
  return () => table;
}

/** The first parent's children stand for all. */
function alike(tableOf: TableOf, brood: number | undefined): TableOf {
  if (!brood) return tableOf;
  const ofChild = Int32Array.from(upTo(brood), tableOf);
  return (cell) => ofChild[cell % brood];
}

function childTables(coarse: Space, fine: Space, parents: Int32Array, tables: Tables): TableOf {
  const { dimension, shape, cells } = fine.mesh;
  const corners = verticesPerCell(shape);
  // In its parent's reference cell a child is affine, so its origin and one corner along each axis place it.
  const frame = [0, ...upTo(dimension).map((axis) => (isSimplex(shape) ? axis + 1 : 1 << axis))];
  const placed = new Float64Array(frame.length * dimension);
  const locator = new Locator(coarse.mesh);
  const known = new Map<number, number>();
  const { count, points } = fine.element.nodes;
  const tabulate = (): number => {
    const inParent = points.map((_, at) => {
      const axis = at % dimension;
      const along = (i: number): number => placed[(i + 1) * dimension + axis] - placed[axis];
      return upTo(dimension).reduce((sum, i) => sum + points[at - axis + i] * along(i), placed[axis]);
    });
    return tables.add(coarse.element.tabulate({ count, points: inParent }).values);
  };
  return (cell) => {
    let key = 0;
    for (let i = 0; i < frame.length; i++) {
      const point = locator.locate(parents[cell], fine.mesh.coordinates, cells[cell * corners + frame[i]]);
      for (let axis = 0; axis < dimension; axis++) {
        placed[i * dimension + axis] = point[axis];
        key = Number.isInteger(GRID * point[axis]) ? key * (GRID + 1) + GRID * point[axis] : NaN;
      }
    }
    if (Number.isNaN(key)) return tabulate();
    let table = known.get(key);
    if (table === undefined) known.set(key, (table = tabulate()));
    return table;
  };
}
