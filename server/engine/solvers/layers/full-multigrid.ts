import { FactorTooLarge, NonFiniteFactor, SingularMatrix } from "../../linalg/direct/errors";
import type { Finding, LayerRun, Solve } from "../layer";
import { Climb } from "../progressive/climb";
import { READY_LADDERS } from "../progressive/ladder";
import { lagrangeLadder } from "../progressive/lagrange-ladder";
import { tune } from "../progressive/tuning";

const NOT_DEFINITE: Finding = {
  code: "solver-breakdown",
  cause: "has no cycle that converges: the matrix is not positive definite, or too hard for its smoother",
  cure: "Widen the roles in `precision` if rounding is the cause, or solve with direct",
};

export function fullMultigrid(run: LayerRun): Solve {
  return (load) => {
    const { operator, settings } = run;
    const { origin, monitor } = settings;
    const matrix = operator.kind === "matrix" ? operator.matrix : undefined;
    try {
      const ladder =
        matrix &&
        (READY_LADDERS.get(matrix) ??
          (origin && !origin.discretization.subspace && lagrangeLadder(run, origin, matrix, load)));
      if (!ladder) {
        const cause = "needs a stored matrix on nested meshes of one degree";
        throw run.failure({ code: "solver-breakdown", cause, cure: "Solve with multigrid or direct" });
      }
      const tuning = tune(ladder, () => monitor.tick());
      if (!(tuning.contraction < 1)) throw run.failure(NOT_DEFINITE);
      return new Climb(run, ladder, tuning).solve(load);
    } catch (error) {
      throw run.failure(findingOf(error));
    }
  };
}

function findingOf(error: unknown): Finding {
  if (error instanceof FactorTooLarge) {
    const cure = "Use fewer `cells` and more `refine`";
    return { code: "factor-too-large", cause: `cannot factor a level. ${error.message.slice(0, -1)}`, cure };
  }
  if (!(error instanceof SingularMatrix || error instanceof NonFiniteFactor)) throw error;
  return {
    code: "singular-matrix",
    cause: "cannot factor its coarsest level at this precision",
    cure: "Widen its formats, and check that a boundary condition or a reaction term fixes the solution",
    needs: "precision",
  };
}
