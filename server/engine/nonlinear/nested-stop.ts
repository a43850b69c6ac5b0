import type { Layer, StopRule } from "../../model/problem";
import { hasFixedStop, ruleText } from "../../model/stop-rule";
import { powerOfTwo } from "../arithmetic/real";
import { ENDING_REASONS } from "../solvers/iteration/endings";
import { type Balance, isBalanced, type NestedPart, type Outlook } from "./balance";
import { type IterationStop, isLostToRounding, type NewtonStep, type NewtonVerdict } from "./newton-stop";
import type { Trace } from "./trace";

/** What can be learnt of the newest iterate. The questions are dear. */
export interface Steering {
  /** The outermost linear layer. */
  solver: Layer;
  balance(): Balance;
  /** For the rules that measure a step: `increment` and `energy`. */
  isShort?(rule: StopRule): boolean;
  /** For `residual`, if that of the newest iterate is known. Else the rule looks at the one before the step. */
  relativeResidual?(): number;
  /** Whether rounding explains a residual that no longer falls, though the updates are not small. */
  isRounding?(): boolean;
  /** Whether a solution is known to exist, so that large updates are no sign of a load that cannot be carried. */
  isSolvable?: boolean;
}

const DEFAULT_LIMITS: Record<string, number> = {
  newton: 100,
  picard: 1000,
  kacanov: 1000,
  zarantonello: 10_000,
};
/** Past this many steps, estimates are made ever more seldom, at a cost of about this share of further steps. */
const MEASURED_STEPS = 32;
/** So many steps with no new least residual, and only small updates, show that rounding rules. */
const PATIENCE = 3;
const MOST_RISES = 12;
const RUNAWAY = 1e10;

/** Ends a linearization when its error no longer matters beside the others, or never will be small. */
export class NestedStop implements IterationStop {
  /** Of the last system. */
  verdict?: NewtonVerdict;
  private readonly rule: StopRule;
  private readonly limit: number;
  private first = NaN;
  private firstStride = NaN;
  private last = NaN;
  private least = { count: 0, residual: Infinity };
  private rises = 0;
  private isAbandoned = false;

  constructor(
    private readonly layer: Layer,
    private readonly steering: Steering,
    private readonly outlook: Outlook,
    private readonly trace: Trace,
  ) {
    this.rule = (layer.stop as { value: StopRule }).value;
    this.limit =
      "limit" in layer.options ? (layer.options.limit.value as number) : DEFAULT_LIMITS[layer.name];
  }

  /** A clause that follows "stopped because". */
  get reason(): string {
    const { verdict, rule } = this;
    if (!verdict) return "it broke down";
    return verdict === "met" ? `${ruleText(rule)} was met` : ENDING_REASONS[verdict];
  }

  /** The step that is under way will count as divergence. */
  abandon(): void {
    this.isAbandoned = true;
  }

  atRoot(): void {
    this.verdict = "floor";
  }

  after(step: NewtonStep): NewtonVerdict | undefined {
    const { count, residual } = step;
    if (count === 1) {
      this.first = residual;
      this.least = { count, residual };
    }
    this.rises = count > 1 && residual > this.last ? this.rises + 1 : 0;
    this.last = residual;
    if (residual < this.least.residual) this.least = { count, residual };
    this.trace.step();
    this.verdict = this.isAbandoned || this.runsAway(step) ? "divergence" : this.judge(step);
    if (this.verdict && this.verdict !== "divergence") this.trace.measure(this.steering.balance());
    return this.verdict;
  }

  /** With a load that the law cannot carry, the iterate grows and the residual stays. */
  private runsAway({ count, update, length, residual }: NewtonStep): boolean {
    const stride = update * length;
    if (count === 1) this.firstStride = stride;
    if (!Number.isFinite(stride)) return true;
    return !this.steering.isSolvable && stride > RUNAWAY * this.firstStride && residual > this.first / 1000;
  }

  /** What a linear solver leaves because it takes no notice of the error, only further steps can remove. */
  private isBalanced(balance: Balance): boolean {
    const { solver } = this.steering;
    const parts: NestedPart[] =
      solver.stop && !hasFixedStop(solver) ? ["linearization"] : ["linearization", "algebraic"];
    return parts.every((part) => isBalanced(balance, part, this.rule, this.outlook));
  }

  private judge(step: NewtonStep): NewtonVerdict | undefined {
    const { count, residual, update, scale } = step;
    const { rule, steering, least } = this;
    // These rules ask nothing, and a curve is served by every power of two.
    const isDue = ["steps", "residual"].includes(rule.kind)
      ? (count & (count - 1)) === 0
      : count % Math.ceil(count / MEASURED_STEPS) === 0;
    const balance = isDue ? steering.balance() : undefined;
    if (balance) this.trace.measure(balance);
    if (rule.kind === "steps") return count >= rule.value ? "met" : undefined;
    if (rule.kind === "residual" && (steering.relativeResidual?.() ?? residual / this.first) <= rule.value)
      return "met";
    if (balance && (this.isBalanced(balance) || steering.isShort?.(rule))) return "met";
    const format = this.layer.precision.value;
    const isSmall = update <= Math.sqrt(powerOfTwo(1 - format.bits)) * scale;
    const isStuck = count - least.count >= PATIENCE;
    if (isLostToRounding(step, format) || (isStuck && (isSmall || steering.isRounding?.()))) return "floor";
    if (this.rises >= MOST_RISES && residual > this.first) return "divergence";
    if (count < this.limit) return undefined;
    return isStuck || (count > 1 && residual >= this.first) ? "divergence" : "limit";
  }
}
