// Algorithm 4 of Rappaport (2024), with a cap on its retries, after which the step is halved.
import type { Evolution } from "../../../model/evolution";
import type { DiagnosticCode } from "../../../report/codes";
import { DiagnosticError } from "../../../report/diagnostic";
import { figure } from "../../../report/quantity";
import { type Reals, toFloat64 } from "../../arithmetic/real";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { largestSize } from "../../linalg/vectors";
import type { Monitor } from "../../monitor";
import type { Balance, Outlook } from "../../nonlinear/balance";
import { NestedStop } from "../../nonlinear/nested-stop";
import type { IterationStop, NewtonStep, NewtonVerdict } from "../../nonlinear/newton-stop";
import { Smoothing } from "../../nonlinear/smoothing";
import { Trace } from "../../nonlinear/trace";
import { failureOf } from "../../solvers/layer";
import { StepEquations, type TimeStep } from "./equations";
import { type Indication, Indicators } from "./indicators";
import type { Medium } from "./medium";
import { StepSolver } from "./step-solver";

export const MOST_HALVINGS = 8;
/** Of the flux's terms. A mesh that errs less is exact, and the other errors need not follow it down. */
export const LEAST_ERROR = 1e-9;
/** A pressure that has grown by this factor is suspect, and may leave only this share of the moving water unplaced. */
const SOARING = 100;
const MOST_UNPLACED = 0.1;
/** A wider smoothing or a shorter step may cure these. */
const CURABLE: DiagnosticCode[] = [
  "newton-divergence",
  "singular-matrix",
  "solver-overflow",
  "solver-breakdown",
];

/** A time step that was accepted. */
export interface Taken {
  step: TimeStep;
  /** The systems that led to it, without those that failed. */
  systems: { width: number; iterations: number }[];
  indication: Indication;
}

/** The user's pass through time, which the indicators steer. */
export class RichardsMarch {
  readonly solver: StepSolver;
  readonly indicators: Indicators;
  readonly counts = { retries: 0, halvings: 0 };
  /** Of the first time step. */
  readonly trace: Trace;
  time: number;
  private unrounded?: StepEquations;

  constructor(
    readonly problem: Evolution,
    private readonly medium: Medium,
    monitor: Monitor,
  ) {
    const { layers, damping } = (this.solver = new StepSolver(problem, medium, monitor));
    const { smoothing, linearization } = layers;
    this.indicators = new Indicators(medium, { frozen: linearization.name === "picard", damping });
    const lines = {
      discretization: problem.mesh?.range,
      regularization: smoothing?.range,
      linearization: linearization.range,
    };
    this.trace = new Trace(lines, linearization.range);
    this.time = problem.time.start;
  }

  /** It throws a DiagnosticError if even the shortest step fails, and keeps the last state that was accepted. */
  advance(time: number, dt: number, onTaken: (taken: Taken) => void, halvings = 0): void {
    const { solver } = this;
    const taken = this.attempt(solver.stepTo(time, dt));
    if (taken instanceof DiagnosticError) {
      if (!solver.layers.smoothing || halvings === MOST_HALVINGS) throw taken;
      this.counts.halvings++;
      this.advance(time - dt / 2, dt / 2, onTaken, halvings + 1);
      return this.advance(time, dt / 2, onTaken, halvings + 1);
    }
    this.time = time;
    solver.ledger.count(this.problem.layers[0].name, 1);
    onTaken(taken);
  }

  private attempt(step: TimeStep): Taken | DiagnosticError {
    const { solver, problem } = this;
    const { ledger, layers } = solver;
    const trace = this.time === problem.time.start ? this.trace : new Trace({}, layers.linearization.range);
    const smoothing =
      layers.smoothing && new Smoothing(layers.smoothing, () => ledger.iterations[problem.layers[0].name]);
    const systems: Taken["systems"] = [];
    let good = step.old;
    let outcome = undefined as Taken | DiagnosticError | undefined;
    const solve = (width: number): Balance | undefined => {
      const x = good.slice();
      const stop = new RichardsStop(this, smoothing?.outlook, trace, () =>
        this.indicators.measure(step, width, toFloat64(x), toFloat64(solver.before)),
      );
      const accepted = ledger.iterations[layers.linear[0].name];
      try {
        solver.solve(step, width, x, stop);
        this.refuseOverfilling(step, width, x, stop.indication);
        systems.push({ width, iterations: stop.steps });
        outcome = { step, systems, indication: stop.indication };
        good = x;
        return stop.balance;
      } catch (fault) {
        if (!(fault instanceof DiagnosticError) || !CURABLE.includes(fault.diagnostic.code)) throw fault;
        outcome = fault;
        if (smoothing) this.counts.retries++;
        return undefined;
      } finally {
        const taken = ledger.iterations[layers.linear[0].name] - accepted;
        const unknowns = this.medium.constraints.free.length;
        trace.stop(layers.linearization, stop.reason);
        trace.finish({
          unknowns,
          ...(smoothing && { width }),
          steps: stop.steps,
          accepted: taken,
          taken,
          stoppedBecause: stop.reason,
        });
      }
    };
    if (smoothing) smoothing.run(solve, ledger, trace);
    else solve(0);
    if (!(outcome instanceof DiagnosticError)) solver.keep(good);
    return outcome as Taken | DiagnosticError;
  }

