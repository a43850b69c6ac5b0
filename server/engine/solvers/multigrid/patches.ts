import { unitRoundoff } from "../../arithmetic/format";
import { toNumber, type Reals } from "../../arithmetic/real";
import { FactorTooLarge, SingularMatrix } from "../../linalg/direct/errors";
import type { Kernels, Work } from "../../linalg/kernels";
import type { SparseMatrix } from "../../linalg/system";
import type { Matrix } from "./grid";
import type { PackedFactors } from "./sweeps";

const MOST_BYTES = 2e9;
const MOST_HEAP_BYTES = 5e8;
/** So many entries of distinct patch matrices are kept, to know one that comes again. */
const REMEMBERED_ENTRIES = 1e6;
/** A pivot must exceed this many roundoffs of its diagonal entry. */
const LEAST_PIVOT = 2;

export interface PatchFactors extends PackedFactors {
  /** Where each patch's factors begin. Patches with one matrix share them. */
  starts: Int32Array;
}

export const packedSize = (size: number): number => (size * (size + 1)) / 2;

/** The sum over all patches of a function of their size. A patch is a row of `patches`. */
export function sumOverPatches({ rows, rowStart }: Matrix, term: (size: number) => number): number {
  let sum = 0;
  for (let patch = 0; patch < rows; patch++) sum += term(rowStart[patch + 1] - rowStart[patch]);
  return sum;
}

const known = new WeakMap<Matrix, { matrix: SparseMatrix; factors: PatchFactors; work: Work }>();

/** In the kernels' format, which is the matrix's. Throws FactorTooLarge, or SingularMatrix for a bad diagonal. */
export function factorPatches(
  kernels: Kernels,
  matrix: SparseMatrix,
  patches: Matrix,
  symmetric: boolean,
  tick: () => void,
): PatchFactors {
  const shared = known.get(patches);
  if (shared?.matrix === matrix) {
    kernels.count(shared.work.operations, shared.work.values);
    return shared.factors;
  }
  const { operations, values } = kernels.work;
  const factors = new PatchFactorization(kernels, matrix, patches, symmetric).factors(tick);
  const work = { operations: kernels.work.operations - operations, values: kernels.work.values - values };
  if (kernels.arithmetic.native) known.set(patches, { matrix, factors, work });
  return factors;
}

class PatchFactorization {
  private readonly result: PatchFactors;
  /** The current patch's matrix: its lower triangle by rows, and if unsymmetric then its upper one by columns. */
  private readonly block: Reals;
  private readonly triangles: number;
  private readonly placeOf: Int32Array;
  private readonly seen = new Map<number, { block: Reals; start: number }>();
  private remembered = 0;
  private used = 0;

  constructor(
    private readonly kernels: Kernels,
    private readonly matrix: SparseMatrix,
    private readonly patches: Matrix,
    symmetric: boolean,
  ) {
    const { arithmetic } = kernels;
    const entries = sumOverPatches(patches, packedSize);
    this.triangles = symmetric ? 1 : 2;
    const bytes = this.triangles * entries * (arithmetic.fitsFp64 ? 8 : 72 + arithmetic.format.bits / 8);
    const limit = arithmetic.fitsFp64 ? MOST_BYTES : MOST_HEAP_BYTES;
    if (bytes > limit) throw new FactorTooLarge(bytes, limit);
    const lower = arithmetic.zeros(entries);
    const upper = symmetric ? lower : arithmetic.zeros(entries);
    this.result = { lower, upper, starts: new Int32Array(patches.rows) };
    let largest = 0;
    sumOverPatches(patches, (size) => (largest = Math.max(largest, size)));
    this.block = arithmetic.zeros(this.triangles * packedSize(largest));
    this.placeOf = new Int32Array(matrix.rows).fill(-1);
  }

