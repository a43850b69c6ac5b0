import { toNumber, type Reals } from "../../arithmetic/real";
import type { FrontUpdates } from "../../simd/front-updates";
import { PANEL_WIDTH, type Kernels, type ProductBlock } from "../kernels";
import { NonFiniteFactor, SingularMatrix } from "./errors";

/** A pivot must be at least this share of the largest entry in its column. */
const PIVOT_THRESHOLD = 0.1;

/** Rows of the trailing update between two calls of `onWork`. */
const STRIP_HEIGHT = 64;

/** Elimination without pivoting met a pivot that is not positive, and so would not be stable. */
export class NotPositiveDefinite extends Error {}

/**
 * A dense square matrix whose first `summed` rows and columns are complete and may be eliminated:
 * as L D L' in the lower triangle if `lowerOnly`, else as L U with threshold pivoting.
 * Within a panel it follows Crout; `panel` holds its rows of U.
 */
export class Front implements ProductBlock {
  size = 0;
  summed = 0;
  firstPivot = 0;
  depth = 0;
  front: Reals;
  panel: Reals;
  updates?: FrontUpdates;
  /** The turn of each row and column. */
  rows = new Int32Array(0);
  columns = new Int32Array(0);

  constructor(
    private readonly kernels: Kernels,
    readonly lowerOnly: boolean,
    private readonly onWork: (multiplyAdds: number) => void,
  ) {
    this.front = this.panel = kernels.arithmetic.zeros(0);
  }

  /** Makes it a zero matrix. */
  reset(size: number, summed: number): void {
    if (size > this.rows.length) {
      ({ front: this.front, panel: this.panel, updates: this.updates } = this.kernels.blockStorage(size));
      this.rows = new Int32Array(size);
      this.columns = new Int32Array(size);
    } else this.front.fill(0, 0, size * size);
    this.size = size;
    this.summed = summed;
  }

  /** Returns the number of pivots. Columns without a stable one are left for the parent (Duff and Reid 1983). */
  eliminate(): number {
    let candidates = this.summed;
    let k = 0;
    while (k < candidates) {
      this.firstPivot = k;
      for (this.depth = 0; this.depth < PANEL_WIDTH && k < candidates;) {
        if (this.depth > 0) this.kernels.subtractProducts(this, k, this.size, k, k + 1);
        if (this.lowerOnly) this.pivotSymmetric(k);
        else if (!this.pivotByThreshold(k)) {
          this.postpone(k, --candidates);
          continue;
        }
        this.divideColumn(k++);
        this.depth++;
      }
      this.updateRest(k);
    }
    return k;
  }

  private pivotSymmetric(k: number): void {
    const { front, panel, size, depth } = this;
    const pivot = toNumber(front[k * size + k]);
    if (!(pivot > 0 && pivot < Infinity)) throw new NotPositiveDefinite();
    for (let i = k + 1; i < size; i++) panel[depth * size + i] = front[i * size + k];
  }

  private pivotByThreshold(k: number): boolean {
    const row = this.pivotRow(k);
    if (row < 0) return false;
    const { front, panel, size, depth } = this;
    if (row !== k) {
      swap(front, k * size, row * size, size, 1);
      swap(this.rows, k, row, 1, 1);
    }
    if (depth > 0) this.kernels.subtractProducts(this, k, k + 1, k + 1, size);
    for (let j = k + 1; j < size; j++) panel[depth * size + j] = front[k * size + j];
    return true;
  }

  /** The diagonal if it passes the threshold, else the best complete row that does, else -1. */
  private pivotRow(k: number): number {
    const { front, size, summed } = this;
    let [largest, best, bestRow] = [0, 0, k];
    for (let i = k; i < size; i++) {
      const entry = Math.abs(toNumber(front[i * size + k]));
      if (!(entry < Infinity)) throw new NonFiniteFactor();
      if (entry > largest) largest = entry;
      if (i < summed && entry > best) {
        best = entry;
        bestRow = i;
      }
    }
    if (largest === 0) throw new SingularMatrix();
    if (Math.abs(toNumber(front[k * size + k])) / largest >= PIVOT_THRESHOLD) return k;
    return best / largest >= PIVOT_THRESHOLD ? bestRow : -1;
  }

  private postpone(k: number, to: number): void {
    // The column has had this panel's updates so far, and must not have them again.
    for (let row = 0; row < this.depth; row++) this.panel[row * this.size + k] = 0;
    swap(this.panel, k, to, this.depth, this.size);
    swap(this.front, k, to, this.size, this.size);
    swap(this.columns, k, to, 1, 1);
  }

  private divideColumn(k: number): void {
    const { front, size } = this;
    this.kernels.divideStrided(front, (k + 1) * size + k, size, size - k - 1, front[k * size + k]);
  }

  private updateRest(first: number): void {
    const { size, depth } = this;
    for (let top = first; top < size && depth > 0; top += STRIP_HEIGHT) {
      const bottom = Math.min(size, top + STRIP_HEIGHT);
      this.kernels.subtractProducts(this, top, bottom, first, size);
      this.onWork((bottom - top) * depth * ((this.lowerOnly ? (top + bottom) / 2 : size) - first));
    }
  }
}

function swap(array: Reals | Int32Array, a: number, b: number, count: number, stride: number): void {
  for (let offset = 0; offset < count * stride; offset += stride) {
    const held = array[a + offset];
    array[a + offset] = array[b + offset];
    array[b + offset] = held;
  }
}
