import type { SparseMatrix } from "../system";

/** An undirected graph without loops. A vertex stands for `weight` unknowns. */
export interface Graph {
  size: number;
  start: Int32Array;
  neighbours: Int32Array;
  weight: Int32Array;
}

/** Members of group g are members[start[g]] up to members[start[g + 1]], ascending. */
export interface Groups {
  start: Int32Array;
  members: Int32Array;
}

/**
 * The matrix's graph with one vertex for each set of unknowns whose rows have the same pattern
 * (Ashcraft 1995). At high degree that is one vertex for each mesh entity.
 */
export function compressedGraph(matrix: SparseMatrix): { graph: Graph; unknowns: Groups } {
  const { rowStart, columnIndex } = matrix;
  const { vertexOf, size } = equalRows(matrix);
  const unknowns = groupsOf(vertexOf, size);
  const leader = (vertex: number): number => unknowns.members[unknowns.start[vertex]];
  let capacity = 0;
  for (let v = 0; v < size; v++) capacity += rowStart[leader(v) + 1] - rowStart[leader(v)];
  const graph = emptyGraph(size, capacity);
  let edges = 0;
  for (let v = 0; v < size; v++) {
    const row = leader(v);
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      const other = vertexOf[columnIndex[k]];
      if (other !== v && leader(other) === columnIndex[k]) graph.neighbours[edges++] = other;
    }
    graph.start[v + 1] = edges;
    graph.weight[v] = unknowns.start[v + 1] - unknowns.start[v];
  }
  return { graph, unknowns };
}

export function emptyGraph(size: number, edgeCapacity: number): Graph {
  return {
    size,
    start: new Int32Array(size + 1),
    neighbours: new Int32Array(edgeCapacity),
    weight: new Int32Array(size),
  };
}

export function totalWeight({ weight }: Graph): number {
  let total = 0;
  for (let v = 0; v < weight.length; v++) total += weight[v];
  return total;
}

export function groupsOf(groupOf: Int32Array, count: number): Groups {
  const start = new Int32Array(count + 1);
  for (let i = 0; i < groupOf.length; i++) start[groupOf[i] + 1]++;
  for (let g = 0; g < count; g++) start[g + 1] += start[g];
  const next = start.slice();
  const members = new Int32Array(groupOf.length);
  for (let i = 0; i < groupOf.length; i++) members[next[groupOf[i]]++] = i;
  return { start, members };
}

export function inversePermutation(order: Int32Array): Int32Array {
  const rank = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) rank[order[i]] = i;
  return rank;
}

function equalRows(matrix: SparseMatrix): { vertexOf: Int32Array; size: number } {
  const { rows, rowStart, columnIndex } = matrix;
  const hash = new Int32Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) hash[row] += columnIndex[k];
  }
  const vertexOf = new Int32Array(rows).fill(-1);
  let size = 0;
  for (let row = 0; row < rows; row++) {
    if (vertexOf[row] >= 0) continue;
    vertexOf[row] = size;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      const other = columnIndex[k];
      if (vertexOf[other] < 0 && hash[other] === hash[row] && samePattern(matrix, row, other)) {
        vertexOf[other] = size;
      }
    }
    size++;
  }
  return { vertexOf, size };
}

function samePattern({ rowStart, columnIndex }: SparseMatrix, a: number, b: number): boolean {
  const length = rowStart[a + 1] - rowStart[a];
  if (length !== rowStart[b + 1] - rowStart[b]) return false;
  for (let k = 0; k < length; k++) {
    if (columnIndex[rowStart[a] + k] !== columnIndex[rowStart[b] + k]) return false;
  }
  return true;
}
