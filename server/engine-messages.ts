import type { AnyProblem } from "./model/evolution";
import type { Progress, Report } from "./report/report";
import type { RunSettings } from "./run";

/** What the engine's process is asked to do. */
export interface Job {
  problem: AnyProblem;
  checked: Report;
  settings: Omit<RunSettings, "onProgress">;
  /** In megabytes. */
  memoryLimit: number;
}

/** A run whose only purpose is to have the engine's loops compiled. It gets no answer. */
export interface Rehearsal {
  rehearse: AnyProblem;
}

/** What the engine's process answers a job: any number of `progress`, then one of the others. */
export type News =
  | { kind: "progress"; progress: Progress }
  | { kind: "report"; report: Report; megabytes: number }
  | { kind: "out-of-memory" }
  | { kind: "crash"; reason: string };

export const MEGABYTE = 2 ** 20;
