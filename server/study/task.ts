import type { EngineChild } from "../engine-child";
import type { Progress, Report } from "../report/report";
import type { Store } from "./store";

export type Engine = Pick<EngineChild, "alive" | "run" | "kill">;

/** What each run of a study is held to. None of it changes a finished run's figures, so none is in a key. */
export interface RunLimits {
  /** In seconds. */
  timeLimit?: number;
  /** In megabytes. */
  memoryLimit?: number;
  threads?: number;
}

/** One run of a study. It is plain JSON, and needs nothing else but the mesh files that it names. */
export interface Task {
  /** Names its report in the store: 64 hex digits. */
  key: string;
  /** The build of mpde that planned it. Another build refuses it. */
  build: string;
  text: string;
  /** Absolute. Mesh files are found relative to it; the file itself is never read. */
  path: string;
  /** Each as `--set` would give it. */
  set: Record<string, string>;
  /** The SHA-256 of each mesh file, by absolute path. A run whose mesh has changed since fails. */
  meshes: Record<string, string>;
  limits: RunLimits;
}

export interface Watch {
  /** Aborting ends all that the executor started, and only then does `execute` resolve. */
  signal: AbortSignal;
  /** A task has started, or has news. */
  onProgress(task: Task, progress?: Progress): void;
  /** A task has ended, in whatever way. The report is in the store by now if it is final. */
  onReport(task: Task, report: Report): void;
  /** One line about the executor's own state, such as "3 pending". */
  onNote(note: string): void;
}

/** Somewhere to run tasks: this machine, or a cluster. */
export interface Executor {
  /**
   * Runs the tasks that the store lacks, each by `runTask`. A task that gets no `onReport` is looked up in the
   * store afterwards, and is a failed row if it is not there. It rejects, with a DiagnosticError, only if it
   * cannot work at all.
   */
  execute(tasks: Task[], store: Store, watch: Watch): Promise<void>;
}