  factors(tick: () => void): PatchFactors {
    const { patches, block, seen, result } = this;
    for (let patch = 0; patch < patches.rows; patch++) {
      const size = patches.rowStart[patch + 1] - patches.rowStart[patch];
      if (size > 64 || patch % 64 === 0) tick();
      const length = this.triangles * packedSize(size);
      this.gather(patches.rowStart[patch], size);
      const key = fingerprint(block, length);
      const twin = seen.get(key);
      if (twin?.block.length === length && agree(twin.block, block)) {
        result.starts[patch] = twin.start;
        continue;
      }
      if ((this.remembered += length) <= REMEMBERED_ENTRIES)
        seen.set(key, { block: block.slice(0, length), start: this.used });
      this.factorShifted(size);
      result.starts[patch] = this.used;
      this.used += packedSize(size);
    }
    return result;
  }

  private gather(first: number, size: number): void {
    const { block, placeOf, triangles } = this;
    const { rowStart, columnIndex, values } = this.matrix;
    const members = this.patches.columnIndex;
    const half = packedSize(size);
    (block as Float64Array).fill(0, 0, triangles * half);
    for (let i = 0; i < size; i++) placeOf[members[first + i]] = i;
    for (let i = 0, at = 0; i < size; at += ++i) {
      const row = members[first + i];
      for (let k = rowStart[row], end = rowStart[row + 1]; k < end; k++) {
        if (triangles === 1 && columnIndex[k] > row) break;
        const j = placeOf[columnIndex[k]];
        if (j >= 0) block[j <= i ? at + j : half + packedSize(j) + i] = values[k];
      }
    }
    for (let i = 0; i < size; i++) placeOf[members[first + i]] = -1;
  }

  /** Rounding can cost a patch its definiteness. Its diagonal is then raised until it has it (Higham and Pranesh 2021). */
  private factorShifted(size: number): void {
    const roundoff = Math.max(unitRoundoff(this.kernels.arithmetic.format), Number.EPSILON);
    const { overflows } = this.kernels.arithmetic;
    for (let shift = 0; !this.factor(size, shift); shift = Math.max(4 * shift, 4 * roundoff)) {
      if (shift > size) throw new SingularMatrix();
      this.kernels.arithmetic.overflows = overflows;
    }
  }

  /** Row i of L and column i of U from those before them. False if a pivot is not clearly positive. */
  private factor(size: number, shift: number): boolean {
    const { kernels, block, used } = this;
    const { arithmetic } = kernels;
    const { lower, upper } = this.result;
    const half = packedSize(size);
    const leastShare = Math.min(LEAST_PIVOT * unitRoundoff(arithmetic.format), 0.5);
    for (let i = 0, row = used; i < size; row += ++i) {
      for (let j = 0, other = used; j < i; other += ++j) {
        const at = row + j;
        lower[at] = arithmetic.sub(block[at - used], kernels.dot(lower, upper, row, other, j));
        if (upper !== lower)
          upper[at] = arithmetic.sub(block[half + at - used], kernels.dot(upper, lower, row, other, j));
      }
      const diagonal = arithmetic.mul(1 + shift, block[row + i - used]);
      let pivot = diagonal;
      for (let j = 0, other = used; j < i; other += ++j + 1) {
        const unscaled = upper[row + j];
        lower[row + j] = arithmetic.div(lower[row + j], lower[other]);
        if (upper !== lower) upper[row + j] = arithmetic.div(unscaled, lower[other]);
        pivot = arithmetic.sub(pivot, arithmetic.mul(lower[row + j], unscaled));
      }
      kernels.count(2 * (this.triangles + 1) * i, 3 * this.triangles * i);
      if (!(toNumber(pivot) > leastShare * Math.abs(toNumber(diagonal)))) return false;
      lower[row + i] = upper[row + i] = pivot;
    }
    return true;
  }
}

function fingerprint(block: Reals, length: number): number {
  let sum = length;
  for (let k = 0; k < length; k++) sum += toNumber(block[k]) * ((Math.imul(k, k + 40503) & 0xfffff) + 1);
  return sum;
}

function agree(short: Reals, long: Reals): boolean {
  for (let k = 0; k < short.length; k++) if (short[k] !== long[k]) return false;
  return true;
}
