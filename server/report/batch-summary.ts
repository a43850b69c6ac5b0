import { answerOf, type Batch, costShare, runCount, type TuningBatch } from "./batch";
import type { Diagnostic } from "./diagnostic";
import { figure, marked } from "./quantity";
import type { Status } from "./report";
import type { Study } from "./study";
import { grouped } from "./text-style";

export const OUTCOMES: Record<Status, string> = {
  ok: "solved",
  unmet: "not met",
  failed: "failed",
  stopped: "stopped",
  invalid: "invalid",
};

/** How far a study or a tuning has got, and what it found, in a sentence or two. */
export function summarizeBatch(batch: Batch): string {
  return batch.kind === "study" ? summarizeStudy(batch.study) : summarizeTuning(batch);
}

const runsText = (count: number): string => `${grouped(count)} run${count === 1 ? "" : "s"}`;
const reasonIn = (diagnostics: Diagnostic[]): string | undefined =>
  (diagnostics.find(({ severity }) => severity === "error") ?? diagnostics.at(0))?.message;

function summarizeStudy({ status, diagnostics, sweeps, runs, reused }: Study): string {
  if (runs.length === 0) return (status !== "stopped" && reasonIn(diagnostics)) || "No run has ended.";
  const tallies = Object.entries(OUTCOMES).flatMap(([outcome, word]) => {
    const count = runs.filter(({ report }) => report.status === outcome).length;
    return count > 0 ? `${grouped(count)} ${word}` : [];
  });
  const total = runCount(sweeps);
  const share = runs.length < total ? `${grouped(runs.length)} of ` : "";
  const names = sweeps.map(({ name }) => `\`${name}\``).join(", ");
  const stored = reused > 0 ? ` ${grouped(reused)} came from the store.` : "";
  return `${share}${runsText(total)} over ${names}: ${tallies.join(", ")}.${stored}`;
}

function summarizeTuning(batch: TuningBatch): string {
  const { tuning, trials, requirement } = batch;
  const ended = `${runsText(trials.length)} ended.`;
  if (tuning?.cost === undefined) return reasonIn(tuning?.diagnostics ?? []) ?? ended;
  const share = costShare(tuning.cost, tuning.baselineCost);
  const cost = `The best of ${runsText(trials.length)} has ${share} of the modelled cost of all fp64.`;
  const { error, judgedOn = "estimate" } = answerOf(batch) ?? {};
  if (error === undefined || !requirement) return cost;
  const basis = judgedOn === "upper" ? "a proven bound" : "an estimate, which is no guarantee";
  const subject = `Its ${requirement.relative ? "relative " : ""}error`;
  return `${cost} ${subject} is ${marked(judgedOn, error)}, ${basis}, against a tolerance of ${figure(requirement.tolerance)}.`;
}
