import { Buckets } from "./buckets";
import { totalWeight, type Graph } from "./graph";

const ABSORBED = -1;

/** The vertices in an order of approximate minimum degree (Amestoy, Davis and Duff 1996). */
export function minimumDegreeOrder(graph: Graph, tick: () => void): Int32Array {
  const quotient = new QuotientGraph(graph);
  for (let pivots = 0; quotient.eliminateNext(); pivots++) if (pivots % 1024 === 1023) tick();
  return quotient.order;
}

/**
 * The graph part way through elimination. An eliminated vertex becomes an element: the clique of its
 * neighbours, stored as a list. The others are variables, and each lists its elements, then its variables.
 */
class QuotientGraph {
  readonly order: Int32Array;
  private ordered = 0;
  private weightLeft: number;
  private readonly start: Int32Array;
  private readonly lists: Int32Array;
  private readonly elementsEnd: Int32Array;
  private readonly listEnd: Int32Array;
  /** 0 once a variable is eliminated or merged. */
  private readonly weight: Int32Array;
  private readonly degree: Int32Array;
  private readonly byDegree: Buckets;
  /** Variables that were merged form a ring. */
  private readonly nextMerged: Int32Array;
  private cliques: Int32Array;
  private cliquesUsed = 0;
  private readonly cliqueStart: Int32Array;
  private readonly cliqueEnd: Int32Array;
  private readonly cliqueWeight: Int32Array;
  /** The weight of an element's variables that are not in the pivot's clique. */
  private readonly outside: Int32Array;
  /** The last pivot that reached a variable or an element. */
  private readonly reachedBy: Int32Array;
  private readonly hash: Int32Array;
  private readonly firstWithHash: Int32Array;
  private readonly nextWithHash: Int32Array;
  private readonly listedBy: Float64Array;
  private comparisons = 0;

  constructor(graph: Graph) {
    const { size, start, neighbours, weight } = graph;
    const perVertex = (): Int32Array => new Int32Array(size);
    this.order = perVertex();
    this.weightLeft = totalWeight(graph);
    this.start = start;
    this.lists = neighbours.slice(0, start[size]);
    this.elementsEnd = start.slice(0, size);
    this.listEnd = start.slice(1);
    this.weight = weight.slice();
    this.degree = perVertex();
    this.byDegree = new Buckets(size, this.weightLeft + 1);
    this.nextMerged = perVertex();
    this.cliques = new Int32Array(4 * size);
    this.cliqueStart = perVertex();
    this.cliqueEnd = perVertex();
    this.cliqueWeight = perVertex();
    this.outside = perVertex();
    this.reachedBy = perVertex().fill(-1);
    this.hash = perVertex();
    this.firstWithHash = perVertex().fill(-1);
    this.nextWithHash = perVertex();
    this.listedBy = new Float64Array(size);
    for (let v = 0; v < size; v++) {
      for (let k = start[v]; k < start[v + 1]; k++) this.degree[v] += weight[neighbours[k]];
      this.nextMerged[v] = v;
      this.byDegree.insert(v, this.degree[v]);
    }
  }

  eliminateNext(): boolean {
    const pivot = this.byDegree.least();
    if (pivot < 0) return false;
    this.byDegree.remove(pivot);
    this.emit(pivot);
    const first = this.cliquesUsed;
    this.gatherClique(pivot);
    const { cliques, cliquesUsed } = this;
    for (let k = first; k < cliquesUsed; k++) this.measureElements(cliques[k], pivot);
    for (let k = first; k < cliquesUsed; k++) this.prune(cliques[k], pivot);
    for (let k = first; k < cliquesUsed; k++) this.mergeTwins(cliques[k]);
    this.closeClique(pivot, first);
    return true;
  }

  private emit(variable: number): void {
    this.weightLeft -= this.weight[variable];
    this.weight[variable] = 0;
    let member = variable;
    do {
      this.order[this.ordered++] = member;
      member = this.nextMerged[member];
    } while (member !== variable);
  }

  private gatherClique(pivot: number): void {
    if (this.cliquesUsed + this.order.length > this.cliques.length) {
      const larger = new Int32Array(2 * this.cliques.length);
      larger.set(this.cliques);
      this.cliques = larger;
    }
    for (let k = this.start[pivot]; k < this.elementsEnd[pivot]; k++) {
      const element = this.lists[k];
      if (this.cliqueWeight[element] === ABSORBED) continue;
      this.gather(this.cliques, this.cliqueStart[element], this.cliqueEnd[element], pivot);
      this.cliqueWeight[element] = ABSORBED;
    }
    this.gather(this.lists, this.elementsEnd[pivot], this.listEnd[pivot], pivot);
  }

