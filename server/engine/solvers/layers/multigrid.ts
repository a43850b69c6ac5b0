import { multigridOptions } from "../../../model/multigrid-options";
import type { SparseMatrix } from "../../linalg/system";
import { iterate } from "../iteration/iterate";
import type { LayerRun, Solve } from "../layer";
import { Cycle, inFp64 } from "../multigrid/cycle";
import { isNearlySymmetric } from "../multigrid/grids";
import { CycleIteration } from "../multigrid/solver-steps";

export function multigrid(run: LayerRun): Solve {
  const matrix = (run.operator as { matrix: SparseMatrix }).matrix;
  const { origin, monitor } = run.settings;
  const space = origin?.discretization.space;
  const options = multigridOptions(run.layer, {
    outer: run.outer?.layer.name,
    symmetric: isNearlySymmetric(inFp64(matrix), origin),
    dimension: space?.mesh.dimension ?? 2,
    degree: space?.element.degree ?? 1,
  });
  const cycle = new Cycle(matrix, options, {
    kernelsIn: (format) => run.kernelsIn(format),
    origin,
    tick: () => monitor.tick(),
  });
  if (run.layer.stop) {
    const iteration = new CycleIteration(matrix, run.kernels, cycle);
    return (load) => iterate(run, load, (unitLoad) => iteration.steps(unitLoad, () => {}));
  }
  return (load) => {
    run.iterations++;
    return cycle.apply(load);
  };
}
