import { figure, marked, sizeOf } from "./quantity";
import type { ErrorPart, ErrorReport, Report } from "./report";

/** The answer in one sentence: how wrong the solution is, the largest cause, and what to change. */
export function summarize(report: Report): string {
  const { status, error } = report;
  const fault = firstError(report);
  if (status === "invalid")
    return sentence(`Nothing was solved, because the file has ${faults(report)}`, fault);
  if (!error) {
    if (status === "failed") return sentence("The run failed", fault);
    if (status === "stopped") return sentence("The run was stopped before it had an answer", fault);
    return "The error of this solution is not known.";
  }
  const opening = {
    ok: "The",
    unmet: "The",
    failed: "The run failed, and the",
    stopped: "The run was stopped early, and the",
  };
  return sentence([`${opening[status]} ${howWrong(error)}`, ...why(error)].join("; "));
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

const BASIS = { upper: "a proven bound", estimate: "an estimate", actual: "as measured" } as const;

function howWrong({ norm, total, solutionNorm }: ErrorReport): string {
  const subject = `error in the ${norm.replace(/ norm$/, "")} norm`;
  const known = (["upper", "estimate", "actual"] as const).filter((kind) => total[kind] !== undefined);
  if (known.length === 0) return `${subject} is not known`;
  const kind = known.find((candidate) => Number.isFinite(total[candidate]));
  if (!kind) return `${subject} is not finite`;
  const value = total[kind] ?? NaN;
  const size = kind === "actual" ? figure(value) : marked(kind, value);
  const relative = value / solutionNorm;
  if (!Number.isFinite(relative) || !Number.isFinite(solutionNorm))
    return `${subject} is ${size}, ${BASIS[kind]}`;
  return `${subject} is ${size} (${share(relative, kind === "upper")}), ${BASIS[kind]}`;
}

function share(relative: number, isBound: boolean): string {
  const direction = isBound ? "up" : "nearest";
  if (relative >= 10) return `${figure(relative, direction)} times the solution`;
  if (relative >= 1e-4) return `${figure(100 * relative, direction)}% of the solution`;
  return `${figure(relative, direction)} of the solution`;
}

function why(error: ErrorReport): string[] {
  const largest = largestPart(error);
  if (!largest) return [];
  const { name, part } = largest;
  return [
    `its largest part is the ${name.replaceAll("_", " ")} error${part.advice && `: to reduce it, ${part.advice}`}`,
  ];
}

function firstError({ diagnostics }: Report): string | undefined {
  const first = diagnostics.find(({ severity }) => severity === "error");
  return first && `line ${first.range.start.line + 1}: ${first.message}`;
}

function faults({ diagnostics }: Report): string {
  const count = diagnostics.filter(({ severity }) => severity === "error").length;
  return count > 1 ? `${count} errors, the first` : "an error";
}

function sentence(text: string, fault?: string): string {
  const whole = fault ? `${text} on ${fault}` : text;
  return /[.?!]$/.test(whole) ? whole : `${whole}.`;
}
