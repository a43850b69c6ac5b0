import type { Quantity, Report, Status, Verdict } from "../../server/report/report";
import { summarize } from "../../server/report/summary";
import { element, prose } from "../dom";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";
import { counted, verdictText } from "../wording";

const HEADLINES: Record<Status, string> = {
  ok: "Solved",
  unmet: "✗ Requirement not met",
  failed: "✗ Failed",
  stopped: "■ Stopped early",
  invalid: "✗ Invalid file",
};

export function answerSection(report: Report, host: Host): HTMLElement {
  const { status, verdict, error } = report;
  const met = status === "ok" && verdict?.met === true;
  const proven = verdict?.judgedOn === "upper";
  const headline = met ? `✓ Requirement met${proven ? "" : ", by an estimate"}` : HEADLINES[status];
  const warnings = report.diagnostics.filter(({ severity }) => severity === "warning").length;
  const toWarnings = warnings > 0 && element("a", { href: "#diagnostics" }, counted(warnings, "warning"));
  return element(
    "section",
    { class: "answer", "data-status": met && proven ? "met" : status, "aria-label": "Answer" },
    element("p", { class: "lead" }, element("span", { class: "headline" }, headline), toWarnings),
    element("p", { id: "answer" }, ...prose(summarize(report))),
    verdict && verdictLine(verdict, error?.total ?? {}, host),
    error?.note &&
      element("p", { id: "no-guarantee" }, element("strong", {}, "No guarantee: "), ...prose(error.note)),
  );
}

/** The outcome of a study or a tuning, in the look of a run's answer. */
export function answerBox(status: Status | "met", headline: string, text: string): HTMLElement {
  return element(
    "section",
    { class: "answer", "data-status": status, "aria-label": "Answer" },
    element("p", { class: "lead" }, element("span", { class: "headline" }, headline)),
    element("p", { id: "answer" }, ...prose(text)),
  );
}

function verdictLine(verdict: Verdict, total: Quantity, host: Host): HTMLElement {
  const line = element(
    "p",
    { id: "verdict" },
    ...prose(verdictText(verdict, total)),
    " ",
    lineLabel(verdict.range),
  );

  return linkToSource(line, line.id, verdict.range, host);
}
