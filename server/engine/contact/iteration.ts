// Ben Gharbia, Ferzly, Vohralík and Yousef (2022), algorithm 1, on the loops that all nonlinear problems share.
import { complementarityOf, errorPerWidth } from "../../model/contact/contact";
import { nestedLayers } from "../../model/law/layers";
import type { Layer, Problem } from "../../model/problem";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { Arithmetic } from "../arithmetic/arithmetic";
import { isNative } from "../arithmetic/format";
import { type Reals, toFloat64 } from "../arithmetic/real";
import { difference } from "../estimators/reference-solution";
import { kernelsFor } from "../linalg/native-kernels";
import { allFinite, largestSize, norm } from "../linalg/vectors";
import { type Balance, type Outlook, sizeAbove } from "../nonlinear/balance";
import { Ledger } from "../nonlinear/ledger";
import { LinearSolves, looksAbove } from "../nonlinear/linear-solves";
import { NestedStop } from "../nonlinear/nested-stop";
import { Newton } from "../nonlinear/newton";
import type { NewtonVerdict } from "../nonlinear/newton-stop";
import { Smoothing } from "../nonlinear/smoothing";
import { Trace } from "../nonlinear/trace";
import { widening } from "../solvers/layer";
import { Condensation } from "./condensed";
import { Constraint } from "./constraint";
import type { ContactEstimator, Step, Terms } from "./estimator";
import { RoundedRows } from "./rounded-rows";

const CURE = "Put `smoothing` over it or bring its `factor` nearer to 1, widen the formats";
/** A one-level linear solver is judged in blocks of so many steps. */
const BLOCK = 4;
/** The linear solver never aims below this share of what `newton` aims at, as a step may change nothing. */
const LEAST_AIM = 0.01;
/** The root of a work that fp64 rounds is some 1e-8 of the solution, so the loops take no mesh to be better than this. */
const LEAST_ERROR = { ofSolution: 1e-6, ofStart: 1e-6, ofWidth: 1e-10 };
/** With a negative gap of this share of the discretization error, that figure is no longer one of the mesh. */
const PENETRATION = 0.01;
/** With this share of what is left, rounding explains a residual that has stopped falling. */
const ROUNDING_SHARE = 0.5;
/** A solved system has about the error that its width predicts. This many times more is a stall. */
const STALL = { excess: 3, patience: 3 };

/** The nested loops. Whatever happens to them, the last finite iterate is kept. */
export class ContactIteration {
  readonly ledger = new Ledger();
  readonly trace: Trace;
  readonly smoothing?: Smoothing;
  readonly newton: Layer;
  readonly solver: Layer;
  iterate: Float64Array;
  step?: Step;
  steps = 0;
  verdict?: NewtonVerdict;
  hasStalled = false;
  readonly diagnostics: Diagnostic[] = [];
  private readonly rows: RoundedRows;
  readonly condensation: Condensation;
  private readonly solves: LinearSolves;
  private readonly outlook: Outlook;
  private readonly block: number;
  private readonly firstResidual: number;
  private readonly volume: number;
  /** The loops take no mesh to be better than this, even if the solution is 0. */
  private readonly leastError: number;
  /** The discretization error at the last iterate that kept off the obstacle. */
  private ofMesh = 0;
  private leastTotal = Infinity;
  private known?: { of: Float64Array; balance: Balance };

  /** `watch` is shown each iterate that is measured. */
  constructor(
    problem: Problem,
    readonly estimator: ContactEstimator,
    private readonly watch: (steps: number, terms: Terms) => void,
  ) {
    const { grid } = estimator;
    const { monitor, cells } = grid;
    const { ledger } = this;
    const { smoothing, linearization, linear } = nestedLayers(problem.layers);
    const layer = linearization as Layer;
    // The edge of the contact set may cross the mesh one cell at a time.
    const limit = { ...layer.precision, value: 100 + cells.count, written: false };
    this.newton = { ...layer, options: { limit, ...layer.options } };
    this.solver = linear[0];
    this.block = linear.every(({ name }) => ["cg", "gmres", "jacobi", "ichol"].includes(name)) ? BLOCK : 1;
    this.smoothing = smoothing && new Smoothing(smoothing);
    this.outlook = this.smoothing?.outlook ?? {};
    const lines = {
      discretization: problem.mesh.range,
      regularization: smoothing?.range,
      linearization: layer.range,
      algebraic: this.solver.range,
    };
    this.trace = new Trace(lines, layer.range);
    for (const { name } of problem.layers) ledger.count(name, 0);
    const { seed } = problem.precision;
    const kernels = ledger.charge(
      layer.name,
      kernelsFor(new Arithmetic(layer.precision.value, seed, "newton")),
    );
    this.rows = new RoundedRows(grid, kernels);
    this.condensation = new Condensation(grid, this.rows, problem.precision, [layer, ...linear]);
    this.solves = new LinearSolves(linear, { monitor, seed, ledger });
    this.iterate = grid.start();
    this.firstResidual = this.plainResidual();
    this.volume = cells.geometry.volumes.reduce((sum, volume) => sum + volume);
    const atStart = estimator
      .terms(this.iterate)
      .total(estimator.algebraic(estimator.imbalances(this.iterate)));
    this.leastError = Math.min(
      LEAST_ERROR.ofWidth * (this.smoothing?.width ?? 0),
      LEAST_ERROR.ofStart * atStart.size,
    );
  }

