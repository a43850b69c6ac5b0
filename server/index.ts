import { type CheckOptions, inspect } from "./check";
import type { Report } from "./report/report";
import { runProblem, type RunSettings } from "./run";

export { arithmetic } from "./engine/arithmetic/library";
export type { ArithmeticOptions, EmulatedArithmetic, FormatWidths } from "./engine/arithmetic/library";
export type { Real } from "./engine/arithmetic/real";
export { tileUnit } from "./engine/arithmetic/units/tile-unit";
export type { TileUnit, TileUnitOptions } from "./engine/arithmetic/units/tile-unit";
export type { Diagnostic } from "./report/diagnostic";
export type { Bound, Fields, Progress, Quantity, Report, Status } from "./report/report";
export type { CheckOptions };

export type RunOptions = CheckOptions & RunSettings;

/** The diagnostics and a priori bounds of a problem's text. It solves nothing. */
export function check(text: string, options: CheckOptions = {}): Report {
  return inspect(problemText(text), options).report;
}

/** Checks a problem's text and, if it has no error, solves it on the calling thread. */
export function run(text: string, options: RunOptions = {}): Report {
  const { problem, report } = inspect(problemText(text), options);
  return problem ? runProblem(problem, report, options) : report;
}

/** A caller without types is likely to pass the Buffer that `readFileSync` gave. */
function problemText(text: unknown): string {
  if (typeof text === "string") return text;
  throw new TypeError(
    'The first argument must be the text of a problem, as from readFileSync(path, "utf8").',
  );
}
