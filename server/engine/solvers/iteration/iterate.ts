import type { StopRule } from "../../../model/problem";
import { powerOfTwo, toFloat64, type Reals } from "../../arithmetic/real";
import { allFinite, copyInto, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import type { Finding, LayerRun } from "../layer";
import { Curves } from "./curves";
import { describeEnding, reportEnding, type Ending } from "./endings";
import { StopTest } from "./stop-test";
import { TrueSystem, type Measurement } from "./true-system";

export interface Step {
  /** The method may go on to change this array. The approximation is iterate * 2^exponent. */
  iterate: Reals;
  exponent: number;
  /** The norm of the method's own residual. */
  residual: number;
  /** By how much the step lowered the squared energy error. */
  gain: number;
}

/** A method's steps from zero. It returns only if it cannot take another. */
export type Steps = Generator<Step, "exhausted" | "overflow" | Finding, void>;

/**
 * Runs a method until the layer's stop rule holds or cannot be reached, and reports how that went.
 * The method gets the load scaled by a power of two to a largest entry near 1.
 */
export function iterate(run: LayerRun, load: Reals, method: (unitLoad: Reals) => Steps): Reals {
  const rule = (run.layer.stop as { value: StopRule }).value;
  const size = largestSize(load);
  if (size === 0 || (rule.kind === "steps" && rule.value === 0)) return run.arithmetic.zeros(load.length);
  const exponent = scaleExponent(size);
  const unitLoad = shifted(load, -exponent);
  return new Iteration(run, rule, unitLoad, exponent).solve(method(unitLoad));
}

class Iteration {
  private readonly test: StopTest;
  private readonly system: TrueSystem;
  private readonly curves: Curves;
  private readonly loadNorm: number;
  /** The load's scale: errors of the scaled problem times this are the user's. */
  private readonly unit: number;
  private steps = 0;
  private current: Step;
  /** The finite iterate with the least residual, the start aside. */
  private readonly best: Step;

  constructor(
    private readonly run: LayerRun,
    private readonly rule: StopRule,
    unitLoad: Reals,
    private readonly loadExponent: number,
  ) {
    this.system = new TrueSystem(run, unitLoad);
    this.curves = new Curves(run);
    this.loadNorm = norm(unitLoad);
    this.unit = powerOfTwo(loadExponent);
    this.best = { iterate: run.arithmetic.zeros(unitLoad.length), exponent: 0, residual: Infinity, gain: 0 };
    this.current = this.best;
    this.test = new StopTest(rule.kind === "algebraic" ? { ...rule, value: rule.value / this.unit } : rule, {
      measure: () => this.measure(),
      errorAbove: () => run.settings.errorAbove(toFloat64(this.solution())) / this.unit,
    });
  }

  solve(steps: Steps): Reals {
    const ending = this.follow(steps);
    this.record();
    if (ending !== "met" && ending !== "floor" && ending !== "limit") this.current = this.best;
    const { residual, leastError } =
      ending === "met" ? { residual: 0, leastError: 0 } : this.measureQuietly();
    const error = Math.max(leastError, ending === "floor" ? 0 : this.test.estimate.value) * this.unit;
    const outcome = { ending, rule: this.rule, steps: this.steps, residual, error };
    this.curves.residual.stoppedBecause = describeEnding(outcome);
    reportEnding(this.run, outcome);
    return this.solution();
  }

  private follow(steps: Steps): Ending {
    for (;;) {
      this.run.settings.monitor.tick(this.rule.kind === "steps" ? this.steps / this.rule.value : undefined);
      const next = steps.next();
      if (next.done) return next.value === "exhausted" ? this.test.afterExhaustion() : next.value;
      const step = next.value;
      if (!Number.isFinite(step.residual + step.gain) || !allFinite(step.iterate)) return "overflow";
      this.accept(step);
      const verdict = this.test.afterStep(step.residual / this.loadNorm, step.gain);
      if (verdict) return verdict;
      if (this.test.sampled) this.record();
    }
  }

  private accept(step: Step): void {
    this.run.iterations++;
    this.steps++;
    this.current = step;
    if (step.residual >= this.best.residual) return;
    copyInto(this.best.iterate, step.iterate);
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
    const measured = this.system.measure(shifted(this.current.iterate, this.current.exponent));
    return { ...measured, residual: measured.residual / this.loadNorm };
  }

  private solution(): Reals {
    return shifted(this.current.iterate, this.current.exponent + this.loadExponent);
  }
}
