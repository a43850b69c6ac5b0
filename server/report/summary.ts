import { figure, marked, sizeOf } from "./quantity";
import type { ErrorPart, ErrorReport, Report, Status } from "./report";

/** The answer in one sentence: how wrong the solution is, the largest cause, and what to change. */
export function summarize(report: Report): string {
  const { status, error } = report;
  const text = error ? `${OPENINGS[status]} ${howWrong(error)}${largestCause(error)}` : whyNoAnswer(report);
  return /[.?!]$/.test(text) ? text : `${text}.`;
}

/** The part to deal with first. One that is not a number outranks all others; zeros cause nothing. */
export function largestPart(error: ErrorReport): { name: string; part: ErrorPart } | undefined {
  let largest: { name: string; part: ErrorPart } | undefined;
  let largestSize = 0;
  for (const [name, part] of Object.entries(error.parts)) {
    const size = sizeOf(part) ?? 0;
    if (Number.isNaN(size)) return { name, part };
    if (size > largestSize) [largest, largestSize] = [{ name, part }, size];
  }
  return largest;
}

/** What is measured, as it follows "in the". */
export function normName({ norm, output, time }: ErrorReport): string {
  if (output !== undefined) return `output ${output}`;
  const name = /norm\b/.test(norm) ? norm : `${norm} norm`;
  return time === undefined ? name : `${name} at t = ${Number(time.toPrecision(4))}`;
}

const OPENINGS: Record<Status, string> = {
  ok: "The",
  unmet: "The",
  invalid: "The",
  failed: "The run failed, and the",
  stopped: "The run was stopped early, and the",
};

const BASIS = { upper: "a proven bound", estimate: "an estimate", actual: "as measured" } as const;

function howWrong(error: ErrorReport): string {
  const { total, solutionNorm } = error;
  const name = normName(error);
  // A name such as "dual norm, plus jumps" opens an aside, which must be closed.
  const subject = `error in the ${name}${/, [^()]*$/.test(name) ? "," : ""}`;
  const known = (["upper", "estimate", "actual"] as const).filter((kind) => total[kind] !== undefined);
  if (known.length === 0) return `${subject} is not known`;
  const kind = known.find((candidate) => Number.isFinite(total[candidate]));
  if (!kind) return `${subject} is not finite`;
  const value = total[kind] ?? NaN;
  const size = kind === "actual" ? figure(value) : marked(kind, value);
  const comparable = solutionNorm > 0 && solutionNorm < Infinity;
  const relative = comparable
    ? ` (${share(value / solutionNorm, kind === "upper", error.output === undefined ? "the solution" : "its value")})`
    : "";
  return `${subject} is ${size}${relative}, ${BASIS[kind]}`;
}

function share(relative: number, isBound: boolean, whole: string): string {
  const direction = isBound ? "up" : "nearest";
  if (relative >= 10) return `${figure(relative, direction)} times ${whole}`;
  if (relative >= 1e-4) return `${figure(100 * relative, direction)}% of ${whole}`;
  return `${figure(relative, direction)} of ${whole}`;
}

function largestCause(error: ErrorReport): string {
  const largest = largestPart(error);
  if (!largest) return "";
  const { name, part } = largest;
  const cure = part.advice ? `: to reduce it, ${part.advice}` : "";
  return `; its largest part is the ${name.replaceAll("_", " ")} error${cure}`;
}

function whyNoAnswer({ status, diagnostics }: Report): string {
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  const first = errors.at(0);
  const fault = first ? ` on line ${first.range.start.line + 1}: ${first.message}` : "";
  if (status === "failed") return `The run failed${fault}`;
  if (status === "stopped") return "The run was stopped before it had an answer";
  if (status !== "invalid") return "The error of this solution is not known";
  const faults = errors.length > 1 ? `${errors.length} errors, the first` : "an error";
  return `Nothing was solved, because the file has ${faults}${fault}`;
}