  /** With no fixed node, water that the soil cannot take makes the matrix singular, which only rounding hides. */
  private refuseOverfilling(step: TimeStep, width: number, x: Reals, { water }: Indication): void {
    const { medium, solver } = this;
    if (
      medium.constraints.free.length < x.length ||
      largestSize(x) <= SOARING * Math.max(1, largestSize(medium.initial))
    )
      return;
    const residual = new Float64Array(x.length);
    this.unrounded ??= new StepEquations(medium, FP64_KERNELS, false);
    this.unrounded.residual(residual, { ...step, old: toFloat64(step.old) }, width, toFloat64(x));
    const unplaced = Math.abs(residual.reduce((sum, entry) => sum + entry)) / medium.scale;
    if (unplaced <= MOST_UNPLACED * water.moved + solver.roundoff * water.stored) return;
    throw failureOf(solver.layers.linearization, {
      code: "newton-divergence",
      cause: `found no pressure at which the soil holds its water: it reached ${figure(largestSize(x))}`,
      cure: "Fix the pressure on a side, or lower the sources and fluxes",
    });
  }
}

/** The nested stop. Under `smoothing`, Newton's method is also given up as soon as its error grows. */
class RichardsStop implements IterationStop {
  steps = 0;
  private readonly nested: NestedStop;
  private readonly roundoff: number;
  private readonly isImpatient: boolean;
  private known?: Indication;
  private last = Infinity;
  private gaveUp?: string;

  constructor(
    { solver }: RichardsMarch,
    private readonly outlook: Outlook | undefined,
    trace: Trace,
    private readonly measure: () => Indication,
  ) {
    const { linearization, linear } = solver.layers;
    this.roundoff = solver.roundoff;
    this.isImpatient =
      !!outlook && linearization.name === "newton" && linearization.stop?.value.kind !== "steps";
    this.nested = new NestedStop(
      linearization,
      { solver: linear[0], balance: () => this.balance },
      outlook ?? {},
      trace,
    );
  }

  get indication(): Indication {
    return (this.known ??= this.measure());
  }

  get balance(): Balance {
    const { total, parts, gross } = this.indication;
    // A wild iterate makes the mesh seem to err by more than the whole flux, which must not excuse it.
    const discretization = Math.max(
      Math.min(parts.discretization, gross),
      Math.max(LEAST_ERROR, this.roundoff) * gross,
    );
    return { total, parts: { ...parts, discretization }, cells: {} };
  }

  get reason(): string {
    return this.gaveUp ?? this.nested.reason;
  }

  atRoot(): void {
    this.nested.atRoot();
  }

  after(step: NewtonStep): NewtonVerdict | undefined {
    this.known = undefined;
    this.steps = step.count;
    const verdict = this.nested.after(step);
    if (verdict === "divergence" || (!verdict && !this.isImpatient)) return verdict;
    const { total, parts } = this.indication;
    if (!Number.isFinite(total)) return this.giveUp("its error was not finite");
    if (verdict) return verdict === "limit" && this.outlook ? this.giveUp(this.nested.reason) : verdict;
    const [before, error] = [this.last, parts.linearization ?? 0];
    this.last = error;
    if (error <= before) return undefined;
    // An error that grows by such small updates has met the rounding of the format.
    return step.update <= Math.sqrt(this.roundoff) * step.scale ? undefined : this.giveUp("its error grew");
  }

  private giveUp(reason: string): NewtonVerdict {
    this.gaveUp = reason;
    return "divergence";
  }
}
