import { type CheckOptions, inspect } from "../check";
import type { AnyProblem } from "../model/evolution";
import type { Report } from "../report/report";
import { invalidTuning, type Tuning, type TuningProgress } from "../report/tuning";
import { lostSweeps, missingRequirement, remarks, unreachable } from "./findings";
import { knobsOf, settingsOf } from "./knobs";
import { editsBetween } from "./rewrite";
import { search } from "./search";
import { Space } from "./space";
import { Trials } from "./trials";

/** Solves one checked problem, as `EngineChild.run` and `runProblem` do. `timeLimit` is in seconds. */
export type RunProblem = (
  problem: AnyProblem,
  checked: Report,
  settings: { timeLimit?: number; signal?: AbortSignal },
) => Report | Promise<Report>;

export interface TuneOptions extends CheckOptions {
  /** Called for one run at a time. An `EngineChild` may be dead after a run, and must then be replaced. */
  run: RunProblem;
  /** Aborting ends the search with the status `stopped` and the best answer so far. */
  signal?: AbortSignal;
  /** In seconds, for the whole search. It ends as an aborted one does. */
  timeLimit?: number;
  onProgress?: (progress: TuningProgress) => void;
}

/** Searches for the formats of lowest modelled cost that meet the text's `require`. */
export async function tune(text: string, options: TuneOptions): Promise<Tuning> {
  const given = inspect(text, options);
  const { problem, file, report: checked } = given;
  if (!problem) return invalidTuning(checked);
  const { requirement } = problem;
  if (!requirement) return invalidTuning(checked, [missingRequirement(file)]);

  const knobs = knobsOf(problem);
  const trials = new Trials(new Space(knobs, settingsOf(knobs)), given, options);
  const baseline = await trials.run(trials.space.baseline);
  if (baseline && baseline.report.status !== "stopped") await search(trials);

  const { best, outcomes } = trials;
  const stopped = trials.stopped || baseline?.report.status === "stopped";
  const searched = {
    version: 1 as const,
    choices: {},
    edits: [],
    requirement,
    baselineCost: baseline?.trial.cost,
    trials: outcomes.map(({ trial }) => trial),
    diagnostics: remarks(trials, problem, requirement, stopped),
  };
  if (best)
    return {
      ...searched,
      status: stopped ? "stopped" : "ok",
      diagnostics: [...searched.diagnostics, ...lostSweeps(text, best.text, options)],
      choices: best.trial.choices,
      cost: best.trial.cost,
      report: best.report,
      edits: editsBetween(text, best.text),
    };
  const report = baseline?.report ?? checked;
  if (stopped) return { ...searched, status: "stopped", report };
  return {
    ...searched,
    status: report.status === "unmet" ? "unmet" : "failed",
    diagnostics: [unreachable(baseline, text, requirement)],
    report,
  };
}
