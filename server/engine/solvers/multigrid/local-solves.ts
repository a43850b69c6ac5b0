// The small solves from which the smoothers are built.

import { nearestRounder } from "../../arithmetic/nearest";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { shareable } from "../../linalg/shareable";
import { diagonalOf, lowerTriangle, upperTriangle, wholeRows } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { productVector, type Threads } from "../shared-products";
import type { Matrix } from "./grid";
import { NativeSweeps } from "./native-sweeps";
import { NearestSweeps } from "./nearest-sweeps";
import { factorPatches, type PatchFactors, sumOverPatches } from "./patches";
import { SharedSweeps } from "./shared-sweeps";
import { Sweeps } from "./sweeps";

export function sweepsFor(kernels: Kernels, threads?: Threads): Sweeps {
  if (kernels.arithmetic.native) return new NativeSweeps(kernels, threads);
  const rounder = nearestRounder(kernels.arithmetic);
  return rounder ? new NearestSweeps(kernels, rounder) : new Sweeps(kernels);
}

/** What the restricted smoother multiplies by the hat functions. */
type Weighting = "none" | "loads" | "solutions";

interface LocalSolves {
  /** out = the sum of all local solutions for this load. */
  sum(out: Reals, load: Reals, weighting: Weighting): Reals;
  /** Corrects x by one local solution after another. */
  sweep(x: Reals, load: Reals, backward: boolean, isZero: boolean): void;
}

export class PointSolves implements LocalSolves {
  private readonly sweeps: Sweeps;
  private diagonal?: Reals;
  private weights?: Reals;
  private shared?: SharedSweeps;
  private rest?: Float64Array;

  constructor(
    private readonly kernels: Kernels,
    private readonly matrix: SparseMatrix,
    private readonly changed: Uint8Array | undefined,
    private readonly threads?: Threads,
  ) {
    this.sweeps = sweepsFor(kernels, threads);
  }

  sum(out: Reals, load: Reals): Reals {
    return this.kernels.divide(out, load, (this.diagonal ??= this.smoothedDiagonal()));
  }

  sweep(x: Reals, load: Reals, backward: boolean, isZero: boolean): void {
    const weights = (this.weights ??= this.prepareSweeps());
    const { kernels, matrix, sweeps, shared } = this;
    const entries = matrix.values.length;
    const isTriangular = isZero && !backward;
    if (shared) {
      const rest = (): Float64Array => (this.rest ??= shareable(Float64Array, matrix.rows));
      shared.sweep(
        { weights: weights as Float64Array, load: load as Float64Array, x: x as Float64Array, backward },
        isZero,
        rest,
      );
    } else sweeps.relax(isTriangular ? lowerTriangle(matrix) : wholeRows(matrix), weights, load, x, backward);
    if (isTriangular) this.countTriangle();
    else kernels.count(2 * entries + 3 * matrix.rows, entries + 4 * matrix.rows);
  }

  /** A forward sweep from zero over all unknowns solves (L + D) x = load, which leaves the residual -U x. */
  residualAfterFirstSweep(out: Reals, load: Reals, x: Reals): void {
    this.sweeps.subtract(out, undefined, upperTriangle(this.matrix), x);
    this.shared?.mendResidual(out as Float64Array, load as Float64Array, x as Float64Array);
    this.countTriangle();
  }

  private countTriangle(): void {
    const { rows, values } = this.matrix;
    this.kernels.count(values.length, Math.floor((values.length + 5 * rows) / 2));
  }

  /** Infinite where an unknown is not smoothed. */
  private smoothedDiagonal(): Reals {
    const { changed } = this;
    const diagonal = diagonalOf(this.matrix);
    for (let row = 0; changed && row < changed.length; row++) if (!changed[row]) diagonal[row] = Infinity;
    return diagonal;
  }

  /** Returns the inverse of the diagonal. */
  private prepareSweeps(): Reals {
    const { kernels, matrix } = this;
    if (kernels.arithmetic.native && !this.changed)
      this.shared = SharedSweeps.of(matrix as Matrix, this.threads);
    const ones = (productVector(kernels, matrix.rows) as Float64Array).fill(1);
    return kernels.divide(ones, ones, this.smoothedDiagonal());
  }
}

export class PatchSolves implements LocalSolves {
  private readonly factors: PatchFactors;
  private readonly sweeps: Sweeps;
  private readonly local: Reals;
  private hats?: Reals;
  /** Of all patches together: the factors' entries, and those of the matrix in their rows. */
  private readonly entries: number;
  private readonly rowEntries: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly matrix: SparseMatrix,
    private readonly patches: Matrix,
    private readonly plan: { symmetric: boolean; tick: () => void },
  ) {
    this.sweeps = sweepsFor(kernels);
    this.factors = factorPatches(kernels, matrix, patches, plan.symmetric, plan.tick);
    let largest = 0;
    this.entries = sumOverPatches(patches, (size) => {
      largest = Math.max(largest, size);
      return size * size;
    });
    this.local = kernels.arithmetic.zeros(largest);
    const { rowStart } = matrix;
    this.rowEntries = patches.columnIndex.reduce((sum, row) => sum + rowStart[row + 1] - rowStart[row], 0);
  }

  sum(out: Reals, load: Reals, weighting: Weighting): Reals {
    const { kernels, local } = this;
    const { rows, rowStart, columnIndex } = this.patches;
    (out as Float64Array).fill(0);
    for (let patch = 0; patch < rows; patch++) {
      const first = rowStart[patch];
      const size = rowStart[patch + 1] - first;
      for (let i = 0; i < size; i++) local[i] = load[columnIndex[first + i]];
      if (weighting === "loads") this.weigh(first, size);
      this.solve(patch, size);
      if (weighting === "solutions") this.weigh(first, size);
      this.sweeps.scatterAdd(out, columnIndex, first, size, local);
    }
    kernels.count(2 * this.entries, this.entries + 3 * columnIndex.length);
    return out;
  }

  sweep(x: Reals, load: Reals, backward: boolean): void {
    const { kernels, sweeps, matrix, local } = this;
    const { rows, rowStart, columnIndex } = this.patches;
    for (let turn = 0; turn < rows; turn++) {
      const patch = backward ? rows - 1 - turn : turn;
      const first = rowStart[patch];
      const size = rowStart[patch + 1] - first;
      sweeps.gatherResidual(local, matrix, columnIndex, first, size, load, x);
      this.solve(patch, size);
      sweeps.scatterAdd(x, columnIndex, first, size, local);
    }
    const entries = this.entries + this.rowEntries;
    kernels.count(2 * entries + columnIndex.length, entries + 3 * columnIndex.length);
  }

  private solve(patch: number, size: number): void {
    if (size > 256 || patch % 256 === 0) this.plan.tick();
    this.sweeps.solve(this.factors, this.factors.starts[patch], size, this.local);
  }

  private weigh(first: number, size: number): void {
    const { kernels, local } = this;
    const hats = (this.hats ??= kernels.rounded(this.patches.values));
    for (let i = 0; i < size; i++) local[i] = kernels.arithmetic.mul(hats[first + i], local[i]);
    kernels.count(size, size);
  }
}
