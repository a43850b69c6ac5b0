import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64 } from "../arithmetic/format";
import type { Real, Reals } from "../arithmetic/real";
import { Kernels, PANEL_WIDTH, type ProductBlock } from "./kernels";
import { multiply } from "./sparse";
import type { SparseMatrix } from "./system";

const TILE = 4;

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

  override subtractProducts(
    block: ProductBlock,
    top: number,
    bottom: number,
    left: number,
    right: number,
  ): void {
    this.countBlock(block, top, bottom, left, right);
    let i = top;
    for (; right - left >= TILE && i + TILE <= bottom; i += TILE) {
      const end = block.lowerOnly ? Math.min(right, i + TILE) : right;
      let j = left;
      for (; j + TILE <= end; j += TILE) subtractTile(block, i, j);
      if (j < end) subtractEntries(block, i, i + TILE, j, end);
    }
    subtractEntries(block, i, bottom, left, right);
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
  return arithmetic.native ? new NativeKernels(arithmetic) : new Kernels(arithmetic);
}

/** Shared, for measuring: its `work` is nobody's. */
export const FP64_KERNELS = kernelsFor(new Arithmetic(FP64));

function subtractEntries(
  block: ProductBlock,
  top: number,
  bottom: number,
  left: number,
  right: number,
): void {
  const { size, firstPivot, depth, lowerOnly } = block;
  const front = block.front as Float64Array;
  const panel = block.panel as Float64Array;
  for (let i = top; i < bottom; i++) {
    const row = i * size + firstPivot;
    const end = lowerOnly ? Math.min(right, i + 1) : right;
    for (let j = left; j < end; j++) {
      let sum = 0;
      for (let k = 0; k < depth; k++) sum += front[row + k] * panel[j * PANEL_WIDTH + k];
      front[i * size + j] -= sum;
    }
  }
}

/** Sixteen sums at once need half a load for each product, not two. `| 0` spares overflow checks. */
// prettier-ignore
function subtractTile(block: ProductBlock, i: number, j: number): void {
  const { size, firstPivot, depth } = block;
  const front = block.front as Float64Array;
  const panel = block.panel as Float64Array;
  const width = PANEL_WIDTH;
  let s00 = 0, s01 = 0, s02 = 0, s03 = 0;
  let s10 = 0, s11 = 0, s12 = 0, s13 = 0;
  let s20 = 0, s21 = 0, s22 = 0, s23 = 0;
  let s30 = 0, s31 = 0, s32 = 0, s33 = 0;
  let a = (i * size + firstPivot) | 0;
  for (let b = (j * width) | 0, end = (b + depth) | 0; b < end; a = (a + 1) | 0, b = (b + 1) | 0) {
    const b0 = panel[b], b1 = panel[(b + width) | 0];
    const b2 = panel[(b + 2 * width) | 0], b3 = panel[(b + 3 * width) | 0];
    const a0 = front[a], a1 = front[(a + size) | 0];
    const a2 = front[(a + size + size) | 0], a3 = front[(a + size + size + size) | 0];
    s00 += a0 * b0; s01 += a0 * b1; s02 += a0 * b2; s03 += a0 * b3;
    s10 += a1 * b0; s11 += a1 * b1; s12 += a1 * b2; s13 += a1 * b3;
    s20 += a2 * b0; s21 += a2 * b1; s22 += a2 * b2; s23 += a2 * b3;
    s30 += a3 * b0; s31 += a3 * b1; s32 += a3 * b2; s33 += a3 * b3;
  }
  const c0 = i * size + j, c1 = c0 + size, c2 = c1 + size, c3 = c2 + size;
  front[c0] -= s00; front[c0 + 1] -= s01; front[c0 + 2] -= s02; front[c0 + 3] -= s03;
  front[c1] -= s10; front[c1 + 1] -= s11; front[c1 + 2] -= s12; front[c1 + 3] -= s13;
  front[c2] -= s20; front[c2 + 1] -= s21; front[c2 + 2] -= s22; front[c2 + 3] -= s23;
  front[c3] -= s30; front[c3 + 1] -= s31; front[c3 + 2] -= s32; front[c3 + 3] -= s33;
}
