import { KERNEL_ROLES, type Problem } from "../model/problem";
import { hasFixedStop } from "../model/stop-rule";
import { sizeOf } from "../report/quantity";
import { isNative } from "./arithmetic/format";
import type { Assembly } from "./assembly/assemble";
import type { Discretization } from "./assembly/discretization";
import type { KernelError } from "./assembly/kernel-errors";
import { kernelRemedy, mendSolver, type Remedy, solverRemedy } from "./blame";
import { actualErrors } from "./estimators/actual-error";
import type { Certificate } from "./estimators/certificate";
import { rootSumSquare } from "./estimators/energy";
import { allFinite } from "./linalg/vectors";
import type { Monitor } from "./monitor";
import type { Details, Obstacle, Solution } from "./solution";
import type { StackResult } from "./solvers/stack";

/** Of the true errors on earlier meshes, which only a curve shows. */
const CURVE_TOLERANCE = 1e-4;

/** What all methods share that assemble one linear system and hand it to the stack. */
export abstract class LinearSolution implements Solution {
  abstract readonly discretization: Discretization;
  abstract readonly assembly: Assembly;
  abstract readonly stack: StackResult;
  /** Of the linear system, in fp64. */
  abstract readonly solution: Float64Array;
  abstract readonly values: Float64Array;
  abstract readonly certificate: Certificate;
  abstract readonly kernelErrors: KernelError[];
  abstract readonly unresolvedCells: number[];

  constructor(
    readonly problem: Problem,
    readonly monitor: Monitor,
  ) {}

  get exists(): boolean {
    const { solution, stack } = this;
    // A solver that cannot start hands back its start, but a system that is not finite cannot split its error.
    const { operator, load } = stack.system;
    const entries = operator.kind === "matrix" ? operator.matrix.values : operator.diagonal;
    if (stack.failed && !(allFinite(entries) && allFinite(load))) return false;
    return solution.every(Number.isFinite) && !(stack.failed && solution.every((value) => value === 0));
  }

  get remedies(): Record<string, Remedy> {
    return this.stack.failed ? { algebraic: mendSolver(this.problem.layers[0]) } : {};
  }

  get mayObstruct(): boolean {
    const { precision, layers } = this.problem;
    const formats = [layers[0].precision, ...KERNEL_ROLES.map((role) => precision.roles[role])];
    return hasFixedStop(layers[0]) || formats.some(({ value }) => !isNative(value));
  }

  obstacle(): Obstacle {
    const { problem, stack } = this;
    const found = (inKernels: boolean, ratio: number): Obstacle =>
      inKernels
        ? { part: "assembly", ratio, remedy: () => kernelRemedy(problem, this.kernelErrors) }
        : {
            part: "algebraic",
            ratio,
            remedy: () => (stack.failed ? mendSolver : solverRemedy)(problem.layers[0]),
          };
    if (!this.exists) return found(this.assembly.diagnostics().length > 0, Infinity);
    const { assembly, algebraic, discretization } = this.certificate.parts;
    const [ofKernels, ofSolver, ofMesh] = [assembly, algebraic, discretization].map(
      ({ error }) => sizeOf(error) ?? 0,
    );
    const largest = Math.max(ofKernels, ofSolver);
    return found(ofKernels > ofSolver, largest > 0 ? largest / ofMesh : 0);
  }

  actualError(): number | undefined {
    const { discretization, values, monitor } = this;
    const { exact } = this.problem;
    if (!exact) return undefined;
    return rootSumSquare(
      monitor.stage("error bounds", () =>
        actualErrors(discretization, exact, values, monitor, CURVE_TOLERANCE),
      ),
    );
  }

  abstract details(withFields: boolean): Details;
}
