import { answerOf, costShare, type TuningBatch } from "../../server/report/batch";
import { summarizeBatch } from "../../server/report/batch-summary";
import type { Status } from "../../server/report/report";
import { byteSize } from "../../server/report/text-tables";
import type { Trial, Tuning } from "../../server/report/tuning";
import { frontPlot } from "../charts/front-plot";
import { button } from "../controls";
import { caption, type Child, element, section, table } from "../dom";
import { fold } from "../fold";
import type { Host } from "../host";
import type { PanelState } from "../messages";
import { counted, figureOf } from "../wording";
import { answerBox } from "./answer";
import { diagnosticsSection } from "./diagnostics";

const COST_IS_A_MODEL = "Cost is a model: the bytes of values that a run moves. It does not measure speed.";

export function tuningSections(batch: TuningBatch, state: PanelState, host: Host): Child[] {
  const { tuning } = batch;
  const plot = frontPlot(batch);
  return [
    summary(batch, state.progress !== undefined),
    tuning?.cost !== undefined && choicesSection(tuning, state, host),
    tuning && diagnosticsSection(tuning.diagnostics, host),
    plot.length > 0 &&
      section("front", "Cost and error", element("figure", {}, ...plot), caption(COST_IS_A_MODEL)),
    trialsSection(batch, host),
  ];
}

const NO_ANSWER: Record<Status, string> = {
  ok: "Search finished",
  unmet: "✗ Not even fp64 meets the requirement",
  stopped: "■ Search stopped",
  invalid: "✗ The search did not start",
  failed: "✗ The search failed",
};

function summary(batch: TuningBatch, running: boolean): HTMLElement {
  const text = summarizeBatch(batch);
  const status = batch.tuning?.status ?? "stopped";
  if (running) return answerBox("ok", "Search under way", text);
  if (batch.tuning?.cost === undefined) return answerBox(status, NO_ANSWER[status], text);
  if (status !== "ok") return answerBox(status, "■ Search stopped, with the best so far", text);
  return answerOf(batch)?.judgedOn === "upper"
    ? answerBox("met", "✓ Requirement met", text)
    : answerBox("ok", "✓ Requirement met, by an estimate", text);
}

function choicesSection(
  { choices, edits }: Tuning,
  { stale, applied }: PanelState,
  { send }: Host,
): HTMLElement {
  const note = (text: string): HTMLElement => element("span", { id: "applied", class: "quiet" }, text);
  const action = (): Child => {
    if (applied) return note("Applied. One undo in the editor takes it back.");
    if (stale) return note("The file has changed since. Search again to apply an answer.");
    if (edits.length === 0) return note("The file has these already.");
    return button("apply", "Apply to the file", () => send?.({ type: "applyTuning" }), { primary: true });
  };
  const facts = Object.entries(choices).map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, element("code", {}, value))),
  );
  return section(
    "choices",
    "Choices",
    element("dl", { class: "facts" }, ...facts),
    send && element("div", { class: "controls" }, action()),
  );
}

function trialsSection(batch: TuningBatch, host: Host): HTMLElement | undefined {
  const { trials } = batch;
  if (trials.length === 0) return undefined;
  const answer = answerOf(batch);
  const outcome = (trial: Trial): string => {
    if (trial.met) return trial === answer ? "the answer" : "met";
    return trial.note ?? (trial.status === "ok" || trial.status === "unmet" ? "not met" : trial.status);
  };
  const names = [...new Set(trials.flatMap(({ choices }) => Object.keys(choices)))];
  const rows = trials.map((trial, index) => {
    const { cost, error, judgedOn = "estimate", choices } = trial;
    return [
      String(index + 1),
      cost === undefined ? "" : byteSize(cost),
      cost === undefined ? "" : costShare(cost, trials[0].cost),
      error === undefined ? "" : figureOf(judgedOn, error),
      outcome(trial),
      ...names.map((name) => choices[name] ?? ""),
    ];
  });
  return section(
    "runs",
    "Runs",
    fold(
      { id: "trials", title: `${counted(trials.length, "run")}, in the order of the search`, open: true },
      host,
      table(["run", "cost", "of fp64", "error", "outcome", ...names], rows),
    ),
  );
}
