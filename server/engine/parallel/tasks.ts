import type { Task } from "./task";

/** Every task that a worker thread may be asked to take part in. */
export const TASKS: Task<never, unknown>[] = [];
