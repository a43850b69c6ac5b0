import type { StopRule } from "../../../model/problem";
import { ErrorEstimate } from "./error-estimate";
import type { Measurement } from "./true-system";

export const STEP_LIMIT = 100_000;
/** The true residual is measured whenever the step count doubles or the layer's own changes by this factor. */
const RESIDUAL_CHANGE = 100;
/** Once the layer's own figures are this far below the true ones, rounding rules and steps gain nothing. */
const FLOOR_SHARE = 0.1;
const DIVERGED_RESIDUAL = 1e12;

export type Verdict = "met" | "floor" | "stagnation" | "divergence" | "limit";

/** What a stop test may ask about the current iterate. All are dear. Residuals are relative. */
export interface Probes {
  measure(): Measurement;
  errorAbove(): number;
}

/** Decides when an iteration ends: because its rule holds, or because it never will. */
export class StopTest {
  readonly estimate = new ErrorEstimate();
  private steps = 0;
  private residual = 1;
  private lastErrorAbove?: number;
  private lastCheck = { steps: 8, residual: 1 };
  private nextConfirmation = 0;
  private readonly best = { steps: 0, residual: Infinity, error: Infinity, energy: 0 };

  constructor(
    private readonly rule: StopRule,
    private readonly probes: Probes,
  ) {}

  /** Whether this step is one of about a hundred for each doubling, at which curves and the estimate advance. */
  get sampled(): boolean {
    return this.steps % Math.ceil(this.steps / 128) === 0;
  }

  /** Takes the layer's own relative residual, and the step's fall in squared energy error. */
  afterStep(residual: number, gain: number): Verdict | undefined {
    this.steps++;
    this.residual = residual;
    this.estimate.add(gain);
    if (this.sampled) this.estimate.update();
    const { kind, value } = this.rule;
    const change = Math.abs(Math.log(residual / this.lastCheck.residual));
    const lastStep = kind === "steps" && this.steps >= value;
    const due = this.steps >= 2 * this.lastCheck.steps || change >= Math.log(RESIDUAL_CHANGE);
    if (lastStep || due || (this.steps >= this.nextConfirmation && this.mayHold())) {
      const verdict = this.check();
      if (verdict) return verdict;
    }
    if (kind === "steps") return undefined;
    if (this.stagnates()) return "stagnation";
    return this.steps >= STEP_LIMIT ? "limit" : undefined;
  }

  /** For an iteration that can change nothing more. */
  afterExhaustion(): Verdict {
    const { kind, value } = this.rule;
    const { residual, leastError } = this.probes.measure();
    if (kind === "residual") return residual <= value ? "met" : "floor";
    return kind === "algebraic" && leastError <= value ? "met" : "floor";
  }

  private mayHold(): boolean {
    const { kind, value } = this.rule;
    if (kind === "steps") return false;
    return kind === "residual" ? this.residual <= value : this.estimate.value <= this.errorTarget();
  }

  /** Until the error above has been estimated once, the solution's norm stands in for it. */
  private errorTarget(): number {
    const { kind, value } = this.rule;
    return kind === "balanced" ? value * (this.lastErrorAbove ?? this.estimate.solutionNorm) : value;
  }

  private check(): Verdict | undefined {
    const measured = this.probes.measure();
    this.lastCheck = { steps: Math.max(this.steps, 8), residual: this.residual };
    if (measured.residual > DIVERGED_RESIDUAL || (measured.residual > 10 && measured.energy > 0)) {
      return "divergence";
    }
    if (this.rule.kind === "steps") return this.steps >= this.rule.value ? "met" : undefined;
    if (this.holds(measured)) return "met";
    this.nextConfirmation = 1.05 * this.steps;
    if (measured.energy < this.best.energy * (1 + 1e-12)) {
      this.best.energy = measured.energy;
      this.best.steps = this.steps;
    }
    const residualGap = this.residual < FLOOR_SHARE * measured.residual;
    const errorGap = this.rule.kind === "residual" || this.estimate.value < FLOOR_SHARE * measured.leastError;
    return residualGap && errorGap && !this.withinReach(measured) ? "floor" : undefined;
  }

  private holds({ residual, leastError }: Measurement): boolean {
    if (this.rule.kind === "residual") return this.mayHold() && residual <= this.rule.value;
    const error = Math.max(this.estimate.value, leastError);
    if (this.rule.kind === "balanced" && error <= this.errorTarget()) {
      const above = this.probes.errorAbove();
      this.lastErrorAbove = Number.isFinite(above) ? above : 0;
    }
    return error <= this.errorTarget();
  }

  /** Whether what is left of the layer's own residual could still bring the true one under the tolerance. */
  private withinReach({ residual }: Measurement): boolean {
    const { kind, value } = this.rule;
    return kind === "residual" && residual - this.residual <= value;
  }

  /** Progress is a new least energy, or a halving of the residual or the estimate. Plateaus get four times the past. */
  private stagnates(): boolean {
    const { best, residual, steps } = this;
    const error = this.estimate.value;
    if (residual < best.residual / 2) Object.assign(best, { residual, steps });
    if (error < best.error / 2) Object.assign(best, { error, steps });
    return steps > 100 + 4 * best.steps;
  }
}
