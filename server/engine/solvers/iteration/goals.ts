import { isSafe, type StopRule } from "../../../model/stop-rule";
import type { ErrorEstimate } from "./error-estimate";
import type { Judgement } from "./probes";
import type { Measurement } from "./true-system";

/** A stop rule that is not a count of steps. Both methods take the layer's own relative residual. */
export interface Goal {
  /** A cheap test, for every step. */
  mayHold(residual: number): boolean;
  /** `never` if further steps are of no use. */
  holds(residual: number, measured: Measurement): boolean | "never";
}

/** Questions about the current iterate. They are dear, and their errors are in the iteration's scale. */
export interface GoalProbes {
  /** Whether the iterate is a correction to a start. */
  nested: boolean;
  errorAbove(): number;
  /** Gives nothing where there is no proof to be had. */
  judge(): Pick<Judgement, "excess" | "algebraic"> | undefined;
}

export function goalOf(rule: StopRule, estimate: ErrorEstimate, probes: GoalProbes): Goal {
  const { kind, value } = rule;
  if (isSafe(rule)) return new SafeGoal(value, estimate, probes);
  if (kind === "balanced") return new BalancedGoal(value, estimate, probes);
  // Without a map of the algebraic error, the local rule is the global one with a margin.
  if (kind === "locally_balanced") return new BalancedGoal(Math.min(value, 1) / 10, estimate, probes);
  if (kind === "increment") return incrementGoal(value, estimate, probes);
  if (kind === "residual")
    return { mayHold: (own) => own <= value, holds: (own, { residual }) => Math.max(own, residual) <= value };
  if (kind === "steps") return { mayHold: () => false, holds: () => false };
  return {
    mayHold: () => estimate.value <= value,
    holds: (_, { leastError }) => Math.max(estimate.value, leastError) <= value,
  };
}

/** Bringmann, Miraçi and Praetorius (2024), (21). The last answer says when it is worth asking again. */
function incrementGoal(fraction: number, estimate: ErrorEstimate, probes: GoalProbes): Goal {
  let above = Number.MAX_VALUE;
  const mayHold = (): boolean => estimate.lastStride <= fraction * above;
  const holds = (): boolean => {
    if (mayHold()) above = probes.errorAbove();
    return mayHold();
  };
  return { mayHold, holds };
}

/** The error above is not asked for again once the layer's error was at most this share of it. */
const SETTLED_SHARE = 0.5;
/** A correction to the last mesh's solution is about as large as the error above, so this share of it settles that. */
const NESTED_SHARE = 0.3;

class BalancedGoal implements Goal {
  private above?: number;
  private settled = false;
  private calls = 0;

  constructor(
    private readonly fraction: number,
    private readonly estimate: ErrorEstimate,
    private readonly probes: GoalProbes,
  ) {}

  mayHold(): boolean {
    return this.estimate.value <= this.target;
  }

  holds(_residual: number, { leastError }: Measurement): boolean {
    const error = Math.max(this.estimate.value, leastError);
    if (!this.settled && error <= this.target) {
      const answer = this.probes.errorAbove();
      this.above = Number.isFinite(answer) ? answer : 0;
      this.settled = error <= Math.max(SETTLED_SHARE, this.fraction) * this.above;
      this.calls++;
    }
    return error <= this.target;
  }

  /** Until the error above has been estimated once, the solution's norm stands in for it. */
  private get target(): number {
    if (this.above === undefined)
      return Math.max(this.fraction, this.probes.nested ? NESTED_SHARE : 0) * this.estimate.solutionNorm;
    // While the layer's error swells the error above, each answer gains about a digit: ask ever less often.
    return this.fraction * this.above * (this.settled ? 1 : 10 ** Math.min(0, 2 - this.calls));
  }
}

/** Between two proofs the error must seem to fall to between these shares. */
const LEAST_FALL = 0.8;
const MOST_FALL = 1e-4;
/** Once the layer's own error is this share of the proven one, the rest is not the layer's to remove. */
const HOPELESS_SHARE = 0.01;
/** Without a proof, a safe rule is `balanced` with this share of its fraction. */
const UNPROVEN_SHARE = 0.2;

/** The layer's own figures say only when to try for a proof. */
class SafeGoal implements Goal {
  private due?: { residual: number; error: number };
  private unproven?: BalancedGoal;

  constructor(
    private readonly fraction: number,
    private readonly estimate: ErrorEstimate,
    private readonly probes: GoalProbes,
  ) {}

  mayHold(residual: number): boolean {
    const { due, estimate, unproven } = this;
    if (unproven) return unproven.mayHold();
    if (!due) return estimate.value <= (this.fraction * estimate.solutionNorm) / 2;
    return residual <= due.residual || estimate.value < due.error;
  }

  holds(residual: number, measured: Measurement): boolean | "never" {
    if (this.unproven) return this.unproven.holds(residual, measured);
    if (!this.mayHold(residual)) return false;
    const judgement = this.probes.judge();
    if (!judgement) {
      this.unproven = new BalancedGoal(UNPROVEN_SHARE * this.fraction, this.estimate, this.probes);
      return this.unproven.holds(residual, measured);
    }
    const { excess, algebraic } = judgement;
    if (excess <= 1) return true;
    const own = this.estimate.value;
    if (own < HOPELESS_SHARE * algebraic.lower) return "never";
    const fall = Math.max(MOST_FALL, Math.min(own < algebraic.lower / 4 ? 0.1 : LEAST_FALL, 1 / excess || 0));
    this.due = { residual: fall * residual, error: fall * own };
    return false;
  }
}
