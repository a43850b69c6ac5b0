import type { Task } from "../parallel/task";
import { GALERKIN_ROWS } from "./multigrid/shared-galerkin";
import { TRIANGULAR_SOLVES } from "./multigrid/shared-sweeps";
import { ROW_SUMS } from "./shared-products";

export const SOLVER_TASKS: Task<never, unknown>[] = [GALERKIN_ROWS, ROW_SUMS, TRIANGULAR_SOLVES];
