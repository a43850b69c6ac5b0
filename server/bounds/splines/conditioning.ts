import { Arithmetic } from "../../engine/arithmetic/arithmetic";
import { FP64 } from "../../engine/arithmetic/format";
import { toFloat64 } from "../../engine/arithmetic/real";
import { NonFiniteFactor, SingularMatrix } from "../../engine/linalg/direct/errors";
import { factorize } from "../../engine/linalg/direct/multifrontal";
import { largestEigenvalue } from "../../engine/linalg/largest-eigenvalue";
import { FP64_KERNELS } from "../../engine/linalg/native-kernels";
import { multiply } from "../../engine/linalg/sparse";
import type { SparseMatrix } from "../../engine/linalg/system";
import { largestSize } from "../../engine/linalg/vectors";
import { assembleSplines } from "../../engine/splines/assemble";
import type { SplineForm } from "../../engine/splines/form";
import { Pieces } from "../../engine/splines/pieces";
import { constant } from "../../model/expression/scalar";
import { DiagnosticError } from "../../report/diagnostic";

type Matrix = SparseMatrix<Float64Array>;

export interface Conditioning {
  condition: number;
  /** || |A| || ||A^-1||. */
  absoluteCondition: number;
  /** Whether that is an upper bound, and the matrix symmetric and positive definite. */
  isProven: boolean;
  leastEigenvalue: number;
  largestEntry: number;
  /** NaN if the source is not finite. */
  largestLoad: number;
}

/** Finer meshes are extrapolated from the second count. */
const [MOST_CELLS, MODEL_CELLS] = [1024, 256];
/** The shift that is tested, as a share of the estimated least eigenvalue. */
const SHIFT = 0.995;
/** Roundoffs of || |A| || that cover its assembly and a banded Cholesky factorization in fp64. */
const ROUNDOFFS = 1000;
const STEPS = 20;

const noTick = (): void => {};

/** Throws a DiagnosticError if a coefficient is not finite, or the equation not elliptic. */
export function conditioningOf(form: SplineForm): Conditioning {
  const cells = form.cells <= MOST_CELLS ? form.cells : MODEL_CELLS;
  const model = { ...form, cells, equation: { ...form.equation, source: constant(0), convection: [] } };
  const pieces = new Pieces(model, form.weights, noTick);
  const matrix = assembleSplines(model, pieces, new Arithmetic(FP64), noTick).matrix as Matrix;
  if (matrix.rows === 0)
    return {
      condition: 1,
      absoluteCondition: 1,
      isProven: false,
      leastEigenvalue: 1,
      largestEntry: 1,
      largestLoad: 1,
    };
  const absolute = absoluteNorm(matrix);
  const least = leastEigenvalue(matrix) || Number.EPSILON * absolute;
  const floor = SHIFT * least - ROUNDOFFS * Number.EPSILON * absolute;
  const isProven =
    cells === form.cells &&
    form.equation.convection.length === 0 &&
    pieces.unresolvedAt === undefined &&
    floor > least / 2 &&
    isDefinite(matrix, SHIFT * least, form.degree);
  const finer = form.cells / cells;
  const growth = finer ** (2 * form.order);
  const largest = Math.abs(largestEigenvalue(matrix.rows, STEPS, (x) => multiply(matrix, x))) || absolute;
  return {
    condition: Math.max(1, (growth * largest) / least),
    absoluteCondition: Math.max(1, (growth * absolute) / (isProven ? floor : least)),
    isProven,
    leastEigenvalue: least / finer,
    largestEntry: (largestSize(matrix.values) * growth) / finer,
    largestLoad:
      largestLoad({ ...model, equation: { ...model.equation, source: form.equation.source } }, pieces) /
      finer,
  };
}

/** The pieces follow the coefficients alone, so a run may avoid a singular point that they meet. */
function largestLoad(form: SplineForm, pieces: Pieces): number {
  try {
    return largestSize(assembleSplines(form, pieces, new Arithmetic(FP64), noTick).load);
  } catch (error) {
    if (error instanceof DiagnosticError) return NaN;
    throw error;
  }
}

/** An upper bound: the largest ratio of |A| v to v, for any positive v (Collatz 1942). */
function absoluteNorm(matrix: Matrix): number {
  const absolute = { ...matrix, values: matrix.values.map(Math.abs) };
  let [vector, bound] = [new Float64Array(matrix.rows).fill(1), Infinity];
  for (let step = 0; step < STEPS; step++) {
    const [last, image] = [vector, multiply(absolute, vector)];
    const ratio = largestSize(image.map((value, i) => value / last[i]));
    if (ratio < bound) bound = ratio;
    vector = image.map((value) => value / ratio);
  }
  return bound;
}

/** An estimate of its size; 0 or NaN if fp64 cannot tell. */
function leastEigenvalue(matrix: Matrix): number {
  try {
    const factors = factorize(matrix, FP64_KERNELS, noTick);
    return (
      1 / Math.abs(largestEigenvalue(matrix.rows, STEPS / 2, (x) => toFloat64(factors.solve(x, noTick))))
    );
  } catch (error) {
    if (error instanceof SingularMatrix || error instanceof NonFiniteFactor) return 0;
    throw error;
  }
}

/** Whether elimination meets only positive pivots in the band matrix less a multiple of the identity. */
function isDefinite(
  { rows, rowStart, columnIndex, values }: Matrix,
  shift: number,
  bandwidth: number,
): boolean {
  const width = bandwidth + 1;
  const band = new Float64Array((rows + width) * width);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
      if (columnIndex[k] >= row) band[row * width + columnIndex[k] - row] = values[k];
    band[row * width] -= shift;
  }
  for (let at = 0; at < rows * width; at += width) {
    if (!(band[at] > 0)) return false;
    for (let i = 1; i < width; i++) {
      for (let j = i; j < width; j++)
        band[at + i * width + j - i] -= (band[at + i] / band[at]) * band[at + j];
    }
  }
  return true;
}
