import { inversePermutation, type Graph } from "./graph";

/** What eliminating a graph in some order will do. Nodes are numbered by their turn, which is a postorder. */
export interface EliminationTree {
  /** The vertex of each node. */
  order: Int32Array;
  /** -1 for a root. */
  parent: Int32Array;
  /** The number of later unknowns in each node's columns of the factor. */
  border: Int32Array;
  /** Of a symmetric factorization. */
  multiplyAdds: number;
}

export function eliminationTree(graph: Graph, givenOrder: Int32Array): EliminationTree {
  const givenParent = parents(graph, givenOrder);
  const turn = postorderTurns(givenParent);
  const order = new Int32Array(graph.size);
  const parent = new Int32Array(graph.size);
  for (let node = 0; node < graph.size; node++) {
    order[turn[node]] = givenOrder[node];
    parent[turn[node]] = givenParent[node] < 0 ? -1 : turn[givenParent[node]];
  }
  const border = borderSizes(graph, order, parent);
  let multiplyAdds = 0;
  for (let node = 0; node < graph.size; node++) {
    const own = graph.weight[order[node]];
    multiplyAdds += (own * (border[node] * (border[node] + own) + (own * own) / 3)) / 2;
  }
  return { order, parent, border, multiplyAdds };
}

/** Liu's (1986) algorithm, with path compression. */
function parents({ size, start, neighbours }: Graph, order: Int32Array): Int32Array {
  const nodeOf = inversePermutation(order);
  const parent = new Int32Array(size).fill(-1);
  const ancestor = new Int32Array(size).fill(-1);
  for (let node = 0; node < size; node++) {
    for (let k = start[order[node]]; k < start[order[node] + 1]; k++) {
      for (let earlier = nodeOf[neighbours[k]]; earlier >= 0 && earlier < node;) {
        const above = ancestor[earlier];
        ancestor[earlier] = node;
        if (above < 0) parent[earlier] = node;
        earlier = above;
      }
    }
  }
  return parent;
}

/** Gives each subtree a range of turns that ends at its root. Siblings keep their order. */
function postorderTurns(parent: Int32Array): Int32Array {
  const subtree = new Int32Array(parent.length).fill(1);
  for (let node = 0; node < parent.length; node++)
    if (parent[node] >= 0) subtree[parent[node]] += subtree[node];
  const turn = new Int32Array(parent.length);
  const lastFree = new Int32Array(parent.length + 1);
  lastFree[0] = parent.length - 1;
  for (let node = parent.length - 1; node >= 0; node--) {
    turn[node] = lastFree[parent[node] + 1];
    lastFree[parent[node] + 1] -= subtree[node];
    lastFree[node + 1] = turn[node] - 1;
  }
  return turn;
}

/**
 * Column counts without forming the factor (Gilbert, Ng and Peyton 1994). Row i fills the tree's paths from
 * its entries up to i: add its weight at each entry, take it off where two paths meet and at i, and sum upwards.
 */
function borderSizes(
  { size, start, neighbours, weight }: Graph,
  order: Int32Array,
  parent: Int32Array,
): Int32Array {
  const nodeOf = inversePermutation(order);
  const border = new Int32Array(size);
  const lastEntry = new Int32Array(size).fill(-1);
  const ancestor = new Int32Array(size).fill(-1);
  for (let node = 0; node < size; node++) {
    for (let k = start[order[node]]; k < start[order[node] + 1]; k++) {
      const row = nodeOf[neighbours[k]];
      if (row < node) continue;
      const meeting = lastEntry[row] < 0 ? row : highestAncestor(ancestor, lastEntry[row]);
      border[node] += weight[neighbours[k]];
      border[meeting] -= weight[neighbours[k]];
      lastEntry[row] = node;
    }
    ancestor[node] = parent[node];
    if (parent[node] >= 0) border[parent[node]] += border[node];
  }
  return border;
}

function highestAncestor(ancestor: Int32Array, node: number): number {
  let top = node;
  while (ancestor[top] >= 0) top = ancestor[top];
  for (let on = node; on !== top;) {
    const above = ancestor[on];
    ancestor[on] = top;
    on = above;
  }
  return top;
}
