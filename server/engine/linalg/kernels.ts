import type { Arithmetic } from "../arithmetic/arithmetic";
import type { Real, Reals } from "../arithmetic/real";
import type { FrontUpdates } from "../simd/front-updates";
import type { SparseMatrix } from "./system";

/** Inner products add runs of this length in order, and the runs pairwise. */
export const RUN_LENGTH = 16;

/** The rows of a panel, and so the most pivots that update a front at once. */
export const PANEL_WIDTH = 48;

export interface BlockStorage {
  front: Reals;
  panel: Reals;
  /** Present if SIMD kernels can reach the two. */
  updates?: FrontUpdates;
}

/** front[i][j] -= sum over k < depth of front[i][firstPivot + k] * panel[k][j]. Both have rows of `size` entries. */
export interface ProductBlock extends BlockStorage {
  size: number;
  firstPivot: number;
  depth: number;
  /** If true, entries with j > i may be left out. */
  lowerOnly: boolean;
}

export interface Work {
  operations: number;
  /** Read or written. */
  values: number;
}

/**
 * The loops over arrays from which the solvers are built, with every operation rounded and none fused.
 * Results go to arrays from `arithmetic.zeros`. A faster subclass must give the same bits.
 */
export class Kernels {
  /** The model of the work so far. Every kernel adds its own. */
  readonly work: Work = { operations: 0, values: 0 };

  constructor(readonly arithmetic: Arithmetic) {}

  /** A loop that uses `arithmetic` directly declares its work here. */
  count(operations: number, values: number): void {
    this.work.operations += operations;
    this.work.values += values;
  }

  /** out = factor x. With a factor of 1 or another power of two, this converts from any format. */
  scale(out: Reals, factor: Real, x: Reals): Reals {
    const { arithmetic } = this;
    this.count(x.length, 2 * x.length);
    for (let i = 0; i < x.length; i++) out[i] = arithmetic.mul(factor, x[i]);
    return out;
  }

  rounded(x: Reals, factor: Real = 1): Reals {
    return this.scale(this.arithmetic.zeros(x.length), factor, x);
  }

  /** out = x / y, entry by entry. */
  divide(out: Reals, x: Reals, y: Reals): Reals {
    const { arithmetic } = this;
    this.count(x.length, 3 * x.length);
    for (let i = 0; i < x.length; i++) out[i] = arithmetic.div(x[i], y[i]);
    return out;
  }

  divideStrided(x: Reals, start: number, stride: number, count: number, divisor: Real): void {
    const { arithmetic } = this;
    this.count(count, 2 * count);
    for (let i = 0, at = start; i < count; i++, at += stride) x[at] = arithmetic.div(x[at], divisor);
  }

  /** y += factor x, on `count` entries from the given starts. */
  axpy(y: Reals, factor: Real, x: Reals, yStart = 0, xStart = 0, count = x.length): void {
    const { arithmetic } = this;
    this.count(2 * count, 3 * count);
    for (let i = 0; i < count; i++) {
      y[yStart + i] = arithmetic.add(y[yStart + i], arithmetic.mul(factor, x[xStart + i]));
    }
  }

  /** Pairwise, as parallel hardware sums: in order, a bf16 sum of equal terms stops growing after 256. */
  dot(x: Reals, y: Reals, xStart = 0, yStart = 0, count = x.length): Real {
    this.count(2 * count, 2 * count);
    return this.dotPairwise(x, y, xStart, yStart, count);
  }

  /** out = matrix x, each row summed in order. The matrix must not change afterwards: a copy may be kept. */
  multiply(out: Reals, matrix: SparseMatrix, x: Reals): Reals {
    const { arithmetic } = this;
    const { rows, rowStart, columnIndex, values } = matrix;
    this.countProduct(matrix);
    for (let row = 0; row < rows; row++) {
      let sum: Real = 0;
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
        sum = arithmetic.add(sum, arithmetic.mul(values[k], x[columnIndex[k]]));
      }
      out[row] = sum;
    }
    return out;
  }

  /** y[yStart + places[i]] += x[xStart + i]. */
  scatterAdd(y: Reals, yStart: number, places: Int32Array, x: Reals, xStart: number, count: number): void {
    const { arithmetic } = this;
    this.count(count, 3 * count);
    for (let i = 0; i < count; i++) {
      y[yStart + places[i]] = arithmetic.add(y[yStart + places[i]], x[xStart + i]);
    }
  }

  /** Zeros, for a front of up to this size. */
  blockStorage(size: number): BlockStorage {
    return { front: this.arithmetic.zeros(size * size), panel: this.arithmetic.zeros(PANEL_WIDTH * size) };
  }

  /** On rows from `top` up to `bottom` and columns from `left` up to `right`. */
  subtractProducts(block: ProductBlock, top: number, bottom: number, left: number, right: number): void {
    const { arithmetic } = this;
    const { updates, lowerOnly } = block;
    this.countBlock(block, top, bottom, left, right);
    if (right === left + 1 && updates?.column(arithmetic, block, top, left, bottom - top)) return;
    for (let i = top; i < bottom; i++) {
      const end = lowerOnly ? Math.min(right, i + 1) : right;
      if (!updates?.row(arithmetic, block, i, left, end - left)) this.subtractInRow(block, i, left, end);
    }
  }

  protected subtractInRow(block: ProductBlock, i: number, left: number, right: number): void {
    const { arithmetic } = this;
    const { front, size, panel, firstPivot, depth } = block;
    for (let j = left; j < right; j++) {
      let sum: Real = 0;
      for (let k = 0; k < depth; k++)
        sum = arithmetic.add(sum, arithmetic.mul(front[i * size + firstPivot + k], panel[k * size + j]));
      front[i * size + j] = arithmetic.sub(front[i * size + j], sum);
    }
  }

  /** Each entry of the matrix and of the two vectors moves once, as with a perfect cache. */
  protected countProduct({ rows, columns, rowStart }: SparseMatrix): void {
    this.count(2 * rowStart[rows], rowStart[rows] + rows + columns);
  }

  protected countBlock(block: ProductBlock, top: number, bottom: number, left: number, right: number): void {
    let entries = 0;
    for (let i = top; i < bottom; i++)
      entries += Math.max(0, (block.lowerOnly ? Math.min(right, i + 1) : right) - left);
    this.count(2 * block.depth * entries, 2 * entries + block.depth * (bottom - top + right - left));
  }

  protected dotPairwise(x: Reals, y: Reals, xStart: number, yStart: number, count: number): Real {
    if (count <= RUN_LENGTH) return this.dotInOrder(x, y, xStart, yStart, count);
    const half = RUN_LENGTH * Math.ceil(count / (2 * RUN_LENGTH));
    const first = this.dotPairwise(x, y, xStart, yStart, half);
    return this.arithmetic.add(first, this.dotPairwise(x, y, xStart + half, yStart + half, count - half));
  }

  protected dotInOrder(x: Reals, y: Reals, xStart: number, yStart: number, count: number): Real {
    const { arithmetic } = this;
    let sum: Real = 0;
    for (let i = 0; i < count; i++) sum = arithmetic.add(sum, arithmetic.mul(x[xStart + i], y[yStart + i]));
    return sum;
  }
}
