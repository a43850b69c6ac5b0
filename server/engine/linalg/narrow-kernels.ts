import type { Real, Reals } from "../arithmetic/real";
import { axpyChunk, CHUNK, dotChunk, LEAST_CHUNK, roundScaled } from "../simd/chunks";
import { FrontUpdates } from "../simd/front-updates";
import { SlicedMatrix } from "../simd/sliced-matrix";
import { type BlockStorage, Kernels, PANEL_WIDTH, RUN_LENGTH } from "./kernels";
import type { SparseMatrix } from "./system";

/** A matrix is sliced once its products have taken this many entries, which costs about as much. */
const ENTRIES_BEFORE_SLICING = 5000;
const LEAST_SIMD_FRONT = 24;

const products = new WeakMap<SparseMatrix, { entries: number; sliced?: SlicedMatrix }>();

/** For a format that fits fp64, in any mode. */
export class NumberKernels extends Kernels {
  override scale(out: Float64Array, factor: Real, x: Reals): Reals {
    if (typeof factor !== "number" || !(x instanceof Float64Array)) return super.scale(out, factor, x);
    this.count(x.length, 2 * x.length);
    roundScaled(this.arithmetic, out, factor, x);
    return out;
  }
}

/** For a narrow format that rounds to nearest and has subnormals. What SIMD declines goes to the scalar loops. */
export class NarrowKernels extends NumberKernels {
  override axpy(y: Float64Array, factor: Real, x: Reals, yStart = 0, xStart = 0, count = x.length): void {
    if (count < LEAST_CHUNK || typeof factor !== "number" || !(x instanceof Float64Array))
      return super.axpy(y, factor, x, yStart, xStart, count);
    for (let done = 0; done < count; done += CHUNK) {
      const length = Math.min(CHUNK, count - done);
      if (axpyChunk(this.arithmetic, y, factor, x, yStart + done, xStart + done, length))
        this.count(2 * length, 3 * length);
      else super.axpy(y, factor, x, yStart + done, xStart + done, length);
    }
  }

  override multiply(out: Float64Array, matrix: SparseMatrix, x: Reals): Reals {
    if (!(x instanceof Float64Array && slicesOf(matrix)?.multiply(this.arithmetic, out, x)))
      return super.multiply(out, matrix, x);
    this.countProduct(matrix);
    return out;
  }

  override blockStorage(size: number): BlockStorage {
    return (size >= LEAST_SIMD_FRONT && FrontUpdates.storage(size, PANEL_WIDTH)) || super.blockStorage(size);
  }

  protected override dotPairwise(x: Reals, y: Reals, xStart: number, yStart: number, count: number): Real {
    const fits =
      count >= LEAST_CHUNK && count <= CHUNK && x instanceof Float64Array && y instanceof Float64Array;
    const sum = fits ? dotChunk(this.arithmetic, x, y, xStart, yStart, count, RUN_LENGTH) : undefined;
    return sum ?? super.dotPairwise(x, y, xStart, yStart, count);
  }
}

function slicesOf(matrix: SparseMatrix): SlicedMatrix | undefined {
  const known = products.get(matrix) ?? { entries: 0 };
  if (known.entries >= ENTRIES_BEFORE_SLICING) return known.sliced;
  products.set(matrix, known);
  known.entries += matrix.rowStart[matrix.rows];
  const { values } = matrix;
  if (known.entries >= ENTRIES_BEFORE_SLICING && values instanceof Float64Array)
    known.sliced = SlicedMatrix.of({ ...matrix, values });
  return known.sliced;
}
