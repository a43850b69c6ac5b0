import type { Range } from "../../grammar/positions";
import type { Diagnostic } from "./diagnostic";
import type { Progress, Report, Status } from "./report";

/** A number or boolean as itself, a string without its quotes, and anything else as the file writes it: "fp32". */
export type SweptValue = number | boolean | string;

export interface Sweep {
  name: string;
  /** `format` and `number` only if every value is one. */
  kind: "number" | "format" | "other";
  /** In the order written. A name that `--set` fixes has one. */
  values: SweptValue[];
  /** Its line in the `study` block. */
  range: Range;
}

export interface StudyRun {
  /** The value of each swept name. */
  set: Record<string, SweptValue>;
  /** Without per-cell fields. */
  report: Report;
}

export interface Study {
  version: 1;
  /** `invalid`: no run has a meaning. `stopped`: interrupted. Else `ok`, or the worst that befell a run. */
  status: Status;
  /** Of the study as a whole. Each run has its own. */
  diagnostics: Diagnostic[];
  sweeps: Sweep[];
  /** The product of the sweeps, the last name varying fastest. An interrupted study has those that ended. */
  runs: StudyRun[];
  /** How many of the runs came from the store. */
  reused: number;
}

/** News of a study that is under way. */
export interface StudyProgress {
  total: number;
  /** Runs that have ended, in whatever way, the reused ones included. */
  done: number;
  reused: number;
  running: { set: StudyRun["set"]; progress?: Progress }[];
  /** What the executor has to say, such as "3 pending". */
  note?: string;
}

export interface CurvePoint {
  /** The swept value if it is a number, else its index in the sweep. */
  x: number;
  value: SweptValue;
  /** Index into the study's `runs`. */
  run: number;
  /** The total error. Absent if the run has no finite one. */
  error?: number;
  /** What `error` is. One curve keeps to one kind where its runs allow. */
  kind?: "actual" | "estimate" | "upper";
  /** Observed since the point before, in the sense of the curves' `orderMeaning`. Positive if the error falls. */
  order?: number;
}

export interface Curve {
  /** The values of the other swept names: "fp32", or "fp32, k = 2". Empty if there is none. */
  label: string;
  set: StudyRun["set"];
  /** Numbers ascend. */
  points: CurvePoint[];
  /** Index of the point from which on, as the discretization gets finer, rounding is the largest part of the error. */
  roundingFrom?: number;
}

export interface StudyCurves {
  /** The swept name on the horizontal axis. */
  against: string;
  scale: "linear" | "log" | "category";
  /** What `order` is, in plain text: "error ~ h^order". Absent if no point has one. */
  orderMeaning?: string;
  curves: Curve[];
}

export function emptyStudy(status: Status, diagnostics: Diagnostic[] = []): Study {
  return { version: 1, status, diagnostics, sweeps: [], runs: [], reused: 0 };
}

/** "p = 2, format = fp32". */
export const setText = (set: StudyRun["set"]): string =>
  Object.entries(set)
    .map(([name, value]) => `${name} = ${value}`)
    .join(", ");

/** The place of a finding that no line is to blame for. */
export const FILE_START: Range = { start: { line: 0, character: 0 }, end: { line: 0, character: 0 } };

/** Why a run failed, was stopped or has no meaning. */
export function troubleOf({ status, diagnostics }: Report): string | undefined {
  if (status === "ok" || status === "unmet") return undefined;
  const cause = diagnostics.find(({ severity, code }) => severity === "error" || code === "time-limit");
  return cause?.message;
}
