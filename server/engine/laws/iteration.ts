import type { Law } from "../../model/law/law";
import type { LawTraits } from "../../model/law/traits";
import type { Layer, StopRule } from "../../model/problem";
import { figure } from "../../report/quantity";
import { type Reals, toFloat64 } from "../arithmetic/real";
import { type Discretization, freeValues } from "../assembly/discretization";
import { difference } from "../estimators/reference-solution";
import { allFinite, innerProduct, largestSize } from "../linalg/vectors";
import type { Balance, Outlook } from "../nonlinear/balance";
import type { Ledger } from "../nonlinear/ledger";
import { NestedStop } from "../nonlinear/nested-stop";
import { Newton, type NonlinearSystem } from "../nonlinear/newton";
import type { NewtonStep } from "../nonlinear/newton-stop";
import type { Trace } from "../nonlinear/trace";
import {
  type Acceptance,
  type AlgebraicJudge,
  type LawEstimator,
  type LawSetting,
  measuresEnergy,
} from "./estimator";
import type { Gauge } from "./gauge";
import { Gradients } from "./gradients";
import { type EnergyDemand, incrementJudge } from "./inner-stops";
import { frozenAt, laplacian } from "./linearization";
import type { LinearStep } from "./step";
import type { Workshop } from "./workshop";

/** What the iterations on one mesh share. */
export interface Crew {
  setting: LawSetting;
  layer: Layer;
  /** The outermost linear layer. */
  solver: Layer;
  workshop: Workshop;
  estimator: LawEstimator;
  gauge: Gauge;
  outlook: Outlook;
  demand?: EnergyDemand;
  ledger: Ledger;
  trace: Trace;
}

const MOST_TRIALS = 16;
/** Of the squared estimate. Rounding may raise the energy by as much. */
const HARMLESS_LOSS = 1e-3;
const TIGHT_PROOF = 1.02;

const CURES: Record<string, string> = {
  newton:
    "Give a better `start`, leave `damping` to the line search, or put `smoothing` over a law with kinks",
  picard: "Use `newton`, or lower `damping`",
  kacanov: "Use `newton`, as `kacanov` needs a coefficient that does not grow with the gradient",
  zarantonello: "Use `newton`, or leave `damping` out",
};

function cureOf({ name }: Layer, { samples: { leapsAt } }: LawTraits): string {
  if (leapsAt === undefined) return CURES[name];
  return `The law's flux jumps at a gradient of size ${figure(leapsAt)}, and no gradient gives the fluxes in between. Bridge the jump with a steep ramp, written with \`min\` or \`max\``;
}

/** One linearization layer at work on one law, smoothed or not. */
export class LawIteration {
  /** The last whose iterate is finite. */
  step?: LinearStep;
  /** Its share of the update, and the rounded residual that it began from. */
  taken?: { length: number; residual: Float64Array };
  readonly stop: NestedStop;
  readonly counts = { steps: 0, accepted: 0, taken: 0 };
  private readonly gradients: Gradients;
  private fixed?: Discretization;
  private pending?: Omit<LinearStep, "iterate">;
  private residual: Reals = [];

  constructor(
    private readonly crew: Crew,
    private readonly smoothed: Law,
  ) {
    const { setting, layer, gauge, outlook, trace } = crew;
    this.gradients = new Gradients(setting.discretization.space, smoothed);
    const balance = (): Balance => gauge.balance(this.step as LinearStep);
    this.stop = new NestedStop(
      layer,
      { solver: crew.solver, balance, isShort: (rule) => this.isShort(rule) },
      outlook,
      trace,
    );
  }

  /** In the place of x. It throws a DiagnosticError if the iteration fails. */
  solve(x: Reals): void {
    const { layer, workshop, ledger } = this.crew;
    const { kernels } = workshop;
    const searches = layer.name === "newton" && !("damping" in layer.options);
    const system: NonlinearSystem = {
      residual: (out, at) => (this.residual = workshop.residual(this.smoothed, out, at)),
      linearize: (at) => ({ solve: (load) => this.update(workshop.valuesOf(at), load) }),
      scale: largestSize,
      ...(searches && {
        stepLength: (at, update) => this.searchLine(at, update),
      }),
      // Its damping is in its matrix.
      ...(layer.name === "zarantonello" && { stepLength: () => 1 }),
    };
    const onStep = (step: NewtonStep): void => this.keep(step, x);
    new Newton(layer, {
      kernels,
      ledger,
      stop: this.stop,
      cure: cureOf(layer, this.crew.setting.traits),
      onStep,
    }).solve(system, x);
  }

