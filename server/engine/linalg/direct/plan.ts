import { dissectionOrder } from "../ordering/dissection";
import { eliminationTree, type EliminationTree } from "../ordering/elimination-tree";
import { compressedGraph, inversePermutation, type Graph } from "../ordering/graph";
import { minimumDegreeOrder } from "../ordering/minimum-degree";
import type { SparseMatrix } from "../system";

/** A front may hold this share of zeros, and this many more, if that lets it take in its last child. */
const ZERO_SHARE = 0.05;
const FREE_ZEROS = 24;
/** Multiply-adds of the factorization for each edge of the graph, above which dissection repays its time. */
const WORTH_DISSECTING = 3000;

/**
 * The dense fronts that factor a pattern, children before parents. Unknowns are numbered by their turn.
 * Front f eliminates pivotStart[f] up to pivotStart[f + 1], which updates the later unknowns of its border.
 */
export interface Plan {
  /** The matrix's row for each turn, and the reverse. */
  order: Int32Array;
  turnOf: Int32Array;
  fronts: number;
  pivotStart: Int32Array;
  borderStart: Int32Array;
  /** Ascending in each front. */
  borders: Int32Array;
  children: Int32Array;
  /** Below the factor's diagonal. */
  entries: number;
  multiplyAdds: number;
  largestFront: number;
  /** The most entries that finished fronts hold for their parents at one time, in full squares. */
  waitingEntries: number;
}

const plans = new WeakMap<Int32Array, Plan>();

/** Depends on the pattern alone, and is shared by matrices with the same `columnIndex` array. */
export function planFor(matrix: SparseMatrix, tick: () => void): Plan {
  const plan = plans.get(matrix.columnIndex) ?? newPlan(matrix, tick);
  plans.set(matrix.columnIndex, plan);
  return plan;
}

function newPlan(matrix: SparseMatrix, tick: () => void): Plan {
  const { graph, unknowns } = compressedGraph(matrix);
  const tree = cheapestTree(graph, tick);
  const order = new Int32Array(matrix.rows);
  let turn = 0;
  for (const vertex of tree.order) {
    for (let k = unknowns.start[vertex]; k < unknowns.start[vertex + 1]; k++)
      order[turn++] = unknowns.members[k];
  }
  const shape = groupIntoFronts(graph, tree);
  const plan: Plan = {
    ...shape,
    order,
    turnOf: inversePermutation(order),
    borders: new Int32Array(shape.borderStart[shape.fronts]),
    children: new Int32Array(shape.fronts),
    multiplyAdds: tree.multiplyAdds,
    waitingEntries: 0,
  };
  fillBorders(plan, matrix, tick);
  return plan;
}

/** Minimum degree is quick and does well in 2D. Dissection is slower to find, and far better in 3D. */
function cheapestTree(graph: Graph, tick: () => void): EliminationTree {
  const quick = eliminationTree(graph, minimumDegreeOrder(graph, tick));
  if (quick.multiplyAdds <= WORTH_DISSECTING * (graph.size + graph.start[graph.size])) return quick;
  const dissected = eliminationTree(graph, dissectionOrder(graph, tick));
  return dissected.multiplyAdds < quick.multiplyAdds ? dissected : quick;
}

/** Relaxed supernodes (Ashcraft and Grimes 1989): chains of the tree with nearly the same border. */
function groupIntoFronts(
  { size, weight }: Graph,
  { order, parent, border }: EliminationTree,
): Pick<Plan, "fronts" | "pivotStart" | "borderStart" | "entries" | "largestFront"> {
  const pivotStart = new Int32Array(size + 1);
  const borderStart = new Int32Array(size + 1);
  let [fronts, entries, largestFront, pivots, zeros] = [0, 0, 0, 0, 0];
  for (let node = 0; node < size; node++) {
    pivots += weight[order[node]];
    const frontEntries = pivots * ((pivots - 1) / 2 + border[node]);
    if (parent[node] === node + 1) {
      const added = pivots * (weight[order[node + 1]] + border[node + 1] - border[node]);
      zeros += added;
      if (added === 0 || zeros <= FREE_ZEROS + ZERO_SHARE * frontEntries) continue;
    }
    entries += frontEntries;
    largestFront = Math.max(largestFront, pivots + border[node]);
    pivotStart[fronts + 1] = pivotStart[fronts] + pivots;
    borderStart[fronts + 1] = borderStart[fronts] + border[node];
    fronts++;
    pivots = zeros = 0;
  }
  return {
    fronts,
    pivotStart: pivotStart.slice(0, fronts + 1),
    borderStart: borderStart.slice(0, fronts + 1),
    entries,
    largestFront,
  };
}

/** A front's border is the union of its pivots' rows and its children's borders, beyond its pivots. */
function fillBorders(plan: Plan, { rowStart, columnIndex }: SparseMatrix, tick: () => void): void {
  const { order, turnOf, pivotStart, borderStart, borders } = plan;
  const listedBy = new Int32Array(order.length).fill(-1);
  const waiting: number[] = [];
  const square = (front: number): number => (borderStart[front + 1] - borderStart[front]) ** 2;
  let [front, end, held] = [0, 0, 0];
  const list = (turn: number): void => {
    if (turn < pivotStart[front + 1] || listedBy[turn] === front) return;
    listedBy[turn] = front;
    borders[end++] = turn;
  };
  for (; front < plan.fronts; front++) {
    for (let turn = pivotStart[front]; turn < pivotStart[front + 1]; turn++) {
      for (let k = rowStart[order[turn]]; k < rowStart[order[turn] + 1]; k++) list(turnOf[columnIndex[k]]);
    }
    while (waiting.length > 0 && borders[borderStart[waiting[waiting.length - 1]]] < pivotStart[front + 1]) {
      const child = waiting.pop() as number;
      for (let k = borderStart[child]; k < borderStart[child + 1]; k++) list(borders[k]);
      plan.children[front]++;
      held -= square(child);
    }
    borders.subarray(borderStart[front], end).sort();
    if (end > borderStart[front]) waiting.push(front);
    held += square(front);
    plan.waitingEntries = Math.max(plan.waitingEntries, held);
    if (front % 1024 === 1023) tick();
  }
}
