import { insertEntry } from "../linalg/index-lists";
import { shareable } from "../linalg/shareable";
import { RowBuilder } from "../linalg/sparse-products";
import type { SparseMatrix } from "../linalg/system";
import { isSimplex, verticesPerCell } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import { isNonconforming } from "./lagrange";
import { Locator, NOISE } from "./locator";
import type { Space } from "./space";

type Matrix = SparseMatrix<Float64Array>;

/** Children whose corners are multiples of this fraction of their parent share their tables. */
const GRID = 16;

/**
 * Row i holds the coarse basis functions at the fine space's node i, over all unknowns, fixed ones
 * included. That is the exact embedding if the fine degree is no lower, and else the interpolation.
 * `parents` gives the coarse cell that holds each fine one; without it the spaces share their mesh.
 * `brood` is the refinement's, if it has one. Where a nonconforming function jumps, a node gets the mean
 * of its first and its last cell: for a node on a facet, of the two sides.
 */
export function prolongation(coarse: Space, fine: Space, parents?: Int32Array, brood?: number): Matrix {
  const first = new Transfer(coarse, fine, parents, brood).matrix();
  if (!isNonconforming(coarse.element)) return first;
  const last = new Transfer(coarse, fine, parents, brood, "last").matrix();
  const mean = new RowBuilder(first.rows, first.columns);
  for (let row = 0; row < first.rows; row++) {
    mean.addRow(0.5, first, row);
    mean.addRow(0.5, last, row);
    mean.endRow();
  }
  return mean.finish();
}

/** Some of a space's unknowns: for each its ascending place among them, or a negative number. */
export type Selection = Int32Array;

export const selectedCount = (selection: Selection): number =>
  1 + (selection.findLast((place) => place >= 0) ?? -1);

/** The parts of a `prolongation`, which are made without the whole. */
export class Transfer {
  private readonly tables: { start: Int32Array; functions: Int32Array; values: Float64Array };
  /** For each fine unknown its line of the tables, and where its coarse cell's unknowns begin. */
  private readonly lines: Int32Array;
  private readonly firstDofs: Int32Array;

  constructor(
    readonly coarse: Space,
    fine: Space,
    parents?: Int32Array,
    brood?: number,
    private readonly seenFrom: "first" | "last" = "first",
  ) {
    const tables = new Tables(coarse.element.size);
    const tableOf = parents
      ? alike(childTables(coarse, fine, parents, tables), brood)
      : sameCellTable(coarse, fine, tables);
    this.lines = new Int32Array(fine.size).fill(-1);
    this.firstDofs = new Int32Array(fine.size);
    this.seat(fine, parents, tableOf);
    const { start, functions, values } = tables;
    this.tables = {
      start: Int32Array.from(start),
      functions: Int32Array.from(functions),
      values: Float64Array.from(values),
    };
  }

  /** By default with all rows and all columns. */
  matrix(ofRows?: Selection, ofColumns?: Selection): Matrix {
    const { lines, firstDofs } = this;
    const { start, functions, values: entries } = this.tables;
    const { dofs, size } = this.coarse;
    const rows = ofRows ? selectedCount(ofRows) : lines.length;
    const rowStart = shareable(Int32Array, rows + 1);
    const most = this.entriesIn(ofRows);
    const [columnIndex, values] = [shareable(Int32Array, most), shareable(Float64Array, most)];
    let end = 0;
    for (let dof = 0, row = 0; dof < lines.length; dof++) {
      if (ofRows && ofRows[dof] < 0) continue;
      for (let k = start[lines[dof]], last = start[lines[dof] + 1], first = end; k < last; k++) {
        const own = dofs[firstDofs[dof] + functions[k]];
        const column = ofColumns ? ofColumns[own] : own;
        if (column >= 0) insertEntry(columnIndex, values, first, end++, column, entries[k]);
      }
      rowStart[++row] = end;
    }
    const columns = ofColumns ? selectedCount(ofColumns) : size;
    return {
      rows,
      columns,
      rowStart,
      columnIndex: columnIndex.subarray(0, end),
      values: values.subarray(0, end),
    };
  }

  /** Visits the entries of the rows that a selection leaves out. */
  visitOthers(ofRows: Selection, visit: (column: number, value: number) => void): void {
    const { start, functions, values } = this.tables;
    for (let dof = 0; dof < ofRows.length; dof++) {
      if (ofRows[dof] >= 0) continue;
      for (let k = start[this.lines[dof]]; k < start[this.lines[dof] + 1]; k++)
        visit(this.coarse.dofs[this.firstDofs[dof] + functions[k]], values[k]);
    }
  }

  private entriesIn(ofRows: Selection | undefined): number {
    const {
      lines,
      tables: { start },
    } = this;
    let count = 0;
    for (let dof = 0; dof < lines.length; dof++)
      if (!ofRows || ofRows[dof] >= 0) count += start[lines[dof] + 1] - start[lines[dof]];
    return count;
  }

  /** Each unknown is looked at from its first or its last cell. */
  private seat({ dofs, element }: Space, parents: Int32Array | undefined, tableOf: TableOf): void {
    const { lines, firstDofs } = this;
    const [nodes, coarseNodes] = [element.size, this.coarse.element.size];
    for (let cell = 0, place = 0; place < dofs.length; cell++) {
      for (let node = 0, table = -1; node < nodes; node++) {
        const dof = dofs[place++];
        if (lines[dof] >= 0 && this.seenFrom === "first") continue;
        if (table < 0) table = tableOf(cell);
        lines[dof] = table + node;
        firstDofs[dof] = (parents ? parents[cell] : cell) * coarseNodes;
      }
    }
  }
}

/** The coarse functions at fine nodes, without their zeros. Each node of each table has a line. */
class Tables {
  readonly start = [0];
  readonly functions: number[] = [];
  readonly values: number[] = [];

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
}

/** The first line of a fine cell's table. */
type TableOf = (cell: number) => number;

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
