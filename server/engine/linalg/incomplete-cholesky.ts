import { unitRoundoff } from "../arithmetic/format";
import { negate, powerOfTwo, toFloat64, toNumber, type Real, type Reals } from "../arithmetic/real";
import { Stack } from "./direct/stack";
import type { Kernels } from "./kernels";
import { diagonalOf, mirrorPlaces } from "./sparse";
import type { SparseMatrix } from "./system";
import { largestSize, scaleExponent, shifted } from "./vectors";

const NONE = -1;
const COLUMNS_BETWEEN_TICKS = 256;

export interface IncompleteSettings {
  /** Entry (i, j) is kept if it is at least this times sqrt(a_ii a_jj). If absent, the matrix's pattern is kept. */
  drop?: number;
  /** The diagonal is multiplied by 1 + shift first (Manteuffel 1980). */
  shift: number;
  tick: () => void;
}

/**
 * L D L' near the symmetric part of S A S, in the order of the unknowns (Meijerink and van der Vorst 1977).
 * S holds the powers of two that bring the diagonal near 1: it keeps a narrow format in range, and changes
 * no significand.
 */
export class IncompleteCholesky {
  private readonly scales: Float64Array;
  private readonly pivots: Reals;
  /** L below its unit diagonal, by columns. */
  private readonly columnStart: Int32Array;
  private readonly rows: Stack<Int32Array>;
  private readonly values: Stack<Reals>;

  private constructor(
    private readonly matrix: SparseMatrix,
    private readonly kernels: Kernels,
  ) {
    const entries = matrix.columnIndex.length >> 1;
    this.scales = toFloat64(diagonalOf(matrix)).map((entry) => powerOfTwo(-(scaleExponent(entry) >> 1)));
    this.pivots = kernels.arithmetic.zeros(matrix.rows);
    this.columnStart = new Int32Array(matrix.rows + 1);
    this.rows = Stack.ofIndices(entries);
    this.values = new Stack((length) => kernels.arithmetic.zeros(length), entries);
  }

  /** Absent if a pivot is not positive. */
  static of(
    matrix: SparseMatrix,
    kernels: Kernels,
    settings: IncompleteSettings,
  ): IncompleteCholesky | undefined {
    const factors = new IncompleteCholesky(matrix, kernels);
    return factors.eliminate(settings) ? factors : undefined;
  }

  /** The values that L and D hold. */
  get entries(): number {
    return this.values.top + this.pivots.length;
  }

  /** Takes a load in any format. */
  solve(load: Reals): Reals {
    const { kernels, scales, columnStart } = this;
    const { arithmetic } = kernels;
    const [rows, values] = [this.rows.items, this.values.items];
    const size = scales.length;
    const exponent = scaleExponent(largestSize(toFloat64(load).map((value, i) => value * scales[i])));
    const unit = powerOfTwo(-exponent);
    const x = arithmetic.zeros(size);
    for (let i = 0; i < size; i++) x[i] = arithmetic.mul(unit * scales[i], load[i]);
    for (let j = 0; j < size; j++) {
      const known = negate(x[j]);
      for (let k = columnStart[j]; k < columnStart[j + 1]; k++)
        x[rows[k]] = arithmetic.add(x[rows[k]], arithmetic.mul(values[k], known));
    }
    kernels.divide(x, x, this.pivots);
    for (let j = size - 1; j >= 0; j--) {
      let sum: Real = 0;
      for (let k = columnStart[j]; k < columnStart[j + 1]; k++)
        sum = arithmetic.add(sum, arithmetic.mul(values[k], x[rows[k]]));
      x[j] = arithmetic.sub(x[j], sum);
    }
    const middle = scaleExponent(largestSize(scales));
    const unscale = powerOfTwo(-middle);
    for (let i = 0; i < size; i++) x[i] = arithmetic.mul(unscale * scales[i], x[i]);
    kernels.count(4 * this.values.top + 3 * size, 2 * this.values.top + 10 * size);
    return shifted(x, exponent + middle);
  }

  /** Column by column. Each finished column waits in the list of the next row that it reaches (Jones and Plassmann 1995). */
  private eliminate({ drop, shift, tick }: IncompleteSettings): boolean {
    const { matrix, kernels, scales, pivots, columnStart, rows, values } = this;
    const { arithmetic } = kernels;
    const size = matrix.rows;
    const mirror = mirrorPlaces(matrix);
    const roots = toFloat64(diagonalOf(matrix)).map((entry, i) => Math.sqrt(entry) * scales[i]);
    const column = arithmetic.zeros(size);
    const [listedIn, firstWaiting] = [new Int32Array(size).fill(NONE), new Int32Array(size).fill(NONE)];
    const [listed, nextWaiting, place] = [new Int32Array(size), new Int32Array(size), new Int32Array(size)];
    const wait = (j: number, at: number): void => {
      if (at === columnStart[j + 1]) return;
      place[j] = at;
      nextWaiting[j] = firstWaiting[rows.items[at]];
      firstWaiting[rows.items[at]] = j;
    };
    for (let j = 0; j < size; j++) {
      let count = 0;
      for (let k = matrix.rowStart[j]; k < matrix.rowStart[j + 1]; k++) {
        const i = matrix.columnIndex[k];
        if (i < j) continue;
        const half = (scales[i] * scales[j]) / 2;
        column[i] = arithmetic.add(
          arithmetic.mul(half, matrix.values[k]),
          arithmetic.mul(half, matrix.values[mirror[k]]),
        );
        listedIn[i] = j;
        if (i > j) listed[count++] = i;
      }
      column[j] = arithmetic.add(column[j], arithmetic.mul(shift, column[j]));
      let updates = 0;
      for (let earlier = firstWaiting[j], next; earlier !== NONE; earlier = next) {
        next = nextWaiting[earlier];
        const factor = arithmetic.mul(values.items[place[earlier]], pivots[earlier]);
        for (let k = place[earlier]; k < columnStart[earlier + 1]; k++) {
          const i = rows.items[k];
          if (listedIn[i] !== j) {
            if (drop === undefined) continue;
            listedIn[i] = j;
            listed[count++] = i;
            column[i] = 0;
          }
          column[i] = arithmetic.sub(column[i], arithmetic.mul(factor, values.items[k]));
          updates++;
        }
        wait(earlier, place[earlier] + 1);
      }
      pivots[j] = column[j];
      if (!(toNumber(pivots[j]) > unitRoundoff(arithmetic.format) && toNumber(pivots[j]) < Infinity))
        return false;
      listed.subarray(0, count).sort();
      for (let k = 0; k < count; k++) {
        const i = listed[k];
        if (Math.abs(toNumber(column[i])) < (drop ?? 0) * roots[i] * roots[j]) continue;
        column[i] = arithmetic.div(column[i], pivots[j]);
        rows.push(listed, k, 1);
        values.push(column, i, 1);
      }
      kernels.count(2 * updates + 4 * count, updates + 3 * count);
      columnStart[j + 1] = rows.top;
      wait(j, columnStart[j]);
      if (j % COLUMNS_BETWEEN_TICKS === 0 || updates > 1e5) tick();
    }
    return true;
  }
}
