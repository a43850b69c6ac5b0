import type { Layer } from "../../model/problem";
import { updateFormat } from "../../model/refinement-options";
import { DiagnosticError, type Diagnostic } from "../../report/diagnostic";
import type { LayerCost } from "../../report/report";
import type { Reals } from "../arithmetic/real";
import type { LinearOperator, LinearSystem } from "../linalg/system";
import { allFinite } from "../linalg/vectors";
import { residualFloor } from "./corrections/rounding-floor";
import type { ErrorProbes } from "./iteration/probes";
import { TrueSystem } from "./iteration/true-system";
import {
  LayerRun,
  overflowFinding,
  type InnerLayer,
  type LayerMethod,
  type MatrixFacts,
  type OuterMethod,
  type Solve,
  type SolverSettings,
  type Subproblem,
} from "./layer";
import { cg } from "./layers/cg";
import { direct } from "./layers/direct";
import { fastDiagonal } from "./layers/fast-diagonal";
import { fullMultigrid } from "./layers/full-multigrid";
import { gmres } from "./layers/gmres";
import { ichol } from "./layers/ichol";
import { jacobi } from "./layers/jacobi";
import { laplaceOperator } from "./layers/laplace";
import { multigrid } from "./layers/multigrid";
import { refinement, residualSystem } from "./layers/refinement";
import { zarantonello } from "./layers/zarantonello";
import { collectCost } from "./stack/cost";
import { InnerCalls, innerProbes } from "./stack/inner-calls";
import { solveFrom } from "./stack/start";

const overInner =
  (method: LayerMethod): OuterMethod =>
  (run, below, prepare) =>
    method(run, below.layers.length > 0 ? prepare(below) : undefined);

/** By catalogue name. */
const METHODS: Record<string, OuterMethod> = {
  cg: overInner(cg),
  direct,
  fast_diagonal: fastDiagonal,
  full_multigrid: overInner(fullMultigrid),
  gmres: overInner(gmres),
  ichol,
  jacobi,
  laplace: direct,
  multigrid: overInner(multigrid),
  refinement,
  zarantonello,
};

/** The counts, the cost and the diagnostics are those of one solve. The first includes the preparation. */
export interface StackResult {
  /** Always finite: the start, or zero, if the solver found nothing better. */
  solution: Reals;
  /** The one that the outermost layer solved: `refinement` assembles its own. */
  system: LinearSystem;
  /** By name, so that layers of one name add up. */
  iterations: Record<string, number>;
  /** Of the outermost layer alone. */
  steps: number;
  cost?: LayerCost[];
  diagnostics: Diagnostic[];
  /** It diverged or broke down, or a `residual` or `algebraic` stop was not reached. */
  failed: boolean;
}

/**
 * Solves with the layers, outermost first. Numerical trouble becomes diagnostics, never an exception.
 * The system must be that of the origin's discretization; any other load goes to `Stack.solve`.
 */
export function solveStack(layers: Layer[], system: LinearSystem, settings: SolverSettings): StackResult {
  return new Stack(layers, system, settings).solve();
}

/** Layers that are prepared once, and then solve for any number of loads. */
export class Stack {
  private readonly system: LinearSystem;
  private readonly outermost: LayerRun;
  private readonly below: Subproblem;
  private readonly inner: { calls: InnerCalls; dispensable: boolean }[] = [];
  private prepared?: Solve;

  constructor(
    layers: Layer[],
    given: LinearSystem,
    private readonly settings: SolverSettings,
  ) {
    const whole = { layers, operator: given.operator, origin: settings.origin };
    this.system = (layers[0].name === "refinement" && residualSystem(layers[0], whole, settings)) || given;
    this.outermost = new LayerRun(layers[0], this.system.operator, settings, 0);
    this.below = { ...whole, layers: layers.slice(1) };
  }

  /** By default for the system's own load, and with the probes and the start of the settings. */
  solve(
    load: Reals = this.system.load,
    aim: ErrorProbes & { start?: Float64Array } = this.settings,
  ): StackResult {
    const { outermost } = this;
    const { monitor, seed, origin } = this.settings;
    outermost.settings = { ...aim, ...factsOf(this.settings), monitor, seed, origin };
    let solution = aim.start ?? outermost.arithmetic.zeros(load.length);
    let failure: Diagnostic | undefined;
    try {
      if (load.length > 0) solution = this.solveFor(load, aim.start);
    } catch (error) {
      if (!(error instanceof DiagnosticError)) throw error;
      failure = error.diagnostic;
    }
    const runs = [outermost, ...this.inner.map(({ calls }) => calls.run)];
    const iterations = Object.fromEntries(
      [outermost.layer, ...this.below.layers].map(({ name }) => [name, 0]),
    );
    const steps = outermost.iterations;
    for (const run of runs) {
      iterations[run.layer.name] += run.iterations;
      run.iterations = 0;
    }
    const diagnostics = this.collectDiagnostics(failure, () => isAtFloor(outermost, load, solution));
    const failed = diagnostics.some(({ severity }) => severity === "error");
    return {
      solution,
      system: { ...this.system, load },
      iterations,
      steps,
      cost: collectCost(runs),
      diagnostics,
      failed,
    };
  }