  /** If the energy has no least value along the update, the plain step is the last. */
  private searchLine(x: Reals, update: Reals): number {
    const length = this.crew.workshop.searchLine(this.smoothed, x, update, this.residual, MOST_TRIALS);
    if (length < Infinity) return length;
    this.stop.abandon();
    return 1;
  }

  private keep({ length }: NewtonStep, x: Reals): void {
    this.counts.steps++;
    if (!this.pending || !allFinite(x)) return;
    this.step = { ...this.pending, iterate: this.crew.workshop.valuesOf(x) };
    this.taken = { length, residual: toFloat64(this.residual).slice() };
  }

  private linearAt(before: Float64Array): Discretization {
    const { layer, setting } = this.crew;
    const { discretization, traits } = setting;
    if (layer.name === "zarantonello")
      return (this.fixed ??= laplacian(discretization, 1 / dampingOf(layer, traits)));
    const blend = layer.name === "newton" ? (layer.options.blend.value as number) : 0;
    return frozenAt(discretization, this.smoothed, before, blend, this.gradients.leastSize(before));
  }

  /** Solves a step's linear problem, only as accurately as the step deserves. */
  private update(before: Float64Array, load: Reals): Reals {
    const { setting, workshop, estimator, solver, trace } = this.crew;
    const { discretization, problem } = setting;
    const shared = {
      linear: this.linearAt(before),
      law: problem.equation.law as Law,
      smoothed: this.smoothed,
      before,
    };
    const from = freeValues(discretization, before);
    const stepOf = (update: Float64Array): LinearStep => {
      const target = workshop.valuesOf(difference(from, update));
      return { ...shared, target, iterate: target };
    };
    const judge = this.judgeOf(solver);
    let accepted: Acceptance | undefined;
    const found = workshop.solverOf(shared.linear)(load, {
      // Far from the solution the estimate is no guide, and a share of the update is asked for.
      errorAbove: (update) =>
        Math.min(
          Math.sqrt(Math.abs(innerProduct(update, load))),
          estimator.errorAbove(stepOf(update), "solver"),
        ),
      ...(judge && { accepts: (steps, update) => !!(accepted = judge(steps, () => stepOf(update()))) }),
    });
    this.counts.taken += found.steps;
    this.counts.accepted += accepted?.steps ?? found.steps;
    if (found.stoppedBecause)
      trace.stopSolver(solver, found.stoppedBecause, measuresEnergy(setting) ? found.error : undefined);
    if (!accepted?.ahead) {
      this.pending = stepOf(toFloat64(found.solution));
      return found.solution;
    }
    this.pending = { ...shared, target: accepted.target, ahead: accepted.ahead };
    return difference(from, freeValues(discretization, accepted.target));
  }

  private judgeOf({ stop }: Layer): AlgebraicJudge | undefined {
    const { estimator, gauge, demand, workshop, outlook } = this.crew;
    if (!stop) return undefined;
    const rule = stop.value;
    if (demand && !stop.written) return demand.judge(gauge, (step) => workshop.gain(step));
    if (rule.kind === "increment") return incrementJudge(rule.value, gauge);
    return rule.kind === "residual" || rule.kind === "steps" ? undefined : estimator.judge?.(rule, outlook);
  }

  /** Haberl, Praetorius, Schimanko and Vohralík (2021), (23), and Bringmann, Miraçi and Praetorius (2024), (81). */
  private isShort({ kind, value }: StopRule): boolean {
    const { gauge, workshop } = this.crew;
    const step = this.step as LinearStep;
    if (kind !== "increment" && kind !== "energy") return false;
    const above = gauge.errorAbove(step, "linearization");
    if (kind === "increment")
      return gauge.length(step, difference(step.iterate, step.before)) <= value * above;
    // A step that raises the energy has not converged.
    const gain = workshop.gain(step);
    return gain >= -HARMLESS_LOSS * above ** 2 && gain <= value * above ** 2;
  }
}

/** The default gives the least contraction, (L - alpha) / (L + alpha). */
function dampingOf({ options }: Layer, { monotonicity, lipschitz }: LawTraits): number {
  if ("damping" in options) return options.damping.value as number;
  // A proof that is not tight shows that the samples may have missed a stiff spot.
  const proven = lipschitz?.basis === "proven" ? lipschitz.value : 0;
  const sampled = lipschitz?.sampled ?? NaN;
  return 2 / ((monotonicity?.sampled ?? NaN) + (proven > TIGHT_PROOF * sampled ? proven : sampled));
}
