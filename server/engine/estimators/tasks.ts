import type { Task } from "../parallel/task";

export const ESTIMATOR_TASKS: Task<never, unknown>[] = [];
