import type { Study } from "./study";
import type { Trial, Tuning } from "./tuning";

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