  private gather(variables: Int32Array, from: number, to: number, pivot: number): void {
    for (let k = from; k < to; k++) {
      const variable = variables[k];
      if (this.weight[variable] === 0 || this.reachedBy[variable] === pivot) continue;
      this.reachedBy[variable] = pivot;
      this.byDegree.remove(variable);
      this.cliques[this.cliquesUsed++] = variable;
    }
  }

  private measureElements(variable: number, pivot: number): void {
    const { lists, outside, reachedBy } = this;
    for (let k = this.start[variable]; k < this.elementsEnd[variable]; k++) {
      const element = lists[k];
      if (reachedBy[element] !== pivot) outside[element] = this.cliqueWeight[element];
      reachedBy[element] = pivot;
      outside[element] -= this.weight[variable];
    }
  }

  /** Drops what the pivot's clique covers from a variable's list, and bounds its degree beyond that clique. */
  private prune(variable: number, pivot: number): void {
    const { lists, weight, outside } = this;
    let kept = this.start[variable];
    let beyond = 0;
    let hash = 0;
    for (let k = kept; k < this.elementsEnd[variable]; k++) {
      const element = lists[k];
      if (outside[element] <= 0) this.cliqueWeight[element] = ABSORBED;
      else {
        beyond += outside[element];
        hash = (hash + element) | 0;
        lists[kept++] = element;
      }
    }
    const pivotPlace = kept;
    for (let k = this.elementsEnd[variable]; k < this.listEnd[variable]; k++) {
      const other = lists[k];
      if (weight[other] === 0 || this.reachedBy[other] === pivot) continue;
      beyond += weight[other];
      hash = (hash + other) | 0;
      lists[kept++] = other;
    }
    if (beyond === 0) return this.emit(variable);
    // There is room for the pivot: the entry through which it reached this variable is gone.
    lists[kept] = lists[pivotPlace];
    lists[pivotPlace] = pivot;
    this.elementsEnd[variable] = pivotPlace + 1;
    this.listEnd[variable] = kept + 1;
    this.degree[variable] = Math.min(this.degree[variable], beyond);
    this.hash[variable] = hash = (hash & 0x7fffffff) % weight.length;
    this.nextWithHash[variable] = this.firstWithHash[hash];
    this.firstWithHash[hash] = variable;
  }

  /** Merges the variables with equal lists among those that share this one's hash. */
  private mergeTwins(variable: number): void {
    const { weight, nextWithHash, nextMerged } = this;
    if (weight[variable] === 0) return;
    const first = this.firstWithHash[this.hash[variable]];
    this.firstWithHash[this.hash[variable]] = -1;
    for (let a = first; a >= 0; a = nextWithHash[a]) {
      for (let b = nextWithHash[a]; b >= 0 && weight[a] > 0; b = nextWithHash[b]) {
        if (weight[b] === 0 || !this.haveEqualLists(a, b)) continue;
        weight[a] += weight[b];
        weight[b] = 0;
        const afterA = nextMerged[a];
        nextMerged[a] = nextMerged[b];
        nextMerged[b] = afterA;
      }
    }
  }

  private haveEqualLists(a: number, b: number): boolean {
    const { start, listEnd, lists, listedBy } = this;
    if (listEnd[a] - start[a] !== listEnd[b] - start[b]) return false;
    const stamp = ++this.comparisons;
    for (let k = start[a]; k < listEnd[a]; k++) listedBy[lists[k]] = stamp;
    for (let k = start[b]; k < listEnd[b]; k++) if (listedBy[lists[k]] !== stamp) return false;
    return true;
  }

  private closeClique(pivot: number, first: number): void {
    const { cliques, weight, degree } = this;
    let end = first;
    let total = 0;
    for (let k = first; k < this.cliquesUsed; k++) {
      total += weight[cliques[k]];
      if (weight[cliques[k]] > 0) cliques[end++] = cliques[k];
    }
    for (let k = first; k < end; k++) {
      const variable = cliques[k];
      degree[variable] = Math.min(degree[variable] + total, this.weightLeft) - weight[variable];
      this.byDegree.insert(variable, degree[variable]);
    }
    this.cliqueStart[pivot] = first;
    this.cliqueEnd[pivot] = this.cliquesUsed = end;
    this.cliqueWeight[pivot] = total;
  }
}
