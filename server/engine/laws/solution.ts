import type { Law } from "../../model/law/law";
import { nestedLayers } from "../../model/law/layers";
import { smoothedLaw } from "../../model/law/smoothed";
import { lawTraits } from "../../model/law/traits";
import { KERNEL_ROLES, type Problem } from "../../model/problem";
import { hasFixedStop } from "../../model/stop-rule";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import { sizeOf } from "../../report/quantity";
import { isNative } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import type { Discretization } from "../assembly/discretization";
import { withZeroMean } from "../assembly/floating";
import { type KernelError, measureKernelErrors } from "../assembly/kernel-errors";
import type { Remedy } from "../blame";
import type { Lengths } from "../estimators/residual-indicator";
import type { Monitor } from "../monitor";
import type { Balance } from "../nonlinear/balance";
import { Ledger } from "../nonlinear/ledger";
import type { Details, Obstacle, Solution } from "../solution";
import type { Origin } from "../solvers/layer";
import { type Course, oneStep } from "./course";
import { energyEstimator } from "./energy/estimator";
import { type LawCertificate, measuresEnergy } from "./estimator";
import { finalStep } from "./final-step";
import { fluxGauge, type Gauge, residualGauge } from "./gauge";
import { Gradients } from "./gradients";
import { type Crew, LawIteration } from "./iteration";
import { laplacian } from "./linearization";
import { lawRemedies } from "./remedies";
import { residualEstimator } from "./residual/estimator";
import { firstIterate } from "./start";
import type { LinearStep } from "./step";
import { Workshop } from "./workshop";

export interface LawOptions {
  /** The values at all nodes from which the iteration starts. */
  start?: Float64Array;
  /** If present, the residual indicator marks, and steers the rules that measure steps. */
  lengths?: Lengths;
}

const SOLVER_PARTS = ["rounding", "regularization", "linearization", "algebraic"] as const;

/** Nonlinear diffusion solved on one mesh. Whatever happens to the iteration, its last finite iterate is kept. */
export class LawSolution implements Solution {
  readonly discretization: Discretization;
  readonly stack: Solution["stack"];
  readonly exists: boolean;
  private readonly crew: Crew;
  private readonly marking: Gauge;
  private readonly gradients: Gradients;
  private readonly step: LinearStep;
  private iteration?: LawIteration;
  /** The last that took a step. */
  private stepped?: LawIteration;
  private linearSteps = 0;
  private known: { values?: Float64Array; certificate?: LawCertificate; kernelErrors?: KernelError[] } = {};

  constructor(
    readonly problem: Problem,
    private readonly origin: Origin,
    readonly monitor: Monitor,
    private readonly course: Course,
    { start, lengths }: LawOptions = {},
  ) {
    const discretization = (this.discretization = origin.discretization);
    const law = problem.equation.law as Law;
    const setting = { problem, discretization, monitor, traits: lawTraits(problem) };
    const { linearization, linear } = nestedLayers(problem.layers);
    const layer = linearization ?? oneStep(linear[0]);
    const { trace, smoothing, demand } = course;
    const ledger = new Ledger();
    for (const { name } of problem.layers) ledger.count(name, 0);
    const estimatorOf = measuresEnergy(setting) ? energyEstimator : residualEstimator;
    const estimator = monitor.stage("hypotheses", () => estimatorOf(setting));
    const ofFlux = fluxGauge(estimator, monitor);
    this.gradients = new Gradients(discretization.space, law);
    const metric = (): Discretization =>
      laplacian(discretization, setting.traits.monotonicity?.sampled ?? this.typicalCoefficient(start));
    this.marking = lengths ? residualGauge(metric(), lengths, monitor) : ofFlux;
    const measuresSteps = !smoothing && ["increment", "energy"].includes(layer.stop?.value.kind ?? "");
    this.crew = {
      setting,
      layer,
      solver: linear[0],
      workshop: new Workshop(setting, origin, layer, linear, ledger),
      estimator,
      gauge: measuresSteps ? this.marking : ofFlux,
      outlook: smoothing?.outlook ?? {},
      demand,
      ledger,
      trace,
    };
    trace.showIn(monitor);

    const { first, failure } = monitor.stage("solver", () => this.iterate(start));
    const last = this.stepped?.step;
    const values = last?.iterate ?? first;
    this.exists = values !== undefined && (last !== undefined || !failure);
    this.step = last && !failure ? last : this.restingAt(values ?? discretization.fixedValues);
    const falls = setting.traits.provenMonotone ? undefined : this.gradients.notMonotone(this.values);
    const errors = [falls, failure]
      .filter((error) => error !== undefined)
      .map(({ diagnostic }) => diagnostic);
    monitor.history.push(...ledger.history);
    monitor.tables.push(...ledger.tables);
    const iterations = Object.fromEntries(problem.layers.map(({ name }) => [name, ledger.iterations[name]]));
    const diagnostics: Diagnostic[] = [...errors, ...ledger.diagnostics];
    this.stack = {
      iterations,
      steps: this.linearSteps,
      cost: ledger.cost,
      diagnostics,
      failed: errors.length > 0,
    };
  }

