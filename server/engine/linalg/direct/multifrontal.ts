import type { Arithmetic } from "../../arithmetic/arithmetic";
import type { Real, Reals } from "../../arithmetic/real";
import type { Kernels } from "../kernels";
import { mirrorPlaces } from "../sparse";
import type { SparseMatrix } from "../system";
import { FactorTooLarge } from "./errors";
import { Factors } from "./factors";
import { Front, NotPositiveDefinite } from "./front";
import { planFor, type Plan } from "./plan";
import { Stack } from "./stack";

const MOST_BYTES = 3e9;
/** Values wider than fp64 are objects, and the JavaScript heap is smaller than the machine's memory. */
const MOST_HEAP_BYTES = 1e9;
const WORK_BETWEEN_TICKS = 1e5;

type Tick = (fraction?: number) => void;

/**
 * Factors a matrix whose values are in the kernels' format: as L D L' if it is exactly symmetric and
 * proves positive definite, else as L U with pivoting. Throws SingularMatrix or FactorTooLarge.
 */
export function factorize(matrix: SparseMatrix, kernels: Kernels, tick: Tick): Factors {
  const plan = planFor(matrix, tick);
  const mirror = mirrorPlaces(matrix);
  if (isSymmetric(matrix.values, mirror)) {
    const { overflows, underflows } = kernels.arithmetic;
    try {
      return new Multifrontal(matrix, undefined, plan, kernels, tick).factors();
    } catch (error) {
      if (!(error instanceof NotPositiveDefinite)) throw error;
      Object.assign(kernels.arithmetic, { overflows, underflows });
    }
  }
  return new Multifrontal(matrix, mirror, plan, kernels, tick).factors();
}

/** Duff and Reid (1983): each front sums its rows of the matrix and what its children left, and eliminates. */
class Multifrontal {
  private readonly symmetric: boolean;
  private readonly front: Front;
  /** What finished fronts left: their values, their rows then columns, and their sizes and postponed pivots. */
  private readonly values: Stack<Reals>;
  private readonly indices: Stack<Int32Array>;
  private readonly sizes: number[] = [];
  private readonly postponed: number[] = [];
  /** Where each turn lies in the current front. */
  private readonly rowPlace: Int32Array;
  private readonly columnPlace: Int32Array;
  private readonly places: Int32Array;
  private work = 0;
  private lastTick = 0;

  constructor(
    private readonly matrix: SparseMatrix,
    /** Absent if the matrix is to be treated as symmetric. */
    private readonly mirror: Int32Array | undefined,
    private readonly plan: Plan,
    private readonly kernels: Kernels,
    private readonly tick: Tick,
  ) {
    this.symmetric = mirror === undefined;
    const copies = this.symmetric ? 1 : 2;
    const waiting = Math.ceil((copies * plan.waitingEntries) / 2);
    checkMemory(copies * plan.entries + waiting + plan.largestFront ** 2, kernels.arithmetic);
    this.values = new Stack((length) => kernels.arithmetic.zeros(length), waiting + matrix.rows);
    this.indices = Stack.ofIndices(matrix.rows);
    this.front = new Front(kernels, this.symmetric, (work) => this.count(work));
    this.front.reset(plan.largestFront, 0);
    this.rowPlace = new Int32Array(matrix.rows);
    this.columnPlace = new Int32Array(matrix.rows);
    this.places = new Int32Array(matrix.rows);
  }

  factors(): Factors {
    const { plan, front } = this;
    const factors = new Factors(plan, this.kernels, this.symmetric);
    const { work } = this.kernels;
    const before = { ...work };
    for (let f = 0; f < plan.fronts; f++) {
      this.open(f);
      this.addMatrixEntries(f);
      for (let child = 0; child < plan.children[f]; child++) this.addLastWaiting();
      const pivots = front.eliminate();
      if (front.summed > plan.pivotStart[f + 1] - plan.pivotStart[f]) {
        checkMemory(factors.entries + this.values.top + 2 * front.size ** 2, this.kernels.arithmetic);
      }
      factors.append(front, pivots);
      if (pivots < front.size) this.leaveForParent(pivots);
    }
    factors.work.operations = work.operations - before.operations;
    factors.work.values = work.values - before.values;
    return factors;
  }

