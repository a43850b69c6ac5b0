import { cyclesPerLevel, levelChoices } from "../../../model/precision-schedule";
import type { Layer } from "../../../model/problem";
import { FactorTooLarge, NonFiniteFactor, SingularMatrix } from "../../linalg/direct/errors";
import { type Finding, type LayerRun, type Solve, widening } from "../layer";
import { Climb } from "../progressive/climb";
import { failureOf } from "../progressive/findings";
import { type Ladder, READY_LADDERS } from "../progressive/ladder";
import { lagrangeLadder } from "../progressive/lagrange-ladder";
import { tune, type Tuning } from "../progressive/tuning";

const NOT_DEFINITE: Finding = {
  code: "solver-breakdown",
  cause: "has no cycle that converges: the matrix is not positive definite, or too hard for its smoother",
  cure: "Widen the roles in `precision` if rounding is the cause, or solve with direct",
};

/** As a default, the layer factors the finest level where that would take more cycles, or this many times the pilot's. */
const [MOST_CYCLES, MOST_SLOWING] = [200, 4];

export function fullMultigrid(run: LayerRun): Solve {
  return (load) => {
    const { layer, operator, settings } = run;
    const { origin, monitor } = settings;
    const matrix = operator.kind === "matrix" ? operator.matrix : undefined;
    try {
      const ladder =
        matrix &&
        (READY_LADDERS.get(matrix) ??
          (origin && !origin.discretization.subspace && lagrangeLadder(run, origin, matrix, load)));
      if (!ladder) {
        const cause = "needs a stored matrix on nested meshes of one degree";
        throw failureOf(layer, { code: "solver-breakdown", cause, cure: "Solve with multigrid or direct" });
      }
      const tick = (): void => monitor.tick();
      const tuning = tune(ladder, tick);
      if (!layer.written && isSlow(tuning, ladder)) {
        const { matrix: finest, h } = ladder.levels[ladder.levels.length - 1];
        const alone = { ...ladder, levels: [{ matrix: finest, h }], smoothsCoarsest: false };
        return new Climb(run, alone, tune(alone, tick)).solve(load);
      }
      if (!(tuning.contraction < 1)) throw failureOf(layer, NOT_DEFINITE);
      return new Climb(run, ladder, tuning).solve(load);
    } catch (error) {
      throw failureOf(layer, findingOf(error, layer));
    }
  };
}

function isSlow({ contraction, finestContraction }: Tuning, { q }: Ladder): boolean {
  const [onPilot, onFinest] = [contraction, finestContraction].map((rho) =>
    cyclesPerLevel(undefined, rho, q),
  );
  return !(contraction < 1) || onFinest > Math.min(MOST_CYCLES, MOST_SLOWING * onPilot);
}

function findingOf(error: unknown, layer: Layer): Finding {
  if (error instanceof FactorTooLarge) {
    const cure = "Use fewer `cells` and more `refine`";
    return { code: "factor-too-large", cause: `cannot factor a level. ${error.message.slice(0, -1)}`, cure };
  }
  if (!(error instanceof SingularMatrix || error instanceof NonFiniteFactor)) throw error;
  const { storage, residual } = levelChoices(layer);
  const narrowest = storage.value.bits < residual.value.bits ? storage : residual;
  return {
    code: "singular-matrix",
    cause: "cannot factor its coarsest level at this precision",
    cure: "Widen `storage` and `residual`, and check that a boundary condition or a reaction term fixes the solution",
    fixes: widening({ ...layer, precision: narrowest }, "precision"),
  };
}
