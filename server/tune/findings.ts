// What a search has to say beside its answer. The ranges are in the text as it was given.
import { LineIndex, type Range } from "../../grammar/positions";
import { checkFile, type CheckOptions } from "../check";
import type { CheckedFile } from "../model/checked-file";
import type { AnyProblem } from "../model/evolution";
import type { Requirement } from "../model/problem";
import type { Diagnostic } from "../report/diagnostic";
import { claim, figure, marked } from "../report/quantity";
import { largestPart } from "../report/summary";
import { counted } from "../report/text-style";
import { choicesOf, knobsOf, settingsOf } from "./knobs";
import type { Outcome, Trials } from "./trials";

export function missingRequirement({ text, lines, tree }: CheckedFile): Diagnostic {
  const line = "require relative_error <= 1e-2";
  const lineBreak = text.includes("\r\n") ? "\r\n" : "\n";
  const newText = lineBreak.repeat(/[\r\n]$/.test(text) ? 1 : 2) + line + lineBreak;
  const start = tree.statements.find(({ kind }) => kind === "pde")?.span.start ?? 0;
  const end = lines.range({ start: text.length, end: text.length });
  return {
    code: "tune-needs-require",
    severity: "error",
    message: `Tuning needs a tolerance to meet, and the file has no \`require\`. Add one, such as \`${line}\`.`,
    range: lines.range({ start, end: start + "pde".length }),
    fixes: [{ title: `Add ${line}`, edits: [{ range: end, newText }] }],
  };
}

/** Why fp64 is not enough, on the line to change. */
export function unreachable(
  baseline: Outcome | undefined,
  text: string,
  requirement: Requirement,
): Diagnostic {
  const finding = (message: string, range?: Range): Diagnostic => ({
    code: "tune-unreachable",
    severity: "error",
    message,
    range: (range && baseline && sameLine(range, baseline.text, text)) ?? requirement.range,
  });
  if (!baseline)
    return finding(
      "The file is not valid with every format in fp64, so there is no cost to start from. Write its formats out in `precision` and `solver`.",
    );
  const { error, verdict, diagnostics } = baseline.report;
  const fault = diagnostics.find(({ severity }) => severity === "error");
  if (!verdict || !error || baseline.trial.error === undefined)
    return finding(
      `Even in fp64 the run gives no error to judge. ${fault?.message ?? error?.note ?? "Run the file to see why."}`,
      fault?.range,
    );
  const miss = `Even in fp64 the ${verdict.relative ? "relative " : ""}error is ${marked(verdict.judgedOn, verdict.value)}, and \`require\` allows ${figure(verdict.tolerance)}, so no narrower format can help.`;
  const largest = largestPart(error);
  if (!largest) return finding(`${miss} Refine the mesh or the steps, or raise the tolerance.`);
  const { name, part } = largest;
  return finding(`${miss} The largest part is ${name}, ${claim(part)}: ${part.advice}.`, part.range);
}

/** The range on the line of another text that reads the same, if there is one. */
function sameLine({ start, end }: Range, from: string, to: string): Range | undefined {
  const line = to.split(/\r\n|\r|\n/).indexOf(new LineIndex(from).line(start.line));
  if (line < 0) return undefined;
  return { start: { ...start, line }, end: { ...end, line: line + end.line - start.line } };
}

export function remarks(
  { best, outcomes, space }: Trials,
  { precision }: AnyProblem,
  { range }: Requirement,
  stopped: boolean,
): Diagnostic[] {
  const found: Diagnostic[] = [];
  const slow = outcomes.filter(({ trial }) => trial.status === "stopped").length;
  if (stopped) {
    const outcome = best
      ? "The answer meets the tolerance, but a cheaper one may exist."
      : "It has no answer yet.";
    const message = `The search was stopped after ${counted(outcomes.length - slow, "run")}. ${outcome} Give it more time, or tune on a coarser mesh.`;
    found.push({ code: "tune-stopped", severity: "warning", message, range });
  } else if (slow > 0) {
    const message = `${counted(slow, "run")} took far longer than fp64 and counted as missing the tolerance. On a faster machine the answer may differ.`;
    found.push({ code: "tune-stopped", severity: "info", message, range });
  }
  if (best && !stopped && best.settings.unit !== space.given.unit) {
    const message = `No formats that \`${precision.unit.value}\` takes met the tolerance, so the answer uses no unit. To keep it, raise the tolerance or put \`refinement\` over the solver.`;
    found.push({ code: "tune-unit-dropped", severity: "warning", message, range: precision.unit.range });
  }
  return found;
}

/** The sweeps of formats that the answer overwrites: a study of the edited text would repeat one run under several names. */
export function lostSweeps(given: string, answer: string, { path, set }: CheckOptions): Diagnostic[] {
  if (answer === given) return [];
  const varies = (text: string, name: string, sources: string[]): boolean => {
    const choices = sources.flatMap((source) => {
      const { problem } = checkFile(text, { path, set: { ...set, [name]: source } });
      const knobs = problem && knobsOf(problem);
      return knobs ? JSON.stringify(choicesOf(knobs, settingsOf(knobs))) : [];
    });
    return new Set(choices).size > 1;
  };
  return (checkFile(given, { path }).study?.sweeps ?? [])
    .filter(({ kind }) => kind === "format")
    .filter(({ name, sources }) => varies(given, name, sources) && !varies(answer, name, sources))
    .map(({ name, range }) => ({
      code: "tune-ends-sweep",
      severity: "warning",
      message: `The answer's formats take the place of \`${name}\`, so once they are written this sweep changes nothing. Write them to a copy of the file, or remove this line.`,
      range,
    }));
}
