import { dirname } from "node:path";
import { analyse } from "./bounds";
import { analyseEvolution } from "./bounds/time";
import { meshLoader } from "./mesh-files";
import { type CheckedFile, checkSource } from "./model/check";
import { type AnyProblem, isEvolution } from "./model/evolution";
import { emptyReport, type Report } from "./report/report";

export interface CheckOptions {
  /** Where the text is stored. Mesh files are found relative to it, else to the working directory. */
  path?: string;
  /** Replaces the values of `let` names. Each is an expression of the language. */
  set?: Record<string, string | number | boolean>;
}

/** All that is known of a text without solving it. */
export interface Inspection {
  file: CheckedFile;
  /** With every `auto` resolved. Absent if the file has an error. */
  problem?: AnyProblem;
  report: Report;
}

/** The check alone, without the bounds: `auto` has not chosen. */
export function checkFile(text: string, { path, set = {} }: CheckOptions = {}): CheckedFile {
  return checkSource(text, {
    set: new Map(Object.entries(set).map(([name, value]) => [name, String(value)])),
    loadMesh: meshLoader(path === undefined ? process.cwd() : dirname(path)),
  });
}

export function inspect(text: string, options: CheckOptions = {}): Inspection {
  const file = checkFile(text, options);
  if (!file.problem) return { file, report: emptyReport("invalid", file.diagnostics) };

  const { problem, diagnostics, bounds, cells, dofs } = isEvolution(file.problem)
    ? analyseEvolution(file.problem)
    : analyse(file.problem);
  const valid = diagnostics.every(({ severity }) => severity !== "error");
  const report = emptyReport(valid ? "ok" : "invalid", [...file.diagnostics, ...diagnostics]);
  return valid ? { file, problem, report: { ...report, bounds, cells, dofs } } : { file, report };
}
