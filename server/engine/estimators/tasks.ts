import { CELL_INTEGRAL } from "../outputs/integral";
import type { Task } from "../parallel/task";
import { ENERGY_NORMS } from "./energy";
import { PATCH_BOUNDS } from "./patch-bounds";

export const ESTIMATOR_TASKS: Task<never, unknown>[] = [PATCH_BOUNDS, ENERGY_NORMS, CELL_INTEGRAL];
