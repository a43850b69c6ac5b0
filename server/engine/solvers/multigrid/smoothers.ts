import { isPointSmoother, type SmootherName } from "../../../model/multigrid-options";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import type { Product } from "../../linalg/operator";
import { diagonalOf } from "../../linalg/sparse";
import { transpose } from "../../linalg/sparse-products";
import type { SparseMatrix } from "../../linalg/system";
import { chebyshev, largestEigenvalue, type Relaxation } from "./chebyshev";
import type { Grid, Matrix } from "./grid";
import { factorPatches, packedSize, type PatchFactors, sumOverPatches } from "./patches";
import { type Sweeps, sweepsFor } from "./sweeps";

/** `down` is the adjoint of `up`. */
export interface Smoother {
  down: Relaxation;
  up: Relaxation;
}

export interface SmootherPlan {
  name: SmootherName;
  sweeps: number;
  /** Whether the smoother must reduce the error by itself. Else a line search or a weight damps it. */
  damped: boolean;
  symmetric: boolean;
  tick: () => void;
}

/** Below this degree, points smooth about as well as patches. */
const LEAST_PATCH_DEGREE = 3;
/** The default takes patches only if their factors stay within these entries, and their work within these operations. */
const PATCH_ENTRIES = 1e8;
const PATCH_OPERATIONS = 2e10;

const patchLists = new WeakMap<Matrix, Matrix>();

/** Each row lists a patch's unknowns, with its hat function's values there. */
function patchesOf(hats: Matrix): Matrix {
  const patches = patchLists.get(hats) ?? transpose(hats);
  patchLists.set(hats, patches);
  return patches;
}

export function defaultSmoother({ hats, space }: Grid, largePatches: boolean): SmootherName {
  if (!hats || (!largePatches && (space?.degree ?? 1) < LEAST_PATCH_DEGREE)) return "gauss_seidel";
  const patches = patchesOf(hats);
  const affordable =
    sumOverPatches(patches, packedSize) <= PATCH_ENTRIES &&
    sumOverPatches(patches, (size) => size ** 3 / 3) <= PATCH_OPERATIONS;
  return affordable ? "multiplicative_schwarz" : "gauss_seidel";
}

/** The matrix is the grid's, in the kernels' format. */
export function smootherOf(kernels: Kernels, matrix: SparseMatrix, grid: Grid, plan: SmootherPlan): Smoother {
  const { name, sweeps, damped } = plan;
  const local =
    grid.hats && !isPointSmoother(name)
      ? new PatchSolves(kernels, matrix, patchesOf(grid.hats), plan)
      : new PointSolves(kernels, matrix, grid.window?.changed);
  if (name === "gauss_seidel" || name === "multiplicative_schwarz")
    return bothWays((down) => repeated(sweeps, (x, load) => local.sweep(x, load, damped && !down)));
  const product: Product = (out, x) => kernels.multiply(out, matrix, x);
  const systemFor = (down: boolean): Parameters<typeof chebyshev>[1] => {
    const weighting = name !== "restricted_schwarz" ? "none" : down ? "loads" : "solutions";
    return { size: matrix.rows, product, precondition: (out, load) => local.sum(out, load, weighting) };
  };
  if (!damped && name !== "chebyshev") return bothWays((down) => systemFor(down).precondition);
  const largest = largestEigenvalue(kernels, systemFor(false));
  const relaxation = (down: boolean): Relaxation =>
    name === "chebyshev"
      ? chebyshev(kernels, systemFor(down), sweeps, largest)
      : repeated(sweeps, chebyshev(kernels, systemFor(down), 1, largest));
  const up = relaxation(false);
  return { up, down: name === "restricted_schwarz" ? relaxation(true) : up };
}

const bothWays = (make: (down: boolean) => Relaxation): Smoother => ({ down: make(true), up: make(false) });

function repeated(count: number, relax: Relaxation): Relaxation {
  return (x, load, isZero) => {
    for (let sweep = 0; sweep < count; sweep++) relax(x, load, isZero && sweep === 0);
  };
}

/** What the restricted smoother multiplies by the hat functions. */
type Weighting = "none" | "loads" | "solutions";

interface LocalSolves {
  /** out = the sum of all local solutions for this load. */
  sum(out: Reals, load: Reals, weighting: Weighting): Reals;
  /** Corrects x by one local solution after another. */
  sweep(x: Reals, load: Reals, backward: boolean): void;
}

class PointSolves implements LocalSolves {
  /** Infinite where an unknown is not smoothed. */
  private readonly diagonal: Reals;
  private weights?: Reals;
  private readonly sweeps: Sweeps;

  constructor(
    private readonly kernels: Kernels,
    private readonly matrix: SparseMatrix,
    changed: Uint8Array | undefined,
  ) {
    this.sweeps = sweepsFor(kernels);
    this.diagonal = diagonalOf(matrix);
    changed?.forEach((smoothed, row) => smoothed || (this.diagonal[row] = Infinity));
  }

  sum(out: Reals, load: Reals): Reals {
    return this.kernels.divide(out, load, this.diagonal);
  }

  sweep(x: Reals, load: Reals, backward: boolean): void {
    const { kernels, matrix } = this;
    if (!this.weights) {
      const ones = (kernels.arithmetic.zeros(matrix.rows) as Float64Array).fill(1);
      this.weights = kernels.divide(ones, ones, this.diagonal);
    }
    this.sweeps.relax(matrix, this.weights, load, x, backward);
    kernels.count(2 * matrix.values.length + 3 * matrix.rows, matrix.values.length + 4 * matrix.rows);
  }
}

class PatchSolves implements LocalSolves {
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
    private readonly plan: SmootherPlan,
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
