import { negate, type Reals } from "../../arithmetic/real";
import type { Kernels, Work } from "../kernels";
import type { Front } from "./front";
import type { Plan } from "./plan";
import { Stack } from "./stack";

/** The triangular factors, front by front: for each pivot its column of L and its row of U, which is L' if symmetric. */
export class Factors {
  /** What it took to compute them. */
  readonly work: Work = { operations: 0, values: 0 };
  private readonly lower: Stack<Reals>;
  private readonly upper: Stack<Reals>;
  private readonly pivots: Reals;
  private readonly rows: Stack<Int32Array>;
  private readonly columns: Stack<Int32Array>;
  private readonly sizes: Int32Array;
  private readonly pivotCounts: Int32Array;
  private fronts = 0;
  private eliminated = 0;
  private largestFront = 0;

  constructor(
    private readonly plan: Plan,
    private readonly kernels: Kernels,
    readonly symmetric: boolean,
  ) {
    const zeros = (length: number): Reals => kernels.arithmetic.zeros(length);
    const indices = plan.order.length + plan.borders.length;
    this.lower = new Stack(zeros, plan.entries);
    this.upper = symmetric ? this.lower : new Stack(zeros, plan.entries);
    this.pivots = zeros(plan.order.length);
    this.rows = Stack.ofIndices(indices);
    this.columns = symmetric ? this.rows : Stack.ofIndices(indices);
    this.sizes = new Int32Array(plan.fronts);
    this.pivotCounts = new Int32Array(plan.fronts);
  }

  /** The values that L and U hold. */
  get entries(): number {
    return this.lower.top * (this.symmetric ? 1 : 2);
  }

  append({ front, size, rows, columns }: Front, pivots: number): void {
    for (let k = 0; k < pivots; k++) {
      const diagonal = k * size + k;
      this.pivots[this.eliminated++] = front[diagonal];
      this.lower.push(front, diagonal + size, size - k - 1, size);
      if (!this.symmetric) this.upper.push(front, diagonal + 1, size - k - 1);
    }
    this.rows.push(rows, 0, size);
    if (!this.symmetric) this.columns.push(columns, 0, size);
    this.sizes[this.fronts] = size;
    this.pivotCounts[this.fronts++] = pivots;
    this.largestFront = Math.max(this.largestFront, size);
  }

  /** The load, and the kernels that do the work, must be in the factors' format. */
  solve(load: Reals, tick: () => void, kernels = this.kernels): Reals {
    const { order } = this.plan;
    const { arithmetic } = kernels;
    const byRow = arithmetic.zeros(order.length);
    const byColumn = arithmetic.zeros(order.length);
    const local = arithmetic.zeros(this.largestFront);
    for (let turn = 0; turn < order.length; turn++) byRow[turn] = load[order[turn]];
    this.forward(kernels, byRow, local, tick);
    this.backward(kernels, byRow, byColumn, local, tick);
    const solution = byRow;
    for (let turn = 0; turn < order.length; turn++) solution[order[turn]] = byColumn[turn];
    return solution;
  }

  private forward(kernels: Kernels, y: Reals, local: Reals, tick: () => void): void {
    const rows = this.rows.items;
    let [entry, index] = [0, 0];
    for (let front = 0; front < this.fronts; front++) {
      const size = this.sizes[front];
      for (let i = 0; i < size; i++) local[i] = y[rows[index + i]];
      for (let k = 0; k < this.pivotCounts[front]; k++) {
        kernels.axpy(local, negate(local[k]), this.lower.items, k + 1, entry, size - k - 1);
        entry += size - k - 1;
      }
      for (let i = 0; i < size; i++) y[rows[index + i]] = local[i];
      index += size;
      if (size > 256 || front % 256 === 0) tick();
    }
  }

  private backward(kernels: Kernels, y: Reals, x: Reals, local: Reals, tick: () => void): void {
    const { arithmetic } = kernels;
    kernels.count(2 * y.length, 3 * y.length);
    const [rows, columns] = [this.rows.items, this.columns.items];
    let [entry, index, pivot] = [this.upper.top, this.rows.top, this.eliminated];
    for (let front = this.fronts - 1; front >= 0; front--) {
      const size = this.sizes[front];
      index -= size;
      for (let j = this.pivotCounts[front]; j < size; j++) local[j] = x[columns[index + j]];
      for (let k = this.pivotCounts[front] - 1; k >= 0; k--) {
        entry -= size - k - 1;
        const known = kernels.dot(this.upper.items, local, entry, k + 1, size - k - 1);
        const own = y[rows[index + k]];
        x[columns[index + k]] = local[k] = this.symmetric
          ? arithmetic.sub(arithmetic.div(own, this.pivots[--pivot]), known)
          : arithmetic.div(arithmetic.sub(own, known), this.pivots[--pivot]);
      }
      if (size > 256 || front % 256 === 0) tick();
    }
  }
}
