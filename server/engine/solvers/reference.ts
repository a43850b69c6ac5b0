import { toFloat64 } from "../arithmetic/real";
import { FactorTooLarge, SingularMatrix } from "../linalg/direct/errors";
import type { Factors } from "../linalg/direct/factors";
import { factorize } from "../linalg/direct/multifrontal";
import { FP64_KERNELS } from "../linalg/native-kernels";
import { accurateResidual } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import type { Origin } from "./layer";
import { AccurateSolve } from "./multigrid/accurate-solve";

export { FactorTooLarge, SingularMatrix } from "../linalg/direct/errors";

/** Past this condition number, rounding the entries to fp64 can by itself make a matrix singular. */
const LARGEST_CONDITION = 2 ** 51;
const MOST_REFINEMENTS = 10;
/** Each correction shrinks by about the relative size of the first, so the one after this would be roundoff. */
const LAST_CORRECTION = 1e-8;
/** By dimension, the most unknowns that are factored without trying multigrid. */
const DIRECT_LIMIT = [0, Infinity, 30_000, 4_000];
/** About what rounding the solution itself costs on a fine mesh. */
export const FULL_ACCURACY = 1e-13;
/** A cycle gauges the condition only roughly, so near the limit the factorization decides. */
const DOUBTFUL_CONDITION = LARGEST_CONDITION / 32;

const factorsOf = new WeakMap<SparseMatrix, Factors>();
/** Whether multigrid has shown itself fit for a matrix, or unfit. */
const suitsMultigrid = new WeakMap<SparseMatrix, boolean>();

/** What may save an iteration work. A direct solve ignores it. */
export interface Aim {
  start?: Float64Array;
  /** The relative error that will do, in the energy norm. */
  accuracy?: number;
}

export type ReferenceSolve = (load: Float64Array, aim?: Aim) => Float64Array;

/** For a matrix with which a system has been solved to a small residual: multigrid need not gauge its condition first. */
export function vouchFor(matrix: SparseMatrix<Float64Array>): void {
  if (!suitsMultigrid.has(matrix)) suitsMultigrid.set(matrix, true);
}

/**
 * The fp64 solver behind the certificate, for any matrix. A large one of known origin goes to multigrid,
 * and is factored only if that fails. So a solve too may throw SingularMatrix or FactorTooLarge.
 */
export function referenceSolver(
  matrix: SparseMatrix<Float64Array>,
  monitor: Monitor,
  origin?: Origin,
): ReferenceSolve {
  const iteration = origin && iterationFor(matrix, monitor, origin);
  if (!iteration) return directSolver(matrix, monitor);
  return (load, { start, accuracy = FULL_ACCURACY } = {}) => {
    const solution = suitsMultigrid.get(matrix) ? iteration.solve(load, start, accuracy) : undefined;
    if (solution) return solution;
    suitsMultigrid.set(matrix, false);
    return directSolver(matrix, monitor)(load);
  };
}

function iterationFor(
  matrix: SparseMatrix<Float64Array>,
  monitor: Monitor,
  origin: Origin,
): AccurateSolve | undefined {
  const isSmall = matrix.rows <= DIRECT_LIMIT[origin.discretization.space.mesh.dimension];
  if (isSmall || factorsOf.has(matrix) || suitsMultigrid.get(matrix) === false) return undefined;
  try {
    const iteration = new AccurateSolve(matrix, monitor, origin);
    if (!suitsMultigrid.has(matrix))
      suitsMultigrid.set(
        matrix,
        largestSize(iteration.cycle.apply(absoluteRowSums(matrix))) < DOUBTFUL_CONDITION,
      );
    return suitsMultigrid.get(matrix) ? iteration : undefined;
  } catch (fault) {
    if (fault instanceof SingularMatrix || fault instanceof FactorTooLarge) return undefined;
    throw fault;
  }
}

/** Factors once, and refines each solution with residuals of twice the precision. */
function directSolver(matrix: SparseMatrix<Float64Array>, monitor: Monitor): ReferenceSolve {
  const factors = fp64Factors(matrix, monitor);
  const solve = (load: Float64Array): Float64Array => toFloat64(factors.solve(load, monitor.tick));
  return (load) => {
    const solution = solve(load);
    for (let step = 0; step < MOST_REFINEMENTS; step++) {
      const correction = solve(accurateResidual(matrix, solution, load));
      FP64_KERNELS.axpy(solution, 1, correction);
      if (!(largestSize(correction) > LAST_CORRECTION * largestSize(solution))) break;
    }
    return solution;
  };
}

/** Computed once for each matrix object, whose values must not change afterwards. */
export function fp64Factors(matrix: SparseMatrix<Float64Array>, monitor: Monitor): Factors {
  const known = factorsOf.get(matrix);
  if (known) return known;
  const factors = factorize(matrix, FP64_KERNELS, monitor.tick);
  // Rounding seldom leaves a pivot of exactly zero. This is at most Skeel's condition number, and equals it for an M-matrix.
  const condition = largestSize(factors.solve(absoluteRowSums(matrix), monitor.tick));
  if (!(condition < LARGEST_CONDITION)) throw new SingularMatrix();
  factorsOf.set(matrix, factors);
  return factors;
}

function absoluteRowSums({ rows, rowStart, values }: SparseMatrix<Float64Array>): Float64Array {
  const sums = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) sums[row] += Math.abs(values[k]);
  }
  return sums;
}
