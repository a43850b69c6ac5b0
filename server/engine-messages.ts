import type { Problem } from "./model/problem";
import type { Progress, Report } from "./report/report";
import type { RunSettings } from "./run";

/** What the engine's process is asked to do. */
export interface Job {
  problem: Problem;
  checked: Report;
  settings: Omit<RunSettings, "onProgress">;
  /** In megabytes. */
  memoryLimit: number;
}

/** What the engine's process answers: any number of `progress`, then one of the others. */
export type News =
  | { kind: "progress"; progress: Progress }
  | { kind: "report"; report: Report; megabytes: number }
  | { kind: "out-of-memory" }
  | { kind: "crash"; reason: string };

export const MEGABYTE = 2 ** 20;
