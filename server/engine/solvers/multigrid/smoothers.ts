import { isPointSmoother, type SmootherName } from "../../../model/multigrid-options";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { transpose } from "../../linalg/sparse-products";
import type { SparseMatrix } from "../../linalg/system";
import { sharedProduct, type Threads } from "../shared-products";
import { chebyshev, largestEigenvalue, type Relaxation } from "./chebyshev";
import type { Grid, Matrix } from "./grid";
import { PatchSolves, PointSolves } from "./local-solves";
import { packedSize, sumOverPatches } from "./patches";

/** `down` is the adjoint of `up`. */
export interface Smoother {
  down: Relaxation;
  up: Relaxation;
  /** Writes the residual of what `down` made from zero, if that is cheaper than a product. */
  residualAfterDown?: (out: Reals, load: Reals, x: Reals) => void;
}

export interface SmootherPlan {
  name: SmootherName;
  sweeps: number;
  /** Whether the smoother must reduce the error by itself. Else a line search or a weight damps it. */
  damped: boolean;
  symmetric: boolean;
  tick: () => void;
  threads?: Threads;
}

/** Below this degree, points smooth about as well as patches. */
const LEAST_PATCH_DEGREE = 3;
/** The default takes patches only if their factors stay within these entries, and their work within these operations. */
const PATCH_ENTRIES = 1e8;
const PATCH_OPERATIONS = 2e10;
/** Up to this degree, points take twice the steps of patches, but on a large level less time and memory. */
const MOST_POINT_DEGREE = 4;
const LARGE_LEVEL = 10_000;

const patchLists = new WeakMap<Matrix, Matrix>();

/** Each row lists a patch's unknowns, with its hat function's values there. */
function patchesOf(hats: Matrix): Matrix {
  const patches = patchLists.get(hats) ?? transpose(hats);
  patchLists.set(hats, patches);
  return patches;
}

export const pointsReplacePatches = (degree: number, unknowns: number): boolean =>
  degree >= LEAST_PATCH_DEGREE && degree <= MOST_POINT_DEGREE && unknowns > LARGE_LEVEL;

export function defaultSmoother({ hats, space, unknowns }: Grid, largePatches: boolean): SmootherName {
  const degree = space?.degree ?? 1;
  const suitsPoints = degree < LEAST_PATCH_DEGREE || pointsReplacePatches(degree, unknowns);
  if (!hats || (!largePatches && suitsPoints)) return "gauss_seidel";
  const patches = patchesOf(hats());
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
      ? new PatchSolves(kernels, matrix, patchesOf(grid.hats()), plan)
      : new PointSolves(kernels, matrix, grid.window?.changed, plan.threads);
  if (name === "gauss_seidel" || name === "multiplicative_schwarz") {
    const smoother = bothWays((down) =>
      repeated(sweeps, (x, load, isZero) => local.sweep(x, load, damped && !down, isZero)),
    );
    if (local instanceof PointSolves && sweeps === 1 && !grid.window)
      smoother.residualAfterDown = (out, load, x) => local.residualAfterFirstSweep(out, load, x);
    return smoother;
  }
  const product = sharedProduct(kernels, { kind: "matrix", matrix }, plan.threads);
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
