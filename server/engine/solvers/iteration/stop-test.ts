import type { StopRule } from "../../../model/problem";
import { ErrorEstimate, type Pace } from "./error-estimate";
import { type Goal, goalOf, type GoalProbes } from "./goals";
import type { Measurement } from "./true-system";

const STEP_LIMIT = 100_000;
/** The true residual is measured whenever the step count doubles or the layer's own changes by such a factor. */
const RESIDUAL_CHANGE = { narrow: 100, wide: 1e5 };
/** Once the layer's own figures are this far below the true ones, rounding rules and steps gain nothing. */
const FLOOR_SHARE = 0.1;
const DIVERGED_RESIDUAL = 1e12;
/** An unsymmetric matrix has no energy to tell divergence from a passing rise of the residual. */
const DIVERGED_UNSYMMETRIC = 1e6;
/** The steps that a method gets to show progress. */
const PATIENCE = { steady: 20, creeping: 100 };

export type Verdict = "met" | "floor" | "stagnation" | "divergence" | "limit";

/** What a stop test may ask about the current iterate. All are dear. Residuals are relative. */
export interface Probes extends GoalProbes {
  measure(): Measurement;
  stride(): number;
}

/** Decides when an iteration ends: because its rule holds, or because it never will. */
export class StopTest {
  readonly estimate: ErrorEstimate;
  private readonly goal: Goal;
  private steps = 0;
  private residual = 1;
  /** Whether the method lowers an energy, step by step. */
  private descends = false;
  private lastCheck = { steps: 8, residual: 1 };
  private nextConfirmation = 0;
  private readonly best = { steps: 0, residual: Infinity, error: Infinity, energy: 0, trueResidual: 1 };

  constructor(
    private readonly rule: StopRule,
    private readonly method: { pace: Pace; symmetric: boolean; wide?: boolean },
    private readonly probes: Probes,
  ) {
    this.estimate = new ErrorEstimate(method.pace, () => probes.stride());
    this.goal = goalOf(rule, this.estimate, probes);
  }

  /** Whether this step is one of about a hundred for each doubling, at which curves and the estimate advance. */
  get sampled(): boolean {
    return this.steps % Math.ceil(this.steps / 128) === 0;
  }

  /** Takes the layer's own relative residual, and the step's fall in squared energy error. */
  afterStep(residual: number, gain: number | undefined): Verdict | undefined {
    this.steps++;
    this.residual = residual;
    this.descends = this.method.symmetric && gain !== undefined;
    this.estimate.add(residual, this.descends ? gain : undefined, this.sampled);
    const { kind, value } = this.rule;
    const change = Math.abs(Math.log(residual / this.lastCheck.residual));
    const lastStep = kind === "steps" && this.steps >= value;
    const due =
      this.steps >= 2 * this.lastCheck.steps ||
      change >= Math.log(RESIDUAL_CHANGE[this.method.wide ? "wide" : "narrow"]);
    if (lastStep || due || (this.steps >= this.nextConfirmation && this.goal.mayHold(residual))) {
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

  private check(): Verdict | undefined {
    const measured = this.probes.measure();
    this.lastCheck = { steps: Math.max(this.steps, 8), residual: this.residual };
    if (this.diverges(measured)) return "divergence";
    if (this.rule.kind === "steps") return this.steps >= this.rule.value ? "met" : undefined;
    const holds = this.goal.holds(this.residual, measured);
    if (holds) return holds === "never" ? "floor" : "met";
    this.nextConfirmation = 1.05 * this.steps;
    this.noteProgress(measured);
    const residualGap = this.residual < FLOOR_SHARE * measured.residual;
    const errorGap =
      this.rule.kind === "residual" ||
      !this.descends ||
      this.estimate.value < FLOOR_SHARE * measured.leastError;
    return residualGap && errorGap && !this.withinReach(measured) ? "floor" : undefined;
  }

  private diverges({ residual, energy }: Measurement): boolean {
    if (!this.method.symmetric) return !(residual <= DIVERGED_UNSYMMETRIC);
    return !(residual <= DIVERGED_RESIDUAL) || (residual > 10 && energy > 0);
  }

  private noteProgress({ energy, residual }: Measurement): void {
    const { best, steps } = this;
    if (this.descends ? energy < best.energy * (1 + 1e-12) : residual < 0.99 * best.trueResidual)
      Object.assign(best, { energy, trueResidual: residual, steps });
  }

  /** Whether what is left of the layer's own residual could still bring the true one under the tolerance. */
  private withinReach({ residual }: Measurement): boolean {
    const { kind, value } = this.rule;
    return kind === "residual" && residual - this.residual <= value;
  }

  /** Progress is a new least energy or true residual, or a halving of the residual or the estimate. Plateaus get four times the past. */
  private stagnates(): boolean {
    const { best, residual, steps } = this;
    const error = this.estimate.value;
    if (residual < best.residual / 2) Object.assign(best, { residual, steps });
    if (error < best.error / 2) Object.assign(best, { error, steps });
    return steps > PATIENCE[this.descends ? this.method.pace : "creeping"] + 4 * best.steps;
  }
}
