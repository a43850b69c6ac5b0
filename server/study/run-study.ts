import type { Study, StudyProgress } from "../report/study";
import type { StudyPlan } from "./plan";
import type { Executor } from "./task";

export interface StudySettings {
  /** The store's folder. By default `.mpde-store` beside the problem file. */
  store?: string;
  /** By default a pool of processes on this machine. */
  executor?: Executor;
  /** Aborting ends the study as `stopped`, with the runs that had ended. */
  signal?: AbortSignal;
  /** `soFar` gives the study with the runs that have ended. */
  onProgress?: (progress: StudyProgress, soFar: () => Study) => void;
}

/** `runStudy(planStudy(text, { path }))`. It never rejects for a fault of the file, a run or the store. */
export declare function runStudy(plan: StudyPlan, settings?: StudySettings): Promise<Study>;
