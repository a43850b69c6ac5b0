import type { LevelNeeds } from "../../../model/precision-schedule";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import type { SparseMatrix } from "../../linalg/system";
import type { Outcome } from "./outcome";

/** From the unknowns of one level to those of the next. */
export interface Transfer {
  prolongation: SparseMatrix;
  restriction: SparseMatrix;
  /** What the coarser level's boundary data add to the finer level's unknowns, if anything. */
  offset?: Reals;
}

export interface Level {
  /** The Galerkin product of the next level's. */
  matrix: SparseMatrix;
  /** One over the number of cells along an axis. */
  h: number;
  /** Absent on the coarsest level. */
  transfer?: Transfer;
}

/** Nested spaces and their matrices, before full multigrid rounds anything. */
export interface Ladder {
  /** Coarsest first. */
  levels: Level[];
  /** The arithmetic in which the levels count as exact. */
  kernels: Kernels;
  dimension: number;
  /** The equation is of order 2 m, and its energy error falls as h^q. */
  m: number;
  q: number;
  /** If true the coarsest level is so small that it is only smoothed. Else it is factored. */
  smoothsCoarsest: boolean;
  /** Solves accurately with a matrix of the finest level, in the ladder's arithmetic. Absent if it is singular. */
  solve: (matrix: SparseMatrix, load: Reals) => Reals | undefined;
  /** Of a difference of unknowns on the finest level, with the matrix that was never rounded. */
  energyNorm: (difference: Reals) => number;
  /** Takes what a solve has left on the finest level. */
  receive: (outcome: Outcome, needs: LevelNeeds) => void;
}

/** Ladders that come with their finest matrix, and not from a hierarchy of meshes. */
export const READY_LADDERS = new WeakMap<SparseMatrix, Ladder>();

export function differenceIn(kernels: Kernels, a: Reals, b: Reals): Reals {
  const difference = kernels.rounded(a);
  kernels.axpy(difference, -1, kernels.rounded(b));
  return difference;
}

/** Each level's load, coarsest first: the Galerkin restriction of the one above, less that level's offset. */
export function loadsOf({ levels, kernels }: Ladder, finest: Reals): Reals[] {
  const { arithmetic } = kernels;
  const loads = [kernels.rounded(finest)];
  for (const { matrix, transfer } of levels.toReversed()) {
    if (!transfer) break;
    const { restriction, offset } = transfer;
    const rest = offset
      ? differenceIn(kernels, loads[0], kernels.multiply(arithmetic.zeros(matrix.rows), matrix, offset))
      : loads[0];
    loads.unshift(kernels.multiply(arithmetic.zeros(restriction.rows), restriction, rest));
  }
  return loads;
}
