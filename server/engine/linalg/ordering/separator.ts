import { Buckets } from "./buckets";
import { coarsen, type WeightedGraph } from "./coarsening";
import { totalWeight, type Graph } from "./graph";

/** Parts 0 and 1 are the sides. */
export const SEPARATOR = 2;

const COARSEST_SIZE = 60;
const SEEDS = 4;
/** Of the graph's weight. */
const LARGEST_SIDE = 0.6;
const MOST_PASSES = 10;
/** A pass gives up after this many moves without a lighter separator. */
const MOST_IDLE_MOVES = 300;

/** The part of each vertex, such that no edge joins the two sides and the separator is light. */
export function findSeparator(graph: Graph, tick: () => void): Int32Array {
  const edgeWeight = new Int32Array(graph.start[graph.size]).fill(1);
  return multilevel({ ...graph, edgeWeight }, (2 * totalWeight(graph)) / COARSEST_SIZE, tick);
}

function multilevel(graph: WeightedGraph, heaviest: number, tick: () => void): Int32Array {
  tick();
  if (graph.size <= COARSEST_SIZE) return bestOfSeeds(graph);
  const { coarse, coarseOf } = coarsen(graph, heaviest);
  if (coarse.size > 0.9 * graph.size) return bestOfSeeds(graph);
  const coarsePart = multilevel(coarse, heaviest, tick);
  const part = coarseOf;
  for (let v = 0; v < graph.size; v++) part[v] = coarsePart[coarseOf[v]];
  return new Separation(graph, part).improve().part;
}

function bestOfSeeds(graph: Graph): Int32Array {
  const tries = Array.from({ length: SEEDS }, (_, i) =>
    new Separation(graph, grownFrom(graph, Math.floor((i * graph.size) / SEEDS))).improve(),
  );
  return tries.reduce((best, other) => (other.cost < best.cost ? other : best)).part;
}

/** Side 0 grows breadth first until it weighs as much as side 1. Its frontier is the separator. */
function grownFrom(graph: Graph, seed: number): Int32Array {
  const { size, start, neighbours, weight } = graph;
  const part = new Int32Array(size).fill(1);
  const queue = new Int32Array(size);
  let [head, tail, lead, unreached] = [0, 0, totalWeight(graph), 0];
  const reach = (v: number): void => {
    part[v] = SEPARATOR;
    lead -= weight[v];
    queue[tail++] = v;
  };
  for (reach(seed); lead > 0;) {
    while (head === tail) if (part[unreached++] === 1) reach(unreached - 1);
    const v = queue[head++];
    part[v] = 0;
    lead -= weight[v];
    for (let k = start[v]; k < start[v + 1]; k++) if (part[neighbours[k]] === 1) reach(neighbours[k]);
  }
  return part;
}

/**
 * Fiduccia and Mattheyses's refinement for vertex separators (Ashcraft and Liu 1994): a vertex that joins
 * one side pulls its neighbours on the other into the separator. A pass keeps the best state that it met.
 */
class Separation {
  private readonly weights = new Int32Array(3);
  private readonly total: number;
  private readonly heaviest: number;
  /** What the separator would gain in weight if a vertex left it. */
  private readonly growth: Int32Array;
  private readonly byGrowth: Buckets;
  /** The vertices that changed part since the best state, each followed by its former part. */
  private readonly undo: number[] = [];

  constructor(
    private readonly graph: Graph,
    readonly part: Int32Array,
  ) {
    let heaviest = 0;
    for (let v = 0; v < graph.size; v++) {
      this.weights[part[v]] += graph.weight[v];
      heaviest = Math.max(heaviest, graph.weight[v]);
    }
    this.heaviest = heaviest;
    this.total = totalWeight(graph);
    this.growth = new Int32Array(graph.size);
    this.byGrowth = new Buckets(graph.size, 8 * heaviest + 1);
  }

  /** The separator's weight, raised a little for uneven sides. */
  get cost(): number {
    const { weights, total } = this;
    return weights[SEPARATOR] * (1 + ((weights[0] - weights[1]) / total) ** 2);
  }

  improve(): this {
    let side = this.weights[0] < this.weights[1] ? 0 : 1;
    for (let pass = 0, idle = 0; pass < MOST_PASSES && idle < 2; pass++, side = 1 - side) {
      idle = this.passTowards(side) ? 0 : idle + 1;
    }
    return this;
  }

  private passTowards(side: number): boolean {
    const { graph, part, byGrowth, undo } = this;
    let members = 0;
    for (let v = 0; v < graph.size; v++) {
      if (part[v] !== SEPARATOR) continue;
      this.enqueue(v, 1 - side);
      members++;
    }
    const first = this.cost;
    let best = first;
    for (let idle = 0; idle < Math.min(2 * members, MOST_IDLE_MOVES); idle++) {
      const v = byGrowth.least();
      if (v < 0 || this.weights[side] + graph.weight[v] > LARGEST_SIDE * this.total) break;
      this.leaveSeparator(v, side);
      if (this.cost >= best) continue;
      best = this.cost;
      undo.length = 0;
      idle = -1;
    }
    while (undo.length > 0) {
      const former = undo.pop() as number;
      this.place(undo.pop() as number, former);
    }
    for (let v = byGrowth.least(); v >= 0; v = byGrowth.least()) byGrowth.remove(v);
    return best < first;
  }

  private leaveSeparator(v: number, side: number): void {
    const { start, neighbours, weight } = this.graph;
    const { part } = this;
    this.byGrowth.remove(v);
    this.move(v, side);
    for (let k = start[v]; k < start[v + 1]; k++) {
      const pulled = neighbours[k];
      if (part[pulled] !== 1 - side) continue;
      this.move(pulled, SEPARATOR);
      this.enqueue(pulled, 1 - side);
      for (let j = start[pulled]; j < start[pulled + 1]; j++) {
        if (part[neighbours[j]] === SEPARATOR)
          this.file(neighbours[j], this.growth[neighbours[j]] - weight[pulled]);
      }
    }
  }

  private enqueue(v: number, otherSide: number): void {
    const { start, neighbours, weight } = this.graph;
    let growth = -weight[v];
    for (let k = start[v]; k < start[v + 1]; k++) {
      if (this.part[neighbours[k]] === otherSide) growth += weight[neighbours[k]];
    }
    this.file(v, growth);
  }

  private file(v: number, growth: number): void {
    this.growth[v] = growth;
    this.byGrowth.remove(v);
    this.byGrowth.insert(v, Math.min(growth + this.heaviest, 8 * this.heaviest));
  }

  private move(v: number, to: number): void {
    this.undo.push(v, this.part[v]);
    this.place(v, to);
  }

  private place(v: number, to: number): void {
    this.weights[this.part[v]] -= this.graph.weight[v];
    this.weights[to] += this.graph.weight[v];
    this.part[v] = to;
  }
}
