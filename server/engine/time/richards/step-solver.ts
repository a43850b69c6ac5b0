import type { Evolution } from "../../../model/evolution";
import type { Layer } from "../../../model/problem";
import { Arithmetic } from "../../arithmetic/arithmetic";
import { unitRoundoff } from "../../arithmetic/format";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { kernelsFor } from "../../linalg/native-kernels";
import { allFinite, copyInto, largestSize } from "../../linalg/vectors";
import type { Monitor } from "../../monitor";
import { FormRoles } from "../../nonlinear/form-roles";
import { Ledger } from "../../nonlinear/ledger";
import { LinearSolves } from "../../nonlinear/linear-solves";
import { type Linearization, Newton } from "../../nonlinear/newton";
import type { IterationStop } from "../../nonlinear/newton-stop";
import { failureOf, type MatrixFacts } from "../../solvers/layer";
import type { FixedData } from "../lines/constraints";
import { StepEquations, type TimeStep } from "./equations";
import type { Medium } from "./medium";

/** The relative residual of a `balanced` linear solve, over its fraction. The indicators take the solve for exact. */
const LINEAR_SHARE = 1e-3;

export interface RichardsLayers {
  smoothing?: Layer;
  linearization: Layer;
  linear: Layer[];
}

export function richardsLayers({ layers }: Evolution): RichardsLayers {
  const depth = layers[1].name === "smoothing" ? 2 : 1;
  return {
    ...(depth === 2 && { smoothing: layers[1] }),
    linearization: layers[depth],
    linear: layers.slice(depth + 1),
  };
}

/** The nonlinear systems of one pass through time, in the formats of its layers. Vectors hold all nodes. */
export class StepSolver {
  readonly ledger = new Ledger();
  readonly layers: RichardsLayers;
  /** In the linearization's format. */
  readonly kernels: Kernels;
  readonly roles: FormRoles;
  readonly damping: number;
  /** The pressure after the last step, in the `state` format. */
  state: Reals;
  /** The iterate from which the last linearization step began. */
  before: Reals = [];
  private readonly storing: Kernels;
  private readonly equations: StepEquations;
  private readonly solves: LinearSolves;
  private readonly facts: MatrixFacts;
  private readonly fixed: FixedData;
  private readonly newton: Newton;
  private stop?: IterationStop;

  constructor(
    readonly problem: Evolution,
    private readonly medium: Medium,
    private readonly monitor: Monitor,
  ) {
    const { ledger } = this;
    const { linearization, linear, smoothing } = (this.layers = richardsLayers(problem));
    const { name, precision, options } = linearization;
    const { seed, state } = problem.precision;
    for (const layer of problem.layers) ledger.count(layer.name, 0);
    const kernels = (this.kernels = ledger.charge(
      name,
      kernelsFor(new Arithmetic(precision.value, seed, name)),
    ));
    this.storing = ledger.charge("state", kernelsFor(new Arithmetic(state.value, seed, "state")));
    this.state = kernelsFor(new Arithmetic({ ...state.value, rounding: "nearest" })).rounded(medium.initial);
    this.damping = "damping" in options ? (options.damping.value as number) : 1;
    this.roles = new FormRoles(problem.precision, precision.value);
    this.equations = new StepEquations(medium, kernels, name === "picard", this.roles);
    this.fixed = medium.constraints.data(kernels.arithmetic, 0);
    this.solves = new LinearSolves(linear, {
      monitor,
      seed,
      ledger,
      balance: (share) => LINEAR_SHARE * share,
    });
    const symmetric = name === "picard" || medium.hasConstantPermeability;
    this.facts = { symmetric, meshes: medium.meshes(symmetric), singular: SINGULAR };
    const cure = smoothing
      ? "Take more steps"
      : `Put \`smoothing\` over it${name === "newton" ? ", use `picard`" : ""} or take more steps`;
    const stop: IterationStop = {
      after: (step) => this.stop?.after(step),
      atRoot: () => this.stop?.atRoot?.(),
    };
    this.newton = new Newton(linearization, { kernels, ledger, stop, cure, inTime: true });
  }

  /** Of the coarsest format that a residual passes through. */
  get roundoff(): number {
    return Math.max(
      ...Object.values(this.roles.kernels).map(({ arithmetic }) => unitRoundoff(arithmetic.format)),
      unitRoundoff(this.kernels.arithmetic.format),
    );
  }

  /** The step from the present state. */
  stepTo(time: number, dt: number): TimeStep {
    return { time, dt, old: this.kernels.rounded(this.state) };
  }

  keep(pressure: Reals): void {
    this.state = this.storing.rounded(pressure);
  }

  /** From x and in its place. It throws a DiagnosticError if the iteration fails. */
  solve(step: TimeStep, width: number, x: Reals, stop: IterationStop): void {
    const { equations, kernels, medium } = this;
    const { constraints } = medium;
    // A damped update would never quite reach the Dirichlet values.
    if (this.damping < 1) this.fixed(x, step.time);
    const free = kernels.arithmetic.zeros(constraints.free.length);
    const gap = kernels.arithmetic.zeros(x.length);
    this.stop = stop;
    this.before = x.slice();
    const residual = (out: Reals, at: Reals): Reals => {
      this.monitor.tick();
      constraints.gather(free, equations.residual(out, step, width, at));
      copyInto(gap, at);
      kernels.axpy(gap, -1, this.fixed(at.slice(), step.time));
      copyInto(out, gap);
      return constraints.spread(out, free);
    };
    const linearize = (at: Reals): Linearization => this.linearized(step, width, at, gap);
    this.newton.solve({ residual, linearize, scale: largestSize }, x);
  }

  /** The first update carries the fixed nodes over their `gap`, so that no iterate has a jump that the flux never saw. */
  private linearized(step: TimeStep, width: number, at: Reals, gap: Reals): Linearization {
    const { kernels, medium } = this;
    const { arithmetic } = kernels;
    const { constraints } = medium;
    copyInto(this.before, at);
    const whole = this.equations.matrix(step, width, at);
    if (!allFinite(whole.values))
      throw failureOf(this.layers.linearization, {
        code: "newton-divergence",
        cause: "met a matrix that is infinite or undefined",
        cure: "Take more steps, and check that the laws have a finite slope at these pressures",
        needs: arithmetic.format.bits < 53 ? "range" : undefined,
      });
    const solve = (residual: Reals): Reals => {
      const update = gap.slice();
      if (constraints.free.length === 0) return update;
      const rest = residual.slice();
      if (largestSize(gap) > 0)
        kernels.axpy(rest, -1, kernels.multiply(arithmetic.zeros(gap.length), whole, gap));
      const load = constraints.gather(arithmetic.zeros(constraints.free.length), rest);
      const found = this.solves.prepare(medium.free.of(whole.values, 1, arithmetic), this.facts)(load);
      return constraints.spread(update, kernels.rounded(found));
    };
    return { solve };
  }
}

const SINGULAR =
  "put `smoothing` over the linearization, and fix the pressure on a side if the soil can fill up, since full soil stores no more";
