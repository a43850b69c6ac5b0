import { toFloat64 } from "../arithmetic/real";
import { assembleReference, type ReferenceSystem } from "../assembly/assemble";
import { innerProduct } from "../linalg/dense";
import { FP64_KERNELS } from "../linalg/native-kernels";
import { operatorDiagonal } from "../linalg/operator";
import { shareable } from "../linalg/shareable";
import { accurateResidual } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import type { Monitor } from "../monitor";
import { FULL_ACCURACY, type ReferenceSolve, referenceSolver, vouchFor } from "../solvers/reference";
import type { Computed } from "./certificate";
import { isZero, rootSumSquare } from "./energy";

/** The parts are shown to three digits. */
const PART_ACCURACY = 1e-4;
/** Relative to the solution. It is far below most discretization errors, and the bound shows when it is not. */
const USUAL_ACCURACY = 1e-9;
/** For a part that seems to be below even that. */
const SLIGHT_PART_ACCURACY = 1e-2;
/** Rounding alone leaves a larger relative residual if the matrix is nearly singular and that matters. */
const SMALL_RESIDUAL = 1e-6;

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  const result = shareable(Float64Array, a.length);
  for (let k = 0; k < a.length; k++) result[k] = a[k] - b[k];
  return result;
}

const residuals = new WeakMap<Float64Array, Float64Array>();

/** F - A V, in the system that was never rounded. */
export function unroundedResidual({ discretization, solution }: Computed, monitor: Monitor): Float64Array {
  const { matrix, load } = assembleReference(discretization, monitor);
  const residual = residuals.get(solution) ?? accurateResidual(matrix, solution, load);
  residuals.set(solution, residual);
  return residual;
}

/**
 * The solution W of the unrounded system, from a computed V. With the rounded system (Al, Fl),
 * F - A V = (Fl - Al V) + the rest. The first is the solver's doing and the rest the assembly's; A^-1 turns
 * each into an error, which is absent if it is zero.
 */
export class ReferenceSolution {
  accurate: Float64Array;
  readonly assembly?: Float64Array;
  readonly algebraic?: Float64Array;
  private readonly solve: ReferenceSolve;
  private readonly load: Float64Array;
  /** Relative, in the energy norm. */
  private accuracy: number;

  constructor(computed: Computed, monitor: Monitor) {
    const { matrix, load } = assembleReference(computed.discretization, monitor);
    const { ofSolver, ofAssembly } = splitResidual(
      { matrix, load },
      computed,
      unroundedResidual(computed, monitor),
    );
    const isSymmetric = computed.discretization.equation.convection.length === 0;
    const slight = USUAL_ACCURACY * Math.sqrt(Math.abs(innerProduct(computed.solution, load)));
    if (rootSumSquare(unroundedResidual(computed, monitor)) < SMALL_RESIDUAL * rootSumSquare(load))
      vouchFor(matrix);
    this.solve = referenceSolver(matrix, monitor, computed);
    this.load = load;
    this.accurate = computed.solution.slice();
    let left = 0;
    [this.assembly, this.algebraic] = [ofAssembly, ofSolver].map((residual) => {
      if (!residual || isZero(residual)) return undefined;
      const ofNorm = roughError(matrix, residual) <= slight ? SLIGHT_PART_ACCURACY : PART_ACCURACY;
      // Conjugate gradients leave an error that is orthogonal to their iterate, whose norm thus has twice the digits.
      const accuracy = isSymmetric ? Math.sqrt(ofNorm) : ofNorm;
      const error = this.solve(residual, { accuracy });
      FP64_KERNELS.axpy(this.accurate, 1, error);
      left += accuracy * Math.sqrt(Math.abs(innerProduct(error, residual)));
      return error;
    });
    this.accuracy = left && left / Math.sqrt(Math.abs(innerProduct(this.accurate, load)));
    this.improve(USUAL_ACCURACY);
  }

  /** False if it is that accurate already. */
  improve(accuracy = FULL_ACCURACY): boolean {
    if (this.accuracy <= accuracy) return false;
    this.accurate = this.solve(this.load, { start: this.accurate, accuracy });
    this.accuracy = accuracy;
    return true;
  }
}

/** The energy norm of the error behind a residual, as the diagonal sees it. */
function roughError(matrix: SparseMatrix<Float64Array>, residual: Float64Array): number {
  const diagonal = toFloat64(operatorDiagonal({ kind: "matrix", matrix }));
  let squared = 0;
  for (let row = 0; row < residual.length; row++)
    squared += (residual[row] * residual[row]) / Math.abs(diagonal[row]);
  return Math.sqrt(squared);
}

/** The residual in the unrounded system, as the solver's share and the assembly's. */
export function splitResidual(
  { matrix, load }: ReferenceSystem,
  { system, solution }: Pick<Computed, "system" | "solution">,
  whole = accurateResidual(matrix, solution, load),
): { ofSolver: Float64Array; ofAssembly?: Float64Array } {
  const { operator } = system;
  if (operator.kind === "matrix" && operator.matrix.values === matrix.values && system.load === load)
    return { ofSolver: whole };
  const ofSolver =
    operator.kind === "action"
      ? difference(toFloat64(system.load), toFloat64(operator.apply(solution)))
      : accurateResidual(
          { ...operator.matrix, values: toFloat64(operator.matrix.values) },
          solution,
          toFloat64(system.load),
        );
  return { ofSolver, ofAssembly: difference(whole, ofSolver) };
}
