import type { Batch } from "../../report/batch";
import type { Progress } from "../../report/report";
import type { RunLimits } from "../../study/task";

/** With it, the server's script is a batch's process. */
export const BATCH_FLAG = "--batch";

export interface BatchJob {
  kind: Batch["kind"];
  text: string;
  path?: string;
  /** For each run. */
  limits: RunLimits;
  /** A study's store, if it is not the usual one. */
  store?: string;
}

/** One job, and then perhaps the wish to have what there is. */
export type BatchOrder = BatchJob | "stop";

/** The last has no `progress`. */
export interface BatchNews {
  batch: Batch;
  progress?: Progress;
}
