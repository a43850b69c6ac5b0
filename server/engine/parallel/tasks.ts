import { ASSEMBLY_TASKS } from "../assembly/tasks";
import { ESTIMATOR_TASKS } from "../estimators/tasks";
import { SOLVER_TASKS } from "../solvers/tasks";
import type { Task } from "./task";

/** Every task that a worker thread may be asked to take part in. */
export const TASKS: Task<never, unknown>[] = [...ASSEMBLY_TASKS, ...SOLVER_TASKS, ...ESTIMATOR_TASKS];
