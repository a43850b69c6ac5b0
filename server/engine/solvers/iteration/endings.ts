import { isSafe, ruleText, type StopRule } from "../../../model/stop-rule";
import { figure, marked } from "../../../report/quantity";
import { overflowFinding, type Finding, type LayerRun } from "../layer";
import type { Judgement } from "./probes";
import type { Verdict } from "./stop-test";

/** A Finding is the method's own account of its breakdown. */
export type Ending = Verdict | "overflow" | Finding;

export interface Outcome {
  ending: Ending;
  rule: StopRule;
  steps: number;
  /** Of the iterate that is kept: the true relative residual, and the estimated energy error. */
  residual: number;
  error: number;
  /** Of that iterate under a safe rule, where there are bounds. */
  judgement?: Judgement;
}

export const ENDING_REASONS: Record<Exclude<Ending, "met" | Finding>, string> = {
  floor: "rounding allows no further gain",
  stagnation: "it stagnated",
  divergence: "it diverged",
  limit: "it reached the step limit",
  overflow: "a value overflowed",
};

/** A clause for `Series.stoppedBecause`. */
export function describeEnding({ ending, rule, judgement }: Outcome): string {
  if (ending === "met")
    return `${ruleText(rule)} was met${isSafe(rule) && !judgement ? " by estimate, with no proof" : ""}`;
  return typeof ending === "string" ? ENDING_REASONS[ending] : "it broke down";
}

export function reportEnding(run: LayerRun, outcome: Outcome): void {
  const { ending, rule, steps } = outcome;
  if (ending === "met") return;
  const hasTolerance = rule.kind === "residual" || rule.kind === "algebraic";
  // Without a tolerance, the format's best is what was asked for. The certificate says if it is too little.
  if (!hasTolerance && (ending === "floor" || ending === "stagnation")) {
    const { judgement } = outcome;
    if (judgement && !judgement.isNoise) run.report("warning", unproven(run, outcome, judgement));
    return;
  }
  const finding = typeof ending === "string" ? findingOf(run, ending, outcome) : ending;
  const short = hasTolerance && steps > 0 ? `. ${shortfall(outcome)}` : "";
  // A slow method still gives an approximation, and `steps` asks for no more than the steps.
  const isSlow = finding.code === "solver-step-limit" || finding.code === "solver-stagnation";
  const fails = hasTolerance || steps === 0 || (!isSlow && rule.kind !== "steps");
  run.report(fails ? "error" : "warning", { ...finding, cause: finding.cause + short });
}

function unproven(
  run: LayerRun,
  { rule, steps }: Outcome,
  { algebraic, discretization }: Judgement,
): Finding {
  const above = discretization
    ? `the discretization error ${marked("lower", discretization)}`
    : "that leaves no lower bound on the discretization error";
  const isNative = run.arithmetic.format.bits >= 53;
  return {
    code: "stop-unproven",
    cause: `could gain no more after ${steps} steps, and has not proven ${ruleText(rule)}: its distance from the unrounded system's solution is ${marked("upper", algebraic.upper)}, and ${above}`,
    cure: `Widen ${isNative ? "" : "its format or "}the roles in \`precision\`, or stop with \`balanced\``,
    needs: isNative ? undefined : "precision",
  };
}

/** Whether a `Series.stoppedBecause` says that further steps were of no use. */
export const endedAtFloor = (clause: string | undefined): boolean =>
  clause === ENDING_REASONS.floor || clause === ENDING_REASONS.stagnation;

function findingOf(run: LayerRun, ending: Exclude<Ending, "met" | Finding>, { steps }: Outcome): Finding {
  const after = `after ${steps} ${steps === 1 ? "step" : "steps"}`;
  switch (ending) {
    case "floor":
    case "stagnation":
      return {
        code: "solver-stagnation",
        cause: `stagnated ${after}: rounding errors are as large as its corrections`,
        ...roundingCure(run, "Loosen `stop`, or"),
      };
    case "divergence":
      return { code: "solver-divergence", cause: `diverged ${after}`, ...divergenceCure(run) };
    case "limit":
      return {
        code: "solver-step-limit",
        cause: `converges too slowly: it was stopped ${after}`,
        cure: "Solve with direct, or with cg and a preconditioner, or loosen `stop`",
      };
    case "overflow":
      return overflowIn(run, steps + 1);
  }
}

/** The layer is to blame unless an action, whose formats are not the layer's, rounds more coarsely. */
function roundingCure({ operator, arithmetic }: LayerRun, lead: string): Pick<Finding, "cure" | "needs"> {
  if (operator.kind === "matrix") return { cure: `${lead} give it a wider format`, needs: "precision" };
  return {
    cure: `${lead} widen its format and the roles in \`precision\`, which round every product`,
    needs: arithmetic.format.bits < 53 ? "precision" : undefined,
  };
}

function divergenceCure(run: LayerRun): Pick<Finding, "cure" | "needs"> {
  if ("damping" in run.layer.options) return { cure: "Lower `damping`, or solve with cg" };
  if (run.arithmetic.format.bits < 53) return roundingCure(run, "Solve with direct, or");
  return {
    cure: "Solve with direct, or widen the roles in `precision`, which may have made the matrix unsymmetric",
  };
}

function overflowIn(run: LayerRun, step: number): Finding {
  const own = overflowFinding(`overflowed in step ${step}`);
  if (run.arithmetic.overflows > 0) {
    return "damping" in run.layer.options && step > 1
      ? { ...own, cure: `${own.cure}; if it was diverging, lower \`damping\`` }
      : own;
  }
  return {
    code: "solver-overflow",
    cause: `met infinite or undefined values in step ${step}`,
    cure: "Give the layer under it and the roles in `precision` formats with a wider range, or scale the equation",
  };
}

function shortfall({ rule, residual, error }: Outcome): string {
  const reached =
    rule.kind === "residual"
      ? `a relative residual of ${figure(residual)}`
      : `an error of ~ ${figure(error)}`;
  const known = Number.isFinite(rule.kind === "residual" ? residual : error);
  return known ? `It reached ${reached}, short of ${ruleText(rule)}` : `It did not reach ${ruleText(rule)}`;
}
