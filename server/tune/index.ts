import { type CheckOptions, inspect } from "../check";
import type { AnyProblem } from "../model/evolution";
import type { Report } from "../report/report";
import type { Tuning, TuningProgress } from "../report/tuning";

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
  const { report } = await Promise.resolve(inspect(text, options));
  return { version: 1, status: "failed", diagnostics: [], choices: {}, report, trials: [], edits: [] };
}
