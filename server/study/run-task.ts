import { inspect } from "../check";
import { EngineChild } from "../engine-child";
import { withoutFields } from "../report/json";
import { emptyReport, type Progress, type Report } from "../report/report";
import { FILE_START } from "../report/study";
import { currentBuild, fileDigest } from "./build";
import type { Store } from "./store";
import type { Engine, Task } from "./task";

export interface TaskSettings {
  /** By default a process is started for this task alone. */
  engine?: () => Engine;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** The row of a run that gave no report of its own. */
export const lostRun = (message: string): Report =>
  emptyReport("failed", [{ code: "engine-failure", severity: "error", message, range: FILE_START }]);

/** Whether the same task would give the same report on any machine, under any limits. */
export const isFinal = ({ status, diagnostics }: Report): boolean =>
  status !== "stopped" &&
  diagnostics.every(({ code }) => code !== "time-limit" && code !== "engine-failure") &&
  // That message names a path, which is no part of the key.
  !(status === "invalid" && diagnostics.some(({ code }) => code === "mesh-file"));

/**
 * Checks and solves one task, and stores its report if that is final: not cut short by a limit, a crash or the
 * signal. It rejects, with a DiagnosticError, only if the store cannot be written.
 */
export async function runTask(task: Task, store: Store, settings: TaskSettings = {}): Promise<Report> {
  const whole = await solve(task, settings).catch((error) =>
    lostRun(`This is a fault in mpde: ${String(error)}`),
  );
  // A fix edits the file for every run, and is tied to comments, which may change under a stored report.
  const diagnostics = whole.diagnostics.map((diagnostic) => ({ ...diagnostic, fixes: undefined }));
  const report = { ...withoutFields(whole), diagnostics };
  if (isFinal(report)) store.write(task, report);
  return report;
}

async function solve(task: Task, { engine, signal, onProgress }: TaskSettings): Promise<Report> {
  const { text, path, set, meshes, limits, build } = task;
  if (build !== currentBuild())
    return lostRun(`The study began with mpde ${build}, but this is ${currentBuild()}. Start it again.`);
  const { file, problem, report } = inspect(text, { path, set });
  const changed = file.meshFiles.find((mesh) => fileDigest(mesh) !== meshes[mesh]);
  if (changed) return lostRun(`The mesh file ${changed} has changed since the study began. Start it again.`);
  if (!problem) return report;
  const child = engine?.() ?? new EngineChild();
  try {
    return await child.run(problem, report, { ...limits, signal, onProgress });
  } finally {
    if (!engine) child.kill();
  }
}
