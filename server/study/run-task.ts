import type { EngineChild } from "../engine-child";
import type { Progress, Report } from "../report/report";
import type { Store } from "./store";
import type { Task } from "./task";

export interface TaskSettings {
  /** By default a process is started for this task alone. */
  engine?: () => EngineChild;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/**
 * Checks and solves one task, and stores its report if that is final: not cut short by a limit, a crash or the
 * signal. It rejects, with a DiagnosticError, only if the store cannot be written.
 */
export declare function runTask(task: Task, store: Store, settings?: TaskSettings): Promise<Report>;
