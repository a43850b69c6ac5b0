import type { Range } from "../grammar/positions";
import type { Batch } from "../server/report/batch";
import type { Progress, Report } from "../server/report/report";

/** All that the page shows. */
export interface PanelState {
  /** The problem file's name. */
  title: string;
  /** Identifies the problem file, so that a restored panel finds it again. */
  uri: string;
  report?: Report;
  /** The run before, without fields. */
  previous?: Report;
  /** A study or a tuning, which is shown in the place of a report. */
  batch?: Batch;
  /** Whether the file is now as the tuning's edits leave it. */
  applied?: boolean;
  /** What else the editor holds of this file, and can show instead. */
  other?: "run" | Batch["kind"];
  /** Whether the file has changed since `report` or `batch`. */
  stale: boolean;
  /** Present while a run is under way. */
  progress?: Progress;
}

/**
 * A `state` message replaces the state; a `status` message keeps its reports, which may be large.
 * Post it through `packMessage` of packing.ts, or its infinities are lost.
 */
export type ToPage =
  { type: "state"; state: PanelState } | { type: "status"; stale: boolean; progress?: Progress };

export type FromPage =
  /** The page has loaded, and wants the state. */
  | { type: "ready" }
  | { type: "reveal"; range: Range }
  | { type: "run" }
  | { type: "study" }
  | { type: "tune" }
  | { type: "applyTuning" }
  | { type: "showOther" }
  | { type: "cancel" }
  | { type: "export" };
