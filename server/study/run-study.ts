import { type Diagnostic, DiagnosticError } from "../report/diagnostic";
import type { Progress, Report, Status } from "../report/report";
import { emptyStudy, type Study, type StudyProgress, type StudyRun } from "../report/study";
import { localPool } from "./local-pool";
import type { StudyPlan } from "./plan";
import { lostRun } from "./run-task";
import { defaultStore, Store } from "./store";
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

const NO_REPORT = "The run ended without a report. Start the study again to repeat it.";

/** `runStudy(planStudy(text, { path }))`. It never rejects for a fault of the file, a run or the store. */
export async function runStudy(plan: StudyPlan, settings: StudySettings = {}): Promise<Study> {
  const { cases, sweeps, diagnostics } = plan;
  if (cases.length === 0) return emptyStudy("invalid", diagnostics);
  const { executor = localPool(), signal = new AbortController().signal, onProgress } = settings;
  const store = new Store(settings.store ?? defaultStore(cases[0].task.path));

  const reports = new Map<string, Report>();
  const collect = (): void => {
    for (const { task } of cases) {
      const report = reports.get(task.key) ?? store.read(task);
      if (report) reports.set(task.key, report);
    }
  };
  collect();
  const reused = reports.size;
  const study = (status?: Status, ...faults: Diagnostic[]): Study => {
    const runs = cases.flatMap(({ set, task }) => {
      const report = reports.get(task.key);
      return report ? [{ set, report }] : [];
    });
    status ??= runs.length < cases.length ? "stopped" : statusOf(runs);
    return { version: 1, status, diagnostics: [...diagnostics, ...faults], sweeps, runs, reused };
  };

  const sets = new Map(cases.map(({ set, task }) => [task.key, set]));
  const active = new Map<string, Progress | undefined>();
  let note: string | undefined;
  const tell = (): void => {
    const running = [...active].map(([key, progress]) => ({ set: sets.get(key) ?? {}, progress }));
    onProgress?.({ total: cases.length, done: reports.size, reused, running, note }, () => study());
  };
  tell();

  const missing = cases.map(({ task }) => task).filter(({ key }) => !reports.has(key));
  if (missing.length === 0 || signal.aborted) return study();
  try {
    store.open();
    await executor.execute(missing, store, {
      signal,
      onProgress({ key }, progress) {
        if (!reports.has(key)) active.set(key, progress);
        tell();
      },
      onReport({ key }, report) {
        active.delete(key);
        reports.set(key, report);
        tell();
      },
      onNote(text) {
        note = text;
        tell();
      },
    });
  } catch (error) {
    if (!(error instanceof DiagnosticError)) throw error;
    collect();
    return study(reports.size > reused ? "failed" : "invalid", error.diagnostic);
  }
  collect();
  for (const { key } of signal.aborted ? [] : missing) {
    if (!reports.has(key)) reports.set(key, lostRun(NO_REPORT));
  }
  return study();
}

function statusOf(runs: StudyRun[]): Status {
  const statuses = new Set(runs.map(({ report }) => report.status));
  if (statuses.has("invalid")) return statuses.size === 1 ? "invalid" : "failed";
  return (["failed", "stopped", "unmet"] as const).find((status) => statuses.has(status)) ?? "ok";
}
