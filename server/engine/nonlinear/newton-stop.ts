import type { Layer, StopRule } from "../../model/problem";
import { type Format, smallestNormal } from "../arithmetic/format";
import { powerOfTwo, toNumber } from "../arithmetic/real";
import type { SparseMatrix } from "../linalg/system";

/** An update of this many machine epsilons ends the iteration (Burnett, Gottlieb and Grant 2022). */
const EPSILONS = 8;
/** A residual that has risen must fall to this share of what it was. Near a fold with no root, it never does. */
const RECOVERY = 0.01;
const DEFAULT_LIMIT = 20;

export interface NewtonStep {
  /** From 1, for each system. */
  count: number;
  /** Before the step: the Euclidean norm, and the largest entry. */
  residual: number;
  largestResidual: number;
  /** Its largest entry. */
  update: number;
  /** The share of the update that was taken. */
  length: number;
  scale: number;
}

export type NewtonVerdict = "met" | "floor" | "limit" | "divergence";

/** Decides when a nonlinear iteration ends: because its rule holds, or because it never will. */
export interface IterationStop {
  /** The matrix is that of the step. */
  after(step: NewtonStep, matrix?: SparseMatrix): NewtonVerdict | undefined;
  /** Is told if the residual is exactly zero, which ends the iteration. */
  atRoot?(): void;
}

export function isLostToRounding({ update, scale }: NewtonStep, format: Format): boolean {
  const epsilon = powerOfTwo(1 - format.bits);
  // Below it, the spacing of the format shrinks no further.
  const leastScale = smallestNormal(format) / (format.subnormals ? 1 : epsilon);
  return update <= EPSILONS * epsilon * Math.max(scale, leastScale);
}

/** For the stages of a time step, which have no estimator: it looks at residuals and updates alone. */
export class NewtonStop implements IterationStop {
  private readonly rule?: StopRule;
  private readonly limit: number;
  private readonly epsilon: number;
  private readonly format: Format;
  /** Of all systems so far: a solution that has decayed still carries the rounding errors of terms that cancel. */
  private peakScale = 0;
  private first!: NewtonStep;
  private last!: NewtonStep;
  /** The residual from which it first rose. */
  private beforeRise?: number;

  constructor(
    { stop, options, precision }: Layer,
    private readonly shareAbove: number,
  ) {
    this.rule = stop?.value;
    this.limit = "limit" in options ? (options.limit.value as number) : DEFAULT_LIMIT;
    this.epsilon = powerOfTwo(1 - precision.value.bits);
    this.format = precision.value;
  }

  after(step: NewtonStep, matrix: SparseMatrix): NewtonVerdict | undefined {
    const { count, residual, update, scale } = step;
    if (count === 1) {
      this.first = this.last = step;
      this.beforeRise = undefined;
      this.peakScale = Math.max(this.peakScale, scale);
    }
    const before = this.last;
    this.last = step;
    if (!Number.isFinite(update)) return "divergence";
    if (this.rule?.kind === "steps") return count >= this.rule.value ? "met" : undefined;
    if (isLostToRounding(step, this.format)) return "floor";
    if (this.rule && this.holds(this.rule, step)) return "met";
    if (count > 1 && update > before.update / 2 && this.isRounding(step, before, matrix)) return "floor";
    if (residual > before.residual) this.beforeRise ??= before.residual;
    if (count < this.limit) return undefined;
    const cycles = count > 1 && residual >= this.first.residual;
    return cycles || residual > RECOVERY * (this.beforeRise ?? Infinity) ? "divergence" : "limit";
  }

  private holds({ kind, value }: StopRule, { residual, update }: NewtonStep): boolean {
    if (kind === "residual") return residual <= value * this.first.residual;
    return update <= (kind === "algebraic" ? value : value * this.shareAbove * this.first.update);
  }

  /** Whether rounding explains a stall: the backward error is a few epsilons, or quadratic convergence has failed to set in. */
  private isRounding(step: NewtonStep, before: NewtonStep, matrix: SparseMatrix): boolean {
    const { largestResidual, update, scale } = step;
    if (update >= before.update && update <= Math.sqrt(this.epsilon) * scale) return true;
    const isSmall = update <= this.peakScale / 4;
    return isSmall && largestResidual <= EPSILONS * this.epsilon * largestRowSum(matrix) * this.peakScale;
  }
}

function largestRowSum({ rows, rowStart, values }: SparseMatrix): number {
  let largest = 0;
  for (let row = 0; row < rows; row++) {
    let sum = 0;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) sum += Math.abs(toNumber(values[k]));
    largest = Math.max(largest, sum);
  }
  return largest;
}
