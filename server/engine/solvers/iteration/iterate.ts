import { isSafe, type StopRule } from "../../../model/stop-rule";
import { powerOfTwo, toFloat64, type Reals } from "../../arithmetic/real";
import { shareable } from "../../linalg/shareable";
import { allFinite, copyInto, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import type { Finding, LayerRun } from "../layer";
import { Curves } from "./curves";
import { describeEnding, reportEnding, type Ending } from "./endings";
import type { Pace } from "./error-estimate";
import type { IterationWatch, Judgement } from "./probes";
import { StopTest } from "./stop-test";
import { isSymmetric, TrueSystem, type Measurement } from "./true-system";

export interface Step {
  /**
   * The approximation is iterate * 2^exponent. The method may go on to change the array. A function is
   * called only when the iterate is needed: before the next step, or after the method has returned.
   */
  iterate: Reals | (() => Reals);
  exponent: number;
  /** The norm of the method's own residual. */
  residual: number;
  /** By how much the step lowered the squared energy error. A method gives it at every step or at none. */
  gain?: number;
}

/** With it the stop test only watches for the floor, for stagnation and for divergence. */
const NEVER: StopRule = { kind: "residual", value: 0 };

type FormedStep = Step & { iterate: Reals };

/** A method's steps from zero. It returns only if it cannot take another. */
export type Steps = Generator<Step, "exhausted" | "overflow" | Finding, void>;

/**
 * Runs a method until the layer's stop rule holds or cannot be reached, and reports how that went.
 * The method gets the load scaled by a power of two to a largest entry near 1.
 */
export function iterate(
  run: LayerRun,
  load: Reals,
  method: (unitLoad: Reals) => Steps,
  pace: Pace = "steady",
): Reals {
  const rule = (run.layer.stop as { value: StopRule }).value;
  const size = largestSize(load);
  if (size === 0 || (rule.kind === "steps" && rule.value === 0)) return run.arithmetic.zeros(load.length);
  const exponent = scaleExponent(size);
  const unitLoad = shifted(load, -exponent);
  return new Iteration(run, rule, unitLoad, exponent, pace).solve(method(unitLoad));
}

class Iteration {
  private readonly test: StopTest;
  private readonly system: TrueSystem;
  private readonly curves: Curves;
  private readonly loadNorm: number;
  /** The load's scale: errors of the scaled problem times this are the user's. */
  private readonly unit: number;
  private readonly watch?: IterationWatch;
  private steps = 0;
  private judgement?: Judgement;
  private current: Step;
  /** Of the finite iterates that were formed, the one with the least residual, the start aside. */
  private readonly best: FormedStep;
  private strideStart: Reals;
  private bestSteps = 0;
  private measured?: Float64Array;

  constructor(
    private readonly run: LayerRun,
    private readonly rule: StopRule,
    unitLoad: Reals,
    private readonly loadExponent: number,
    pace: Pace,
  ) {
    this.system = new TrueSystem(run, unitLoad);
    this.curves = new Curves(run);
    const nested = run.settings.start !== undefined;
    if (!run.outer) this.watch = run.settings.watch?.(run.layer, nested);
    this.loadNorm = norm(unitLoad);
    this.unit = powerOfTwo(loadExponent);
    this.best = { iterate: run.arithmetic.zeros(unitLoad.length), exponent: 0, residual: Infinity };
    this.strideStart = run.arithmetic.zeros(unitLoad.length);
    this.current = this.best;
    const scaledRule = rule.kind === "algebraic" ? { ...rule, value: rule.value / this.unit } : rule;
    this.test = new StopTest(
      run.settings.accepts ? NEVER : scaledRule,
      { pace, symmetric: isSymmetric(run), wide: run.arithmetic.native },
      {
        nested,
        measure: () => this.measure(),
        judge: () => this.judge(),
        stride: () => this.stride(),
        errorAbove: () => run.settings.errorAbove(toFloat64(this.solution())) / this.unit,
      },
    );
  }

  solve(steps: Steps): Reals {
    const reached = this.follow(steps);
    let ending = allFinite(this.formed().iterate) ? reached : "overflow";
    this.record();
    const isLast = ending === "met" || ending === "floor" || ending === "limit";
    if (!isLast) this.current = this.best;
    const kept = isLast ? this.steps : this.bestSteps;
    const atFloor = ending === "floor" || ending === "stagnation";
    if (atFloor && isSafe(this.rule) && (this.judge(kept)?.excess ?? Infinity) <= 1) ending = "met";
    this.watch?.finish(kept, toFloat64(this.solution()));
    const { residual, leastError } =
      ending === "met" ? { residual: 0, leastError: 0 } : this.measureQuietly();
    const error = Math.max(leastError, ending === "floor" ? 0 : this.test.estimate.value) * this.unit;
    const outcome = {
      ending,
      rule: this.rule,
      steps: this.steps,
      residual,
      error,
      judgement: this.judgement,
    };
    this.curves.residual.stoppedBecause = describeEnding(outcome);
    reportEnding(this.run, outcome);
    return this.solution();
  }

  private follow(steps: Steps): Ending {
    for (;;) {
      this.watch?.record(this.steps, () => toFloat64(this.solution()));
      this.run.settings.monitor.tick(this.rule.kind === "steps" ? this.steps / this.rule.value : undefined);
      const next = steps.next();
      if (next.done) return next.value === "exhausted" ? this.test.afterExhaustion() : next.value;
      const step = next.value;
      if (!Number.isFinite(step.residual + (step.gain ?? 0))) return "overflow";
      if (typeof step.iterate !== "function" && !allFinite(step.iterate)) return "overflow";
      this.accept(step);
      if (this.run.settings.accepts?.(this.steps, () => toFloat64(this.solution()))) {
        // The stop test has not looked at this iterate, so the curve of true residuals would end early.
        if (this.watch) this.measure();
        return "met";
      }
      const verdict = this.test.afterStep(step.residual / this.loadNorm, step.gain);
      if (verdict) return verdict;
      if (this.test.sampled) this.record();
    }
  }

  private accept(step: Step): void {
    this.run.iterations++;
    this.steps++;
    this.current = step;
    if (typeof step.iterate !== "function") this.keepIfBest({ ...step, iterate: step.iterate });
  }

  private formed(): FormedStep {
    const { iterate } = this.current;
    if (typeof iterate !== "function") return { ...this.current, iterate };
    const step = { ...this.current, iterate: iterate() };
    this.current = step;
    if (allFinite(step.iterate)) this.keepIfBest(step);
    return step;
  }

  private keepIfBest(step: FormedStep): void {
    if (step.residual >= this.best.residual) return;
    copyInto(this.best.iterate, step.iterate);
    this.bestSteps = this.steps;
    this.best.exponent = step.exponent;
    this.best.residual = step.residual;
  }

  private record(): void {
    const { curves } = this;
    const { estimate } = this.test;
    curves.add(curves.residual, this.steps, this.current.residual / this.loadNorm);
    curves.add(curves.error, estimate.step, estimate.value * this.unit);
  }

  private measure(): Measurement {
    const measured = this.measureQuietly();
    this.curves.add(this.curves.trueResidual, this.steps, measured.residual);
    return measured;
  }

  private measureQuietly(): Measurement {
    const { iterate, exponent } = this.formed();
    this.measured ??= shareable(Float64Array, iterate.length);
    return this.system.measure(shifted(iterate, exponent, this.measured), this.loadNorm);
  }

  private judge(step = this.steps): Judgement | undefined {
    const { kind, value } = this.rule;
    const found = this.watch?.judge(step, toFloat64(this.solution()), value, kind === "locally_safe");
    this.judgement = found;
    if (!found) return undefined;
    const { lower, upper } = found.algebraic;
    return { ...found, algebraic: { lower: lower / this.unit, upper: upper / this.unit } };
  }

  private stride(): number {
    const from = this.strideStart;
    this.strideStart = this.approximation();
    return this.system.distance(this.strideStart, from);
  }

  private solution(): Reals {
    return this.approximation(this.loadExponent);
  }

  private approximation(shift = 0): Reals {
    const { iterate, exponent } = this.formed();
    return shifted(iterate, exponent + shift);
  }
}
