import { emptyGraph, groupsOf, type Graph } from "./graph";

/** A prime above any graph's size, so that its multiples visit every vertex once, in a scattered order. */
const SCATTER = 2_147_483_647;

export interface WeightedGraph extends Graph {
  /** How many edges of the original graph each edge stands for. */
  edgeWeight: Int32Array;
}

/** Merges pairs of vertices across heavy edges (Karypis and Kumar 1998), up to a weight of `heaviest`. */
export function coarsen(
  fine: WeightedGraph,
  heaviest: number,
): { coarse: WeightedGraph; coarseOf: Int32Array } {
  const { coarseOf, size } = matchPairs(fine, heaviest);
  const pairs = groupsOf(coarseOf, size);
  const capacity = fine.start[fine.size];
  const coarse = { ...emptyGraph(size, capacity), edgeWeight: new Int32Array(capacity) };
  const edgeTo = new Int32Array(size).fill(-1);
  let edges = 0;
  for (let c = 0; c < size; c++) {
    const firstEdge = edges;
    for (let m = pairs.start[c]; m < pairs.start[c + 1]; m++) {
      const v = pairs.members[m];
      coarse.weight[c] += fine.weight[v];
      for (let k = fine.start[v]; k < fine.start[v + 1]; k++) {
        const other = coarseOf[fine.neighbours[k]];
        if (other === c) continue;
        if (edgeTo[other] < firstEdge) coarse.neighbours[(edgeTo[other] = edges++)] = other;
        coarse.edgeWeight[edgeTo[other]] += fine.edgeWeight[k];
      }
    }
    coarse.start[c + 1] = edges;
  }
  return { coarse, coarseOf };
}

function matchPairs(graph: WeightedGraph, heaviest: number): { coarseOf: Int32Array; size: number } {
  const { start, neighbours, weight, edgeWeight } = graph;
  const partner = new Int32Array(graph.size).fill(-1);
  const stride = SCATTER % graph.size;
  for (let visit = 0, v = 0; visit < graph.size; visit++, v = (v + stride) % graph.size) {
    if (partner[v] >= 0) continue;
    let [best, bestWeight] = [v, 0];
    for (let k = start[v]; k < start[v + 1]; k++) {
      const other = neighbours[k];
      if (partner[other] >= 0 || edgeWeight[k] <= bestWeight || weight[v] + weight[other] > heaviest)
        continue;
      best = other;
      bestWeight = edgeWeight[k];
    }
    partner[v] = best;
    partner[best] = v;
  }
  const coarseOf = new Int32Array(graph.size);
  let size = 0;
  for (let v = 0; v < graph.size; v++) coarseOf[v] = partner[v] < v ? coarseOf[partner[v]] : size++;
  return { coarseOf, size };
}
