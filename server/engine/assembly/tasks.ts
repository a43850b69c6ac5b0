import type { Task } from "../parallel/task";

export const ASSEMBLY_TASKS: Task<never, unknown>[] = [];
