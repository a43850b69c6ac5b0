import { toFloat64 } from "../arithmetic/real";
import { SingularMatrix } from "../linalg/direct/errors";
import type { Factors } from "../linalg/direct/factors";
import { factorize } from "../linalg/direct/multifrontal";
import { FP64_KERNELS } from "../linalg/native-kernels";
import { accurateResidual } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import type { Origin } from "./layer";

export { FactorTooLarge, SingularMatrix } from "../linalg/direct/errors";

/** Past this condition number, rounding the entries to fp64 can by itself make a matrix singular. */
const LARGEST_CONDITION = 2 ** 51;
const MOST_REFINEMENTS = 10;
/** Each correction shrinks by about the relative size of the first, so the one after this would be roundoff. */
const LAST_CORRECTION = 1e-8;

const factorsOf = new WeakMap<SparseMatrix, Factors>();

/**
 * The fp64 solver behind the certificate. It factors once, and refines each solution with residuals of
 * twice the precision. Throws SingularMatrix or FactorTooLarge.
 */
export function referenceSolver(
  matrix: SparseMatrix<Float64Array>,
  monitor: Monitor,
  origin?: Origin,
): (load: Float64Array) => Float64Array {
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