  private solveFor(load: Reals, start: Float64Array | undefined): Reals {
    const run = this.outermost;
    checkFinite(run, load);
    const solve = (this.prepared ??= this.prepare(run, this.below, 1));
    const update = run.layer.name === "refinement" ? run.kernelsIn(updateFormat(run.layer)) : run.kernels;
    const solution = start ? solveFrom(run, solve, load, start, update) : solve(load);
    if (!allFinite(solution)) throw run.failure(overflowFinding("overflowed while forming the solution"));
    return solution;
  }

  private prepare(run: LayerRun, below: Subproblem, depth: number): Solve {
    const { operator } = run;
    checkFinite(run, operator.kind === "matrix" ? operator.matrix.values : operator.diagonal);
    return METHODS[run.layer.name](run, below, (changed) =>
      this.prepareInner(run, { ...changed, dispensable: changed.dispensable ?? below.dispensable }, depth),
    );
  }

  private prepareInner(outer: LayerRun, subproblem: Subproblem, depth: number): InnerLayer {
    const {
      layers: [layer, ...layers],
      origin,
      dispensable = false,
    } = subproblem;
    const { monitor, seed } = this.settings;
    const settings = { ...factsOf(this.settings), monitor, seed, origin, ...innerProbes(() => run) };
    const run: LayerRun = new LayerRun(
      layer,
      operatorOf(layer, subproblem, settings),
      settings,
      depth,
      outer,
    );
    const calls = new InnerCalls(run);
    this.inner.push({ calls, dispensable });
    return { run, solve: calls.watching(this.prepare(run, { ...subproblem, layers }, depth + 1)) };
  }

  private collectDiagnostics(failure: Diagnostic | undefined, atFloor: () => boolean): Diagnostic[] {
    const { layer, diagnostics } = this.outermost;
    // A default stack aims below what fp64 may reach, and nobody asked it for that tolerance.
    const own = diagnostics
      .splice(0)
      .filter(({ code }) => layer.written || code !== "solver-stagnation" || !atFloor());
    if (failure) own.push(failure);
    const succeeded = own.every(({ severity }) => severity === "info");
    const all = [...own, ...overflowsOf(this.outermost, own)];
    for (const { calls, dispensable } of this.inner) {
      const found = [...calls.run.diagnostics.splice(0), ...calls.collect(succeeded)];
      found.push(...overflowsOf(calls.run, [...own, ...found]));
      if (!dispensable) all.push(...found);
    }
    return all;
  }
}

const factsOf = ({ shifted, symmetric, meshes, singular }: MatrixFacts): MatrixFacts => ({
  shifted,
  symmetric,
  meshes,
  singular,
});

function operatorOf(layer: Layer, subproblem: Subproblem, settings: SolverSettings): LinearOperator {
  if (layer.name === "laplace") return laplaceOperator(layer, subproblem, settings);
  return ((layer.name === "refinement" && residualSystem(layer, subproblem, settings)) || subproblem)
    .operator;
}

const isAtFloor = (run: LayerRun, load: Reals, x: Reals): boolean =>
  new TrueSystem(run, load).measure(x).residual <= residualFloor(run, x);

function checkFinite(run: LayerRun, values: Reals): void {
  if (allFinite(values)) return;
  const ownAssembly = run.layer.name === "refinement" && run.settings.origin;
  const cause = "cannot start: assembly gave it infinite or undefined values";
  const cure = "Give the roles in `precision` formats with a wider range, or scale the equation";
  throw run.failure(ownAssembly ? overflowFinding(cause) : { code: "solver-overflow", cause, cure });
}

/** Overflows that did not end the layer's work: they saturated, or another layer met their infinities. */
function overflowsOf(run: LayerRun, known: Diagnostic[]): Diagnostic[] {
  let overflows = 0;
  for (const { arithmetic } of run.allKernels) {
    overflows += arithmetic.overflows;
    arithmetic.overflows = 0;
  }
  if (
    overflows === 0 ||
    known.some(({ code, range }) => code === "solver-overflow" && range === run.layer.range)
  )
    return [];
  const finding = overflowFinding(`overflowed ${overflows === 1 ? "once" : `${overflows} times`}`);
  return [{ ...run.failure(finding).diagnostic, severity: "warning" }];
}
