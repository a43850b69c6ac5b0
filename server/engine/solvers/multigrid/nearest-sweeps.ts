import type { NearestRounder } from "../../arithmetic/nearest";
import type { Kernels } from "../../linalg/kernels";
import type { RowParts } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { type PackedFactors, Sweeps } from "./sweeps";

type Vector = Float64Array;

/** The same bits in a narrow format that rounds to nearest. All operands are values of that format. */
export class NearestSweeps extends Sweeps {
  constructor(
    kernels: Kernels,
    private readonly rounder: NearestRounder,
  ) {
    super(kernels);
  }

  override relax(rows: RowParts<Vector>, weights: Vector, load: Vector, x: Vector, backward: boolean): void {
    const { rounder } = this;
    const { count, starts, skip, ends, columnIndex, values, hasDiagonal } = rows;
    for (let turn = 0; turn < count; turn++) {
      const row = backward ? count - 1 - turn : turn;
      if (weights[row] === 0) continue;
      let sum = 0;
      for (let k = starts[row] + skip, end = ends[row]; k < end; k++)
        sum = rounder.add(sum, rounder.mul(values[k], x[columnIndex[k]]));
      const step = rounder.mul(weights[row], rounder.add(load[row], -sum));
      x[row] = hasDiagonal ? rounder.add(x[row], step) : step;
    }
  }

  override subtract(out: Vector, load: Vector | undefined, rows: RowParts<Vector>, x: Vector): void {
    const { rounder } = this;
    const { count, starts, skip, ends, columnIndex, values } = rows;
    for (let row = 0; row < count; row++) {
      let sum = 0;
      for (let k = starts[row] + skip, end = ends[row]; k < end; k++)
        sum = rounder.add(sum, rounder.mul(values[k], x[columnIndex[k]]));
      out[row] = load ? rounder.add(load[row], -sum) : -sum;
    }
  }

  override gatherResidual(
    out: Vector,
    { rowStart, columnIndex, values }: SparseMatrix<Vector>,
    rows: Int32Array,
    first: number,
    count: number,
    load: Vector,
    x: Vector,
  ): void {
    const { rounder } = this;
    for (let i = 0; i < count; i++) {
      const row = rows[first + i];
      let sum = 0;
      for (let k = rowStart[row], end = rowStart[row + 1]; k < end; k++)
        sum = rounder.add(sum, rounder.mul(values[k], x[columnIndex[k]]));
      out[i] = rounder.add(load[row], -sum);
    }
  }

  override scatterAdd(x: Vector, rows: Int32Array, first: number, count: number, terms: Vector): void {
    for (let i = 0; i < count; i++) x[rows[first + i]] = this.rounder.add(x[rows[first + i]], terms[i]);
  }

  /** Two rows at once, so that one sum need not wait for the rounding of the other. */
  protected override substituteForward(
    { lower }: PackedFactors<Vector>,
    start: number,
    size: number,
    x: Vector,
  ): void {
    const { rounder } = this;
    let i = size & 1;
    for (let row = start + i; i < size; row += 2 * i + 3, i += 2) {
      const next = row + i + 1;
      let first = x[i];
      let second = x[i + 1];
      for (let k = 0; k < i; k++) {
        first = rounder.add(first, -rounder.mul(lower[row + k], x[k]));
        second = rounder.add(second, -rounder.mul(lower[next + k], x[k]));
      }
      x[i] = first;
      x[i + 1] = rounder.add(second, -rounder.mul(lower[next + i], first));
    }
  }

  protected override substituteBack(
    { upper }: PackedFactors<Vector>,
    start: number,
    size: number,
    x: Vector,
  ): void {
    const { rounder } = this;
    for (let i = size - 1, row = start + (i * size) / 2; i > 0; row -= i--)
      for (let k = 0, known = -x[i]; k < i; k++) x[k] = rounder.add(x[k], rounder.mul(upper[row + k], known));
  }
}
