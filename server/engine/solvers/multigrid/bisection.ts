import { insertEntry } from "../../linalg/index-lists";
import { galerkinProduct, RowBuilder, transpose } from "../../linalg/sparse-products";
import type { Matrix, UpperGrid } from "./grid";

/**
 * Undoes bisections one after another, each in time proportional to the vertices that it added
 * (Innerberger et al. 2024, section 2). A bisection keeps the old vertices' numbers, so the coarser
 * level's unknowns are the first of the finer one's, and most rows of its matrix are the same.
 */
export class Unbisection {
  /** The current matrix. A row that changes is written anew at the end. Columns need not ascend. */
  private readonly rowStart: Int32Array;
  private readonly rowEnd: Int32Array;
  private columnIndex: Int32Array;
  private values: Float64Array;
  private used: number;
  private size: number;
  /** For each unknown its place in the current window, or -1. */
  private readonly placeOf: Int32Array;
  private readonly listed: Int32Array;

  constructor(
    matrix: Matrix,
    /** For each vertex of the finest mesh its unknown, or a negative number. */
    private readonly freeIndex: Int32Array,
  ) {
    this.size = matrix.rows;
    this.rowStart = matrix.rowStart.slice(0, -1);
    this.rowEnd = matrix.rowStart.slice(1);
    this.columnIndex = matrix.columnIndex;
    this.values = matrix.values;
    this.used = matrix.values.length;
    this.placeOf = new Int32Array(matrix.rows).fill(-1);
    this.listed = new Int32Array(matrix.rows);
  }

  /** The level that these bisections made from a mesh with so many vertices. The matrix becomes that mesh's. */
  undo(bisectedEdges: Int32Array, oldVertices: number, mesh: number): UpperGrid {
    const added = this.freeIndex.subarray(oldVertices, oldVertices + bisectedEdges.length / 2);
    const oldSize = added.reduce((size, unknown) => size - Number(unknown >= 0), this.size);
    const { places, changed } = this.openWindow(added, bisectedEdges);
    const matrix = this.windowMatrix(places, changed);
    const prolongation = this.windowProlongation(
      places.length,
      this.size - oldSize,
      bisectedEdges,
      oldVertices,
    );
    const restriction = transpose(prolongation);
    this.replaceRows(galerkinProduct(matrix, prolongation, restriction), places, changed);
    for (let i = 0; i < places.length; i++) this.placeOf[places[i]] = -1;
    const unknowns = this.size;
    this.size = oldSize;
    const space = { mesh, degree: 1 };
    return { matrix, prolongation, restriction, unknowns, space, window: { places, changed } };
  }

  matrix(): Matrix {
    const result = new RowBuilder(this.size, this.size);
    for (let row = 0; row < this.size; row++) {
      for (let k = this.rowStart[row]; k < this.rowEnd[row]; k++)
        result.add(this.columnIndex[k], this.values[k]);
      result.endRow();
    }
    return result.finish();
  }

  /** The hat functions change at the midpoints and the ends of the bisected edges. */
  private openWindow(
    added: Int32Array,
    bisectedEdges: Int32Array,
  ): { places: Int32Array; changed: Uint8Array } {
    const { placeOf, listed, freeIndex, rowStart, rowEnd, columnIndex } = this;
    let count = 0;
    const include = (unknown: number): void => {
      if (unknown < 0 || placeOf[unknown] >= 0) return;
      placeOf[unknown] = count;
      listed[count++] = unknown;
    };
    for (let i = 0; i < added.length; i++) include(added[i]);
    for (let i = 0; i < bisectedEdges.length; i++) include(freeIndex[bisectedEdges[i]]);
    const changedCount = count;
    for (let i = 0; i < changedCount; i++)
      for (let k = rowStart[listed[i]]; k < rowEnd[listed[i]]; k++) include(columnIndex[k]);
    const places = listed.slice(0, count).sort();
    const changed = new Uint8Array(count);
    for (let i = 0; i < count; i++) {
      changed[i] = Number(placeOf[places[i]] < changedCount);
      placeOf[places[i]] = i;
    }
    return { places, changed };
  }

