import { type MultigridOptions, multigridOptions } from "../../../model/multigrid-options";
import type { Series } from "../../../report/report";
import type { Format } from "../../arithmetic/format";
import { powerOfTwo } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import type { SparseMatrix } from "../../linalg/system";
import { largestSize, scaleExponent } from "../../linalg/vectors";
import { iterate } from "../iteration/iterate";
import type { LayerRun, Solve } from "../layer";
import { Cycle, inFp64 } from "../multigrid/cycle";
import { boundCurve, errorByLevel, isProvenDefinite, showLevels } from "../multigrid/display";
import { setupFinding } from "../multigrid/findings";
import { isNearlySymmetric } from "../multigrid/grids";
import { CycleIteration } from "../multigrid/solver-steps";

/** With a stop rule it iterates; without, a call is one cycle. */
export function multigrid(run: LayerRun): Solve {
  const matrix = storedMatrix(run);
  const origin = run.settings.origin ?? run.settings.meshes;
  const space = origin?.discretization.space;
  const options = multigridOptions(run.layer, {
    outer: run.layer.stop ? undefined : run.outer?.layer.name,
    symmetric: isNearlySymmetric(inFp64(matrix), origin),
    dimension: space?.mesh.dimension ?? 2,
    degree: space?.element.degree ?? 1,
  });
  const cycle = cycleOf(run, matrix, options);
  showLevels(run, cycle.accounts());
  if (run.layer.stop) return solver(run, matrix, cycle, options);
  const splits = options.cycle !== "symmetric" && run.outer?.layer.name === "refinement";
  return (load, spent) => {
    run.iterations++;
    const correction = cycle.apply(load, spent);
    if (splits) showLevels(run, cycle.accounts(), { cycle: options.cycle, unit: 1 });
    return correction;
  };
}

function solver(run: LayerRun, matrix: SparseMatrix, cycle: Cycle, options: MultigridOptions): Solve {
  const iteration = new CycleIteration(matrix, run.kernels, cycle);
  const proven = isProvenDefinite(run);
  return (load) => {
    const unit = powerOfTwo(scaleExponent(largestSize(load)));
    // With a start, the load is a residual that a narrow format has rounded.
    const record = boundCurve(run, proven && (run.arithmetic.native || !run.settings.start));
    let bound: Series | undefined;
    const solution = iterate(run, load, (unitLoad) =>
      iteration.steps(unitLoad, (step, value) => (bound = record(step, value * unit))),
    );
    if (!bound) return solution;
    const accounts = cycle.accounts();
    showLevels(run, accounts, { cycle: options.cycle, unit, bound });
    if (options.cycle !== "symmetric") run.settings.monitor.history.push(errorByLevel(run, accounts, unit));
    return solution;
  };
}

function storedMatrix(run: LayerRun): SparseMatrix {
  if (run.operator.kind === "matrix") return run.operator.matrix;
  throw run.failure({
    code: "solver-breakdown",
    cause: "needs a stored matrix, and the kernel is an action",
    cure: "Set `kernel = matrix`, or precondition with jacobi",
  });
}

function cycleOf(run: LayerRun, matrix: SparseMatrix, options: MultigridOptions): Cycle {
  const { meshes, origin = meshes, monitor } = run.settings;
  const kernelsIn = (format: Format): Kernels => run.kernelsIn(format);
  try {
    return new Cycle(matrix, options, { kernelsIn, origin, tick: () => monitor.tick(), threads: monitor });
  } catch (fault) {
    throw run.failure(setupFinding(fault, run, options));
  }
}
