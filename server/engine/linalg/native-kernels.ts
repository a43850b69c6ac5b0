import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64 } from "../arithmetic/format";
import { isNarrowNearest } from "../arithmetic/nearest";
import type { Real, Reals } from "../arithmetic/real";
import { FrontUpdates, TILE } from "../simd/front-updates";
import { type BlockStorage, Kernels, PANEL_WIDTH, type ProductBlock } from "./kernels";
import { NarrowKernels, NumberKernels } from "./narrow-kernels";
import { multiply } from "./sparse";
import type { SparseMatrix } from "./system";

/** A factorization with smaller fronts is done before SIMD kernels would repay their start. */
const LEAST_SIMD_FRONT = 128;

/** The kernels in the machine's own fp64. They do not count overflows. */
class NativeKernels extends Kernels {
  override scale(out: Float64Array, factor: Real, x: Reals): Reals {
    if (typeof factor !== "number" || !(x instanceof Float64Array)) return super.scale(out, factor, x);
    this.count(x.length, 2 * x.length);
    for (let i = 0; i < x.length; i++) out[i] = factor * x[i];
    return out;
  }

  override divide(out: Float64Array, x: Float64Array, y: Float64Array): Reals {
    this.count(x.length, 3 * x.length);
    for (let i = 0; i < x.length; i++) out[i] = x[i] / y[i];
    return out;
  }

  override divideStrided(
    x: Float64Array,
    start: number,
    stride: number,
    count: number,
    divisor: number,
  ): void {
    this.count(count, 2 * count);
    for (let i = 0, at = start; i < count; i++, at += stride) x[at] /= divisor;
  }

  override axpy(
    y: Float64Array,
    factor: number,
    x: Float64Array,
    yStart = 0,
    xStart = 0,
    count = x.length,
  ): void {
    this.count(2 * count, 3 * count);
    for (let i = 0; i < count; i++) y[yStart + i] += factor * x[xStart + i];
  }

  override multiply(out: Float64Array, matrix: SparseMatrix<Float64Array>, x: Float64Array): Reals {
    this.countProduct(matrix);
    return multiply(matrix, x, out);
  }

  override scatterAdd(
    y: Float64Array,
    yStart: number,
    places: Int32Array,
    x: Float64Array,
    xStart: number,
    count: number,
  ): void {
    this.count(count, 3 * count);
    for (let i = 0; i < count; i++) y[yStart + places[i]] += x[xStart + i];
  }

  override blockStorage(size: number): BlockStorage {
    return (size >= LEAST_SIMD_FRONT && FrontUpdates.storage(size, PANEL_WIDTH)) || super.blockStorage(size);
  }

  override subtractProducts(
    block: ProductBlock,
    top: number,
    bottom: number,
    left: number,
    right: number,
  ): void {
    const { updates, lowerOnly } = block;
    if (!updates || right - left < TILE) return super.subtractProducts(block, top, bottom, left, right);
    this.countBlock(block, top, bottom, left, right);
    const { arithmetic } = this;
    let i = top;
    for (; i + TILE <= bottom; i += TILE) {
      const end = lowerOnly ? Math.min(right, i + TILE) : right;
      const tiles = Math.floor((end - left) / TILE);
      updates.tiles(block, i, left, tiles);
      for (let j = left + TILE * tiles; j < end; j++) updates.column(arithmetic, block, i, j, TILE);
    }
    for (; i < bottom; i++)
      updates.row(arithmetic, block, i, left, (lowerOnly ? Math.min(right, i + 1) : right) - left);
  }

  protected override subtractInRow(block: ProductBlock, i: number, left: number, right: number): void {
    const { size, firstPivot, depth } = block;
    const front = block.front as Float64Array;
    const panel = block.panel as Float64Array;
    const row = i * size;
    for (let j = left; j < right; j++) {
      let sum = 0;
      for (let k = 0; k < depth; k++) sum += front[row + firstPivot + k] * panel[k * size + j];
      front[row + j] -= sum;
    }
  }

  protected override dotInOrder(
    x: Float64Array,
    y: Float64Array,
    xStart: number,
    yStart: number,
    count: number,
  ): number {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += x[xStart + i] * y[yStart + i];
    return sum;
  }
}

export function kernelsFor(arithmetic: Arithmetic): Kernels {
  const { native, fitsFp64, format } = arithmetic;
  if (native) return new NativeKernels(arithmetic);
  if (!fitsFp64) return new Kernels(arithmetic);
  return isNarrowNearest(format) && format.subnormals
    ? new NarrowKernels(arithmetic)
    : new NumberKernels(arithmetic);
}

/** Shared, for measuring: its `work` is nobody's. */
export const FP64_KERNELS = kernelsFor(new Arithmetic(FP64));
