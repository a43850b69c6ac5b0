import { emptyGraph, groupsOf, inversePermutation, type Graph } from "./graph";
import { minimumDegreeOrder } from "./minimum-degree";
import { findSeparator, SEPARATOR } from "./separator";

/** Graphs up to this size are left to minimum degree. */
const LEAF_SIZE = 200;

/** Nested dissection (George 1973): each side of a separator, ordered in the same way, and then the separator. */
export function dissectionOrder(graph: Graph, tick: () => void): Int32Array {
  if (graph.size <= LEAF_SIZE) return minimumDegreeOrder(graph, tick);
  const part = findSeparator(graph, tick);
  const { start, members: order } = groupsOf(part, SEPARATOR + 1);
  if (start[1] === 0 || start[2] === start[1]) return minimumDegreeOrder(graph, tick);
  const rank = inversePermutation(order);
  for (const side of [0, 1]) {
    const vertices = order.slice(start[side], start[side + 1]);
    const local = dissectionOrder(subgraph(graph, vertices, rank, start[side]), tick);
    for (let i = 0; i < local.length; i++) order[start[side] + i] = vertices[local[i]];
  }
  return order;
}

/** On the vertices, which have the ranks from `firstRank` on. */
function subgraph(
  { start, neighbours, weight }: Graph,
  vertices: Int32Array,
  rank: Int32Array,
  firstRank: number,
): Graph {
  let capacity = 0;
  for (const v of vertices) capacity += start[v + 1] - start[v];
  const graph = emptyGraph(vertices.length, capacity);
  let edges = 0;
  for (let i = 0; i < vertices.length; i++) {
    for (let k = start[vertices[i]]; k < start[vertices[i] + 1]; k++) {
      const other = rank[neighbours[k]] - firstRank;
      if (other >= 0 && other < vertices.length) graph.neighbours[edges++] = other;
    }
    graph.start[i + 1] = edges;
    graph.weight[i] = weight[vertices[i]];
  }
  return graph;
}
