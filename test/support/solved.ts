import { inspect } from "../../server/check";
import type { Report } from "../../server/report/report";
import { runProblem, type RunSettings } from "../../server/run";

/** Runs a problem that must be valid. Mesh files are found in test/fixtures/meshes. */
export function solved(text: string, settings?: RunSettings): Report {
  const { problem, report } = inspect(text, { path: "test/fixtures/meshes/problem.mpde" });
  if (!problem) throw new Error(report.diagnostics.map(({ message }) => message).join("\n"));
  return runProblem(problem, report, settings);
}

/** The error of a run that must have one. */
export function errorOf(text: string) {
  const { error, diagnostics } = solved(text);
  if (!error) throw new Error(diagnostics.map(({ message }) => message).join("\n"));
  const { lower = NaN, actual = NaN, upper = NaN, estimate = NaN } = error.total;
  return { ...error, lower, actual, upper, estimate };
}

/** The text of each line that has a diagnostic with this code, as "severity: line". */
export function linesWith(code: string, text: string, report = solved(text)): string[] {
  return report.diagnostics
    .filter((diagnostic) => diagnostic.code === code)
    .map(({ severity, range }) => `${severity}: ${text.split("\n")[range.start.line].trim()}`);
}
