import type { Task } from "../parallel/task";
import { CELL_INTEGRALS } from "./cell-integrals";
import { PATTERN_ROWS } from "./pattern";

export const ASSEMBLY_TASKS: Task<never, unknown>[] = [PATTERN_ROWS, CELL_INTEGRALS];
