import type { Task } from "../parallel/task";
import { GALERKIN_ROWS } from "./multigrid/shared-galerkin";
import { ROW_SUMS } from "./shared-products";

export const SOLVER_TASKS: Task<never, unknown>[] = [GALERKIN_ROWS, ROW_SUMS];
