import type { Layer } from "../../model/problem";
import { DiagnosticError, type Diagnostic } from "../../report/diagnostic";
import type { LayerCost } from "../../report/report";
import type { Reals } from "../arithmetic/real";
import type { LinearSystem } from "../linalg/system";
import { allFinite } from "../linalg/vectors";
import type { ErrorProbes } from "./iteration/probes";
import { LayerRun, overflowFinding, type InnerLayer, type LayerMethod, type SolverSettings } from "./layer";
import { cg } from "./layers/cg";
import { direct } from "./layers/direct";
import { fullMultigrid } from "./layers/full-multigrid";
import { jacobi } from "./layers/jacobi";
import { multigrid } from "./layers/multigrid";

/** By catalogue name. */
const METHODS: Record<string, LayerMethod> = { cg, direct, full_multigrid: fullMultigrid, jacobi, multigrid };

export interface StackResult {
  /** Always finite: zero if the solver found nothing better. */
  solution: Reals;
  /** The one that the outermost layer solved: `refinement` assembles its own. */
  system: LinearSystem;
  iterations: Record<string, number>;
  cost?: LayerCost[];
  diagnostics: Diagnostic[];
  /** There is no usable solution, or a `residual` or `algebraic` stop was not reached. */
  failed: boolean;
}

/** Solves with the layers, outermost first. Numerical trouble becomes diagnostics, never an exception. */
export function solveStack(layers: Layer[], system: LinearSystem, settings: SolverSettings): StackResult {
  return new Stack(layers, system, settings).solve();
}

/** Layers that are prepared once, and then solve for any number of loads. */
export class Stack {
  constructor(
    private readonly layers: Layer[],
    private readonly system: LinearSystem,
    private readonly settings: SolverSettings,
  ) {}

  /** By default for the system's own load, and with the probes and the start of the settings. */
  solve(
    load: Reals = this.system.load,
    aim: ErrorProbes & { start?: Float64Array } = this.settings,
  ): StackResult {
    const { monitor, seed, origin } = this.settings;
    return solveOnce(this.layers, { ...this.system, load }, { ...aim, monitor, seed, origin });
  }
}

function solveOnce(layers: Layer[], system: LinearSystem, settings: SolverSettings): StackResult {
  const runs: LayerRun[] = [];
  for (const layer of layers)
    runs.push(new LayerRun(layer, system.operator, settings, runs.length, runs.at(-1)));
  let solution = runs[0].arithmetic.zeros(system.load.length);
  try {
    if (system.load.length > 0) solution = solveWith(runs, system);
  } catch (error) {
    if (!(error instanceof DiagnosticError)) throw error;
    (runs.find(({ layer }) => layer.range === error.diagnostic.range) ?? runs[0]).diagnostics.push(
      error.diagnostic,
    );
  }
  const iterations: Record<string, number> = {};
  for (const run of runs) {
    iterations[run.layer.name] = (iterations[run.layer.name] ?? 0) + run.iterations;
    reportOverflows(run);
  }
  const diagnostics = runs.flatMap((run) => run.diagnostics);
  return {
    solution,
    system,
    iterations,
    diagnostics,
    failed: diagnostics.some(({ severity }) => severity === "error"),
  };
}

function solveWith(runs: LayerRun[], { operator, load }: LinearSystem): Reals {
  if (
    !allFinite(load) ||
    !allFinite(operator.kind === "matrix" ? operator.matrix.values : operator.diagonal)
  ) {
    throw runs[0].failure({
      code: "solver-overflow",
      cause: "cannot start: assembly gave it infinite or undefined values",
      cure: "Give the roles in `precision` formats with a wider range, or scale the equation",
    });
  }
  let inner: InnerLayer | undefined;
  for (const run of runs.toReversed()) inner = { run, solve: METHODS[run.layer.name](run, inner) };
  const solution = (inner as InnerLayer).solve(load);
  if (!allFinite(solution)) throw runs[0].failure(overflowFinding("overflowed while forming the solution"));
  return solution;
}

/** Overflows that did not end the layer's work: they saturated, or another layer met their infinities. */
function reportOverflows(run: LayerRun): void {
  const { overflows } = run.arithmetic;
  if (overflows === 0 || run.diagnostics.some(({ code }) => code === "solver-overflow")) return;
  run.report("warning", overflowFinding(`overflowed ${overflows === 1 ? "once" : `${overflows} times`}`));
}