  /** The entries in a row or a column that changed. */
  private windowMatrix(places: Int32Array, changed: Uint8Array): Matrix {
    const { placeOf, rowStart, rowEnd, columnIndex, values } = this;
    const size = places.length;
    let most = 0;
    for (let i = 0; i < size; i++) most += rowEnd[places[i]] - rowStart[places[i]];
    const [starts, columns, entries] = [
      new Int32Array(size + 1),
      new Int32Array(most),
      new Float64Array(most),
    ];
    for (let i = 0, end = 0; i < size; starts[++i] = end) {
      for (let k = rowStart[places[i]], last = rowEnd[places[i]]; k < last; k++) {
        const j = placeOf[columnIndex[k]];
        if (j >= 0 && (changed[i] || changed[j]))
          insertEntry(columns, entries, starts[i], end++, j, values[k]);
      }
    }
    const count = starts[size];
    return {
      rows: size,
      columns: size,
      rowStart: starts,
      columnIndex: columns.subarray(0, count),
      values: entries.subarray(0, count),
    };
  }

  private windowProlongation(size: number, added: number, edges: Int32Array, oldVertices: number): Matrix {
    const { placeOf, freeIndex } = this;
    const result = new RowBuilder(size, size - added, size + added);
    // An end may itself be new, and is then the mean of its own edge's ends.
    const addVertex = (vertex: number, weight: number): void => {
      if (freeIndex[vertex] < 0) return;
      if (vertex < oldVertices) return result.add(placeOf[freeIndex[vertex]], weight);
      addVertex(edges[2 * (vertex - oldVertices)], weight / 2);
      addVertex(edges[2 * (vertex - oldVertices) + 1], weight / 2);
    };
    for (let i = 0; i < size - added; i++) {
      result.add(i, 1);
      result.endRow();
    }
    for (let vertex = oldVertices; vertex < oldVertices + edges.length / 2; vertex++) {
      if (freeIndex[vertex] < 0) continue;
      addVertex(vertex, 1);
      result.endRow();
    }
    return result.finish();
  }

  /** A neighbour keeps the entries that the window's matrix left out. */
  private replaceRows(coarse: Matrix, places: Int32Array, changed: Uint8Array): void {
    const { placeOf, rowStart, rowEnd } = this;
    for (let i = 0; i < coarse.rows; i++) {
      const row = places[i];
      this.reserve(rowEnd[row] - rowStart[row] + coarse.rowStart[i + 1] - coarse.rowStart[i]);
      const { columnIndex, values } = this;
      let at = this.used;
      for (let k = rowStart[row]; !changed[i] && k < rowEnd[row]; k++) {
        const j = placeOf[columnIndex[k]];
        if (j >= 0 && changed[j]) continue;
        columnIndex[at] = columnIndex[k];
        values[at++] = values[k];
      }
      for (let k = coarse.rowStart[i]; k < coarse.rowStart[i + 1]; k++) {
        columnIndex[at] = places[coarse.columnIndex[k]];
        values[at++] = coarse.values[k];
      }
      rowStart[row] = this.used;
      rowEnd[row] = this.used = at;
    }
  }

  /** When full, as the given matrix's arrays are, the rows in use move to new arrays with as much room again. */
  private reserve(entries: number): void {
    if (this.used + entries <= this.values.length) return;
    const { rowStart, rowEnd } = this;
    let live = entries;
    for (let row = 0; row < this.size; row++) live += rowEnd[row] - rowStart[row];
    const [columnIndex, values] = [new Int32Array(2 * live), new Float64Array(2 * live)];
    let at = 0;
    for (let row = 0; row < this.size; row++) {
      const start = at;
      for (let k = rowStart[row]; k < rowEnd[row]; k++) {
        columnIndex[at] = this.columnIndex[k];
        values[at++] = this.values[k];
      }
      rowStart[row] = start;
      rowEnd[row] = at;
    }
    [this.columnIndex, this.values, this.used] = [columnIndex, values, at];
  }
}