  run(): void {
    const { smoothing, ledger, trace } = this;
    const x = this.rows.kernels.rounded(this.iterate);
    try {
      // Smoothing could only spoil a start that is the solution.
      if (!smoothing || this.firstResidual === 0) return this.linearize(x);
      const solve = (width: number): Balance => {
        this.linearize(x, width);
        return this.balance();
      };
      smoothing.run(solve, ledger, trace, this.stallTest(smoothing));
    } catch (fault) {
      if (!(fault instanceof DiagnosticError)) throw fault;
      this.diagnostics.push(fault.diagnostic);
    }
  }

  /** Of the equations with no smoothing, over that at the start: (9.1). */
  get relativeResidual(): number {
    return this.plainResidual() / this.firstResidual || 0;
  }

  private plainResidual(): number {
    const { estimator, iterate } = this;
    const force = estimator.grid.force(iterate);
    const constraint = estimator.grid.gap(iterate).map((gap, cell) => Math.min(gap, force[cell]));
    return Math.hypot(...[constraint, ...estimator.imbalances(iterate)].map(norm));
  }

  private linearize(x: Reals, width?: number): void {
    const { newton, solver, rows, ledger, trace } = this;
    const { kernels } = rows;
    const constraint = new Constraint(
      kernels.arithmetic,
      complementarityOf(this.smoothing?.layer),
      width ?? 0,
    );
    const steering = {
      solver,
      balance: () => this.steeringBalance(),
      isRounding: () => this.isRounding(),
      // The force has its own unit, and may rightly outgrow the first update by any factor.
      isSolvable: true,
      ...(width === undefined && { relativeResidual: () => this.relativeResidual }),
    };
    const stop = new NestedStop(newton, steering, this.outlook, trace);
    const counts = { steps: 0, accepted: 0, taken: 0 };
    let pending: Omit<Step, "length">;
    const solve = (residual: Reals): Reals => {
      const before = toFloat64(x).slice();
      const { update, steps } = this.update(before, residual);
      counts.accepted = counts.taken += steps;
      pending = { before, residual: toFloat64(residual).slice(), update: toFloat64(update) };
      return update;
    };
    const onStep = ({ length }: { length: number }): void => {
      this.steps++;
      counts.steps++;
      if (allFinite(x)) [this.iterate, this.step] = [toFloat64(x).slice(), { ...pending, length }];
    };
    try {
      new Newton(newton, { kernels, ledger, stop, cure: CURE, onStep }).solve(
        {
          residual: (out, at) => rows.residual(out, at, constraint),
          linearize: () => ({ solve }),
          scale: largestSize,
        },
        x,
      );
    } finally {
      this.verdict = stop.verdict;
      trace.stop(newton, stop.reason);
      trace.finish({ unknowns: x.length, width, ...counts, stoppedBecause: stop.reason });
    }
  }