  get values(): Float64Array {
    return (this.known.values ??= withZeroMean(this.discretization, this.step.iterate));
  }

  get assembly(): Solution["assembly"] {
    return this.crew.workshop.assembly;
  }

  get unresolvedCells(): number[] {
    return this.crew.estimator.unresolvedCells;
  }

  /** Cheap, and never a bound. */
  assess(): { estimate: number; indicators: Float64Array; size: number } {
    const { step, marking } = this;
    return {
      estimate: marking.estimate(step),
      indicators: marking.indicators(step),
      size: this.crew.estimator.size(step),
    };
  }

  get certificate(): LawCertificate {
    const { crew, step, origin, stepped } = this;
    return (this.known.certificate ??= this.monitor.stage("error bounds", () =>
      crew.estimator.certify(
        finalStep(crew, origin, step, stepped?.step === step ? stepped.taken : undefined),
      ),
    ));
  }

  get kernelErrors(): KernelError[] {
    const { problem, monitor, step } = this;
    return (this.known.kernelErrors ??= monitor.stage("kernel errors", () =>
      measureKernelErrors(step.linear, problem.precision, monitor),
    ));
  }

  get remedies(): Record<string, Remedy> {
    return lawRemedies(
      this.crew,
      this.course.smoothing?.layer,
      this.iteration?.stop.verdict,
      this.stack.failed,
    );
  }

  get mayObstruct(): boolean {
    const { layer, solver } = this.crew;
    const formats = [layer.precision, ...KERNEL_ROLES.map((role) => this.problem.precision.roles[role])];
    return (
      formats.some(({ value }) => !isNative(value)) ||
      [layer, solver].some((own) => own.written && hasFixedStop(own)) ||
      this.iteration?.stop.verdict === "limit" ||
      this.course.smoothing?.isBalanced === false
    );
  }

  obstacle(): Obstacle {
    const ratioOf = (name: (typeof SOLVER_PARTS)[number]): number => {
      if (!this.exists || this.stack.failed) return name === "linearization" ? Infinity : 0;
      const { parts } = this.certificate;
      const size = this.mayObstruct ? (sizeOf(parts[name]?.error ?? {}) ?? 0) : 0;
      return size > 0 ? size / (sizeOf(parts.discretization.error) ?? 0) : 0;
    };
    const largest = SOLVER_PARTS.reduce((a, b) => (ratioOf(b) > ratioOf(a) ? b : a));
    return { part: "algebraic", ratio: ratioOf(largest), remedy: () => this.remedies[largest] };
  }

  actualError(): number | undefined {
    return (
      this.problem.exact && this.monitor.stage("error bounds", () => this.crew.estimator.actual(this.step))
    );
  }

  details(): Details {
    const { tables, diagnostics } = this.certificate;
    return { tables, diagnostics, maps: [] };
  }

  private iterate(start: Float64Array | undefined): { first?: Float64Array; failure?: DiagnosticError } {
    const { crew, course } = this;
    const law = this.problem.equation.law as Law;
    let first: Float64Array | undefined;
    try {
      const x = firstIterate(crew, start);
      first = crew.workshop.valuesOf(x);
      const narrowed = (width: number): Balance => {
        const smoothed = smoothedLaw(law, width);
        const step = this.linearize(x, smoothed, width) ?? {
          ...this.restingAt(crew.workshop.valuesOf(x)),
          smoothed,
        };
        return crew.gauge.balance(step);
      };
      if (course.smoothing) course.smoothing.run(narrowed, crew.ledger, crew.trace);
      else this.linearize(x, law);
      return { first };
    } catch (fault) {
      if (!(fault instanceof DiagnosticError)) throw fault;
      return { first, failure: fault };
    }
  }

  /** Gives nothing if x solves the equations already. */
  private linearize(x: Reals, law: Law, width?: number): LinearStep | undefined {
    const { crew } = this;
    const iteration = (this.iteration = new LawIteration(crew, law));
    try {
      iteration.solve(x);
      return iteration.step;
    } finally {
      const { counts, stop, step } = iteration;
      if (step) this.stepped = iteration;
      this.linearSteps += counts.taken;
      if (crew.layer.written || counts.steps > 1) crew.trace.stop(crew.layer, stop.reason);
      crew.trace.finish({
        unknowns: this.discretization.space.size,
        width,
        ...counts,
        stoppedBecause: stop.reason,
      });
    }
  }

  /** A step of no length, with a matrix that is sound whatever the iterate. */
  private restingAt(values: Float64Array): LinearStep {
    const law = this.problem.equation.law as Law;
    const linear = laplacian(this.discretization, this.typicalCoefficient(values));
    return { linear, law, smoothed: law, before: values, target: values, iterate: values };
  }

  private typicalCoefficient(values: Float64Array | undefined): number {
    const typical = this.gradients.coefficientAt(values ? this.gradients.typicalSize(values) : 1);
    return typical > 0 && typical < Infinity ? typical : 1;
  }
}
