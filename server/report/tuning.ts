import type { Range } from "../../grammar/positions";
import type { Diagnostic, TextEdit } from "./diagnostic";
import type { Report, Status } from "./report";

/** Values as a problem file writes them, by name: a role (`storage`), a layer (`cg`) or its argument (`multigrid.coarse`). */
export type Choices = Record<string, string>;

/** One run of the search. */
export interface Trial {
  choices: Choices;
  status: Status;
  /** Bytes of values moved: a model, never a speed. Absent if the run did not finish. */
  cost?: number;
  /** What was compared with the tolerance; relative if the requirement is. */
  error?: number;
  judgedOn?: "upper" | "estimate";
  /** False also for an estimate within the tolerance, where fp64 has a proven bound. */
  met: boolean;
  /** Why it does not count, if its error does not show that. */
  note?: string;
}

/** The outcome of a search for the cheapest formats that meet `require`. Plain data. */
export interface Tuning {
  version: 1;
  /** `unmet`: not even fp64 meets the tolerance. `stopped`: cut short, with the best answer so far if there is one. */
  status: Status;
  /** The tuner's own findings, or the errors of an invalid file, in the text as it was given. */
  diagnostics: Diagnostic[];
  /** The answer. Empty if there is none. */
  choices: Choices;
  /** Of the answer. Absent if there is none. */
  cost?: number;
  /** Of the run with everything in fp64. */
  baselineCost?: number;
  /** The run of the edited text, to which its ranges refer. With no answer, the run in fp64 or the check. */
  report: Report;
  /** In the order in which they ran. The first is all fp64. */
  trials: Trial[];
  /** Applied together to the given text, they write the answer. Empty if there is none, or if it is written already. */
  edits: TextEdit[];
  /** The `require` line, in the text as it was given. */
  requirement?: { tolerance: number; relative: boolean; range: Range };
}

/** A search that could not start. */
export function invalidTuning(report: Report, diagnostics = report.diagnostics): Tuning {
  return { version: 1, status: "invalid", diagnostics, choices: {}, report, trials: [], edits: [] };
}

/** News of a search that is under way, sent before each run. */
export interface TuningProgress {
  /** Those that have finished. */
  trials: Trial[];
  /** What runs now. */
  running: Choices;
  /** The search may end sooner. */
  mostRuns: number;
}

export type MeasuredTrial = Trial & { cost: number; error: number };

/** The trials that no other beats in both cost and error, cheapest first. An estimate never displaces a bound. */
export function costErrorFront(trials: Trial[]): MeasuredTrial[] {
  const proven = trials[0]?.judgedOn === "upper";
  const measured = trials
    .filter((trial): trial is MeasuredTrial => trial.cost !== undefined && Number.isFinite(trial.error))
    .filter(
      ({ judgedOn, status }) => (status === "ok" || status === "unmet") && (!proven || judgedOn === "upper"),
    )
    .sort((a, b) => a.cost - b.cost || a.error - b.error);
  return measured.filter(({ error }, index) =>
    measured.slice(0, index).every((other) => other.error > error),
  );
}

/** "storage = fp16, cg = fp32" */
export const spellChoices = (choices: Choices): string =>
  Object.entries(choices)
    .map(([name, value]) => `${name} = ${value}`)
    .join(", ");