  /** Lists the front's own pivots, those that its children postponed, and its border. */
  private open(f: number): void {
    const { front, sizes, postponed } = this;
    const { pivotStart, borderStart, borders, children } = this.plan;
    const firstChild = sizes.length - children[f];
    let summed = pivotStart[f + 1] - pivotStart[f];
    for (let child = firstChild; child < sizes.length; child++) summed += postponed[child];
    const size = summed + borderStart[f + 1] - borderStart[f];
    if (size > front.rows.length) checkMemory(size ** 2, this.kernels.arithmetic);
    front.reset(size, summed);
    let place = 0;
    for (let turn = pivotStart[f]; turn < pivotStart[f + 1]; turn++) this.list(place++, turn, turn);
    const { items } = this.indices;
    for (let child = sizes.length - 1, at = this.indices.top; child >= firstChild; child--) {
      at -= 2 * sizes[child];
      for (let k = 0; k < postponed[child]; k++)
        this.list(place++, items[at + k], items[at + sizes[child] + k]);
    }
    for (let k = borderStart[f]; k < borderStart[f + 1]; k++) this.list(place++, borders[k], borders[k]);
  }

  private list(place: number, row: number, column: number): void {
    this.front.rows[place] = row;
    this.front.columns[place] = column;
    this.rowPlace[row] = this.columnPlace[column] = place;
  }

  private addMatrixEntries(f: number): void {
    const { rowStart, columnIndex, values } = this.matrix;
    const { order, turnOf, pivotStart } = this.plan;
    const { front, size } = this.front;
    const { mirror, rowPlace } = this;
    for (let turn = pivotStart[f]; turn < pivotStart[f + 1]; turn++) {
      const own = rowPlace[turn];
      for (let k = rowStart[order[turn]]; k < rowStart[order[turn] + 1]; k++) {
        if (turnOf[columnIndex[k]] < turn) continue;
        const other = rowPlace[turnOf[columnIndex[k]]];
        front[other * size + own] = values[mirror ? mirror[k] : k];
        if (mirror) front[own * size + other] = values[k];
      }
    }
  }

  private addLastWaiting(): void {
    const { values, indices, places, symmetric } = this;
    const { front, size } = this.front;
    const count = this.sizes.pop() as number;
    this.postponed.pop();
    indices.top -= 2 * count;
    values.top -= symmetric ? (count * (count + 1)) / 2 : count * count;
    for (let j = 0; j < count; j++) places[j] = this.columnPlace[indices.items[indices.top + count + j]];
    for (let i = 0, at = values.top; i < count; i++) {
      const length = symmetric ? i + 1 : count;
      const row = this.rowPlace[indices.items[indices.top + i]];
      this.kernels.scatterAdd(front, row * size, places, values.items, at, length);
      at += length;
    }
  }

  private leaveForParent(pivots: number): void {
    const { front, size, summed, rows, columns } = this.front;
    const count = size - pivots;
    for (let i = pivots; i < size; i++) {
      this.values.push(front, i * size + pivots, this.symmetric ? i - pivots + 1 : count);
    }
    this.indices.push(rows, pivots, count);
    this.indices.push(columns, pivots, count);
    this.sizes.push(count);
    this.postponed.push(summed - pivots);
  }

  private count(multiplyAdds: number): void {
    this.work += multiplyAdds;
    if (this.work - this.lastTick < WORK_BETWEEN_TICKS) return;
    this.lastTick = this.work;
    this.tick(Math.min(1, this.work / (this.plan.multiplyAdds * (this.symmetric ? 1 : 2))));
  }
}

function checkMemory(values: number, { fitsFp64, format }: Arithmetic): void {
  const bytes = values * (fitsFp64 ? 8 : 72 + format.bits / 8);
  const limit = fitsFp64 ? MOST_BYTES : MOST_HEAP_BYTES;
  if (bytes > limit) throw new FactorTooLarge(bytes, limit);
}

function isSymmetric(values: Reals, mirror: Int32Array): boolean {
  for (let k = 0; k < mirror.length; k++) if (!equal(values[k], values[mirror[k]])) return false;
  return true;
}

/** Rounded values are canonical, so equal ones have equal parts. */
function equal(a: Real, b: Real): boolean {
  if (typeof a === "number" || typeof b === "number") return a === b;
  return a.mantissa === b.mantissa && a.exponent === b.exponent;
}
