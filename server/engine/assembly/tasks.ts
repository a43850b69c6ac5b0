import type { Task } from "../parallel/task";
import { GALERKIN_ROWS } from "../solvers/multigrid/shared-galerkin";
import { ROW_SUMS } from "../solvers/shared-products";
import { CELL_INTEGRALS } from "./cell-integrals";
import { PATTERN_ROWS } from "./pattern";

/** Those of assembly, and of the solvers of its systems. */
export const ASSEMBLY_TASKS: Task<never, unknown>[] = [PATTERN_ROWS, CELL_INTEGRALS, GALERKIN_ROWS, ROW_SUMS];
