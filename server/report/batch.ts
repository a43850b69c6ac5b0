import { figure } from "./quantity";
import type { Study, Sweep } from "./study";
import { spellChoices, type Trial, type Tuning } from "./tuning";

/** Many runs of one file, as far as they have got. */
export type Batch = { kind: "study"; study: Study } | TuningBatch;

export interface TuningBatch extends Pick<Tuning, "requirement"> {
  kind: "tuning";
  trials: Trial[];
  /** Absent until the search has ended. */
  tuning?: Tuning;
}

/** What a page shows of a study. The curves and tables of each run would make it many times as large. */
export function withoutDetails(study: Study): Study {
  const runs = study.runs.map(({ set, report }) => ({
    set,
    report: { ...report, history: [], tables: undefined, stability: undefined },
  }));
  return { ...study, runs };
}

/** "43.2%". */
export const costShare = (cost: number, baseline = cost): string => `${figure((100 * cost) / baseline)}%`;

export const runCount = (sweeps: Sweep[]): number =>
  sweeps.reduce((product, { values }) => product * values.length, 1);

export function tuningBatch(tuning: Tuning): TuningBatch {
  return { kind: "tuning", trials: tuning.trials, requirement: tuning.requirement, tuning };
}

/** The trial whose choices are the answer. */
export function answerOf({ trials, tuning }: TuningBatch): Trial | undefined {
  if (tuning?.cost === undefined) return undefined;
  const alike = trials.filter(({ met, cost }) => met && cost === tuning.cost);
  return alike.find(({ choices }) => spellChoices(choices) === spellChoices(tuning.choices)) ?? alike.at(0);
}