  /** Solves a step's linear system, only as accurately as the step deserves: (8.1). */
  private update(before: Float64Array, residual: Reals): { update: Reals; steps: number } {
    const { solver, estimator, solves } = this;
    const { matrix, load, expand } = this.condensation.step(residual);
    estimator.grid.monitor.tick();
    if (!solver.stop) return { update: expand(solves.prepare(matrix, { symmetric: true })(load)), steps: 1 };
    const fraction = solver.stop.value.value;
    const leastAim = looksAbove(solver)
      ? LEAST_AIM * sizeAbove(this.balance(), "linearization", this.outlook)
      : 0;
    const accepts = (steps: number, solution: () => Float64Array): boolean => {
      // Long solves are judged ever more seldom, at the price of a sixteenth more steps.
      if (steps % (this.block * Math.ceil(steps / (16 * this.block))) !== 0) return false;
      const target = difference(before, toFloat64(expand(solution())));
      // A wild iterate has a large linearization error too, which must not excuse it.
      const aim = Math.max(Math.min(estimator.linearization(target, before).size, this.leastTotal), leastAim);
      return estimator.algebraic(estimator.imbalances(target)).size <= fraction * aim;
    };
    const probes = { errorAbove: () => leastAim, ...(looksAbove(solver) && { accepts }) };
    const { solution, steps, stoppedBecause } = solves.steered(
      { kind: "matrix", matrix },
      { symmetric: true },
    )(load, probes);
    if (stoppedBecause) this.trace.stopSolver(solver, stoppedBecause, undefined);
    return { update: expand(solution), steps };
  }

  /** The force is a second difference of the membranes, so its updates may stay large when only rounding is left. */
  private isRounding(): boolean {
    const { estimator, iterate, step, newton } = this;
    if (isNative(newton.precision.value)) return false;
    const { rounded } = estimator.causes(estimator.imbalances(iterate), step);
    const { linearization = 0, algebraic = 0 } = this.balance().parts;
    return estimator.algebraic(rounded).size >= ROUNDING_SHARE * Math.max(linearization, algebraic);
  }

  /** A solved system has the error that its width predicts. Any more is Newton's own, and must not excuse it. */
  private steeringBalance(): Balance {
    const balance = this.balance();
    const { regularization = 0, linearization = 0 } = balance.parts;
    const isUnsolved = this.smoothing && regularization > STALL.excess * this.predictedError(this.smoothing);
    if (!isUnsolved) return balance;
    return {
      ...balance,
      parts: { ...balance.parts, linearization: Math.max(linearization, regularization) },
    };
  }

  private predictedError({ layer, width }: Smoothing): number {
    return errorPerWidth(complementarityOf(layer), this.volume) * width;
  }

  /** With no smoothing, all that complementarity misses is left to the linearization. */
  private balance(): Balance {
    const { estimator, iterate, step, smoothing } = this;
    if (this.known?.of === iterate) return this.known.balance;
    const terms = estimator.terms(iterate);
    const algebraic = estimator.algebraic(estimator.imbalances(iterate));
    const least = Math.max(LEAST_ERROR.ofSolution * terms.norm, this.leastError);
    const penetration = estimator.penetration(iterate).size;
    if (penetration <= PENETRATION * terms.discretization.size) this.ofMesh = terms.discretization.size;
    const parts = {
      discretization: Math.max(Math.min(this.ofMesh, terms.discretization.size), least),
      ...(smoothing && { regularization: terms.violation.size }),
      linearization: smoothing
        ? Math.max(estimator.linearization(iterate, step?.before ?? iterate).size, penetration)
        : terms.violation.size + penetration,
      algebraic: algebraic.size,
    };
    if (step) this.watch(this.steps, terms);
    this.known = { of: iterate, balance: { total: terms.total(algebraic).size, parts, cells: {} } };
    this.leastTotal = Math.min(this.leastTotal, this.known.balance.total);
    return this.known.balance;
  }

  /** Tells when narrower widths have stopped lowering their error. */
  private stallTest(smoothing: Smoothing): (balance: Balance) => boolean {
    const { layer } = smoothing;
    let [least, misses] = [Infinity, 0];
    return ({ parts: { regularization = 0 } }) => {
      const predicted = this.predictedError(smoothing);
      const hasFallen = regularization < Math.sqrt(layer.options.factor.value as number) * least;
      least = Math.min(least, regularization);
      misses = hasFallen || regularization <= STALL.excess * predicted ? 0 : misses + 1;
      const isRounding = this.verdict === "floor";
      if (misses < (isRounding ? 1 : STALL.patience)) return false;
      const cure = isRounding
        ? "Rounding hides the gap: run `newton` in a wider format"
        : "Let the layers under it solve more accurately, or bring `factor` nearer to 1";
      const fixes = isRounding ? widening(this.newton, "precision") : undefined;
      const message = `\`smoothing\` stopped at a width of ${figure(smoothing.width)}: its error is ~ ${figure(regularization)}, where that width alone leaves ~ ${figure(predicted)}. ${cure}.`;
      this.diagnostics.push({
        code: "contact-stalled",
        severity: "warning",
        message,
        range: layer.range,
        ...(fixes && { fixes }),
      });
      return (this.hasStalled = true);
    };
  }
}
