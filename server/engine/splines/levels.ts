import type { Arithmetic } from "../arithmetic/arithmetic";
import { FIXED } from "../assembly/discretization";
import type { Level, Transfer } from "../solvers/progressive/ladder";
import type { SplineSystem } from "./assemble";
import { knotInsertion } from "./basis";
import { type Constraints, constraintsOf } from "./constraints";
import { levelCells, type SplineForm } from "./form";
import { productOf, sparseRows, transposeOf } from "./sparse-rows";

/** The levels of halved cell counts, coarsest first, with Galerkin matrices in the given arithmetic. */
export function splineLevels(
  form: SplineForm,
  system: SplineSystem,
  arithmetic: Arithmetic,
  tick: () => void,
): Level[] {
  const levels: Level[] = [{ matrix: system.matrix, h: 1 / form.cells }];
  let fine = system.constraints;
  for (const cells of levelCells(form).toReversed().slice(1)) {
    const coarse = constraintsOf(form, cells, arithmetic);
    const transfer = transferOf(coarse, fine, knotInsertion(arithmetic, cells, form.degree), arithmetic);
    const half = productOf(arithmetic, transfer.restriction, levels[0].matrix, tick);
    levels[0].transfer = transfer;
    levels.unshift({ matrix: productOf(arithmetic, half, transfer.prolongation, tick), h: 1 / cells });
    fine = coarse;
  }
  return levels;
}

function transferOf(
  coarse: Constraints,
  fine: Constraints,
  insert: ReturnType<typeof knotInsertion>,
  arithmetic: Arithmetic,
): Transfer {
  const offset = arithmetic.zeros(fine.members.length);
  const prolongation = sparseRows(arithmetic, [fine.members.length, coarse.members.length], (row, add) => {
    const { first, weights } = insert(fine.members[row][0]);
    for (let k = 0; k < weights.length; k++) {
      if (weights[k] === 0) continue;
      const [column, lifting] = [coarse.freeIndex[first + k], coarse.lifting[first + k]];
      if (column !== FIXED) add(column, weights[k]);
      if (lifting !== 0) offset[row] = arithmetic.add(offset[row], arithmetic.mul(weights[k], lifting));
    }
  });
  const hasData = offset.some((value) => value !== 0);
  return { prolongation, restriction: transposeOf(prolongation), ...(hasData && { offset }) };
}
