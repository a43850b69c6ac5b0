import { runCount } from "../../server/report/batch";
import { OUTCOMES, summarizeBatch } from "../../server/report/batch-summary";
import { figure } from "../../server/report/quantity";
import type { Report } from "../../server/report/report";
import type { Study, StudyCurves } from "../../server/report/study";
import { studyCurves } from "../../server/report/study-curves";
import { largestPart } from "../../server/report/summary";
import { studyPlot } from "../charts/study-plot";
import { checkbox, dropdown } from "../controls";
import { caption, type Child, element, prose, section, setChildren, table } from "../dom";
import type { Host } from "../host";
import { count, figureOf, KIND_NAMES, orderText, significant, spoken } from "../wording";
import { answerBox } from "./answer";
import { diagnosticsSection } from "./diagnostics";

/** More would make the page slow. The exports have them all. */
const MOST_ROWS = 1000;

export function studySections(study: Study, running: boolean, host: Host): Child[] {
  return [
    summary(study, running),
    diagnosticsSection(study.diagnostics, host),
    curvesSection(study, host),
    runsSection(study),
  ];
}

function summary(study: Study, running: boolean): HTMLElement {
  const { status, runs } = study;
  const text = summarizeBatch({ kind: "study", study });
  if (running) return answerBox("ok", "Study under way", text);
  if (status === "stopped" && runs.length < runCount(study.sweeps))
    return answerBox(status, "■ Study stopped", text);
  return answerBox(status, runs.length === 0 ? "✗ The study did not run" : "Study finished", text);
}

function curvesSection(study: Study, host: Host): HTMLElement | undefined {
  const first = studyCurves(study, host.view.studyAxis);
  if (!first || study.runs.every(({ report }) => !report.error)) return undefined;
  const figureBox = element("figure");
  const draw = (): void => {
    const arranged = studyCurves(study, host.view.studyAxis) ?? first;
    const plot = studyPlot(study, arranged, host.view.studyBounds ?? true);
    setChildren(figureBox, ...plot, roundingNotes(arranged), ...orderTable(arranged));
  };
  const choose = (change: Host["view"]): void => {
    host.save(change);
    draw();
  };
  draw();
  const names = study.sweeps
    .filter(({ name, values }) => values.length > 1 || name === first.against)
    .map(({ name }) => name);
  const hasBoth = study.runs.some(({ report: { error } }) => {
    const { upper, actual, estimate } = error?.total ?? {};
    return upper !== undefined && (actual ?? estimate) !== undefined;
  });
  const controls = element(
    "div",
    { class: "controls" },
    names.length > 1 && "Against",
    names.length > 1 &&
      dropdown("study-axis", "Horizontal axis", names, names.indexOf(first.against), (index) =>
        choose({ studyAxis: names[index] }),
      ),
    hasBoth &&
      checkbox("study-bounds", "Proven bounds", host.view.studyBounds ?? true, (studyBounds) =>
        choose({ studyBounds }),
      ),
  );
  return section("convergence", "Error against the swept value", controls, figureBox);
}

function roundingNotes({ curves, against }: StudyCurves): HTMLElement {
  const notes = curves.flatMap(({ label, points, roundingFrom }) => {
    if (roundingFrom === undefined) return [];
    const { value, kind = "actual", error = NaN } = points[roundingFrom];
    const text = `${label ? `With ${label}, rounding` : "Rounding"} takes over at ${against} = ${value}, where the error is ${kind === "actual" ? figure(error) : figureOf(kind, error)}.`;
    return element("li", {}, text);
  });
  return element("ul", { id: "rounding-notes" }, ...notes);
}

function orderTable({ curves, against, orderMeaning }: StudyCurves): Child[] {
  if (orderMeaning === undefined) return [];
  const ordered = curves.map(({ points }) => points.filter(({ order }) => order !== undefined));
  const xs = [...new Set(ordered.flat().map(({ x }) => x))].sort((a, b) => a - b);
  const rows = curves.map(({ label }, index) => [
    label || "order",
    ...xs.map((x) => orderText(ordered[index].find((point) => point.x === x)?.order)),
  ]);
  const orders = table([`up to ${against} =`, ...xs.map((x) => significant(x, 4))], rows);
  orders.id = "orders";
  return [
    caption(
      ...prose(`Observed orders, each from two neighbouring runs: \`${orderMeaning}\`. They are no bounds.`),
    ),
    orders,
  ];
}

function runsSection({ sweeps, runs: all }: Study): HTMLElement | undefined {
  if (all.length === 0) return undefined;
  const runs = all.slice(0, MOST_ROWS);
  const reports = runs.map(({ report }) => report);
  const outputs = [...new Set(reports.flatMap((report) => Object.keys(report.outputs)))];
  const column = (heading: string, cell: (report: Report) => string | undefined): [string, string[]] => [
    heading,
    reports.map((report) => cell(report) ?? ""),
  ];
  const columns = [
    ...sweeps.map(({ name }): [string, string[]] => [name, runs.map(({ set }) => String(set[name]))]),
    column("outcome", ({ status, verdict }) => (status === "ok" && verdict ? "met" : OUTCOMES[status])),
    column("unknowns", ({ dofs }) => (dofs === undefined ? undefined : count(dofs))),
    ...(["upper", "estimate", "actual"] as const).map((kind) =>
      column(KIND_NAMES[kind], ({ error }) => {
        const value = error?.total[kind];
        return value === undefined ? undefined : figureOf(kind, value).replace("measured ", "");
      }),
    ),
    column("largest part", ({ error }) => error && spoken(largestPart(error)?.name ?? "")),
    ...outputs.map((name) =>
      column(name, ({ outputs: values }) =>
        Object.hasOwn(values, name) ? significant(values[name], 7) : undefined,
      ),
    ),
  ].filter(([, cells]) => cells.some(Boolean));
  const rows = table(
    columns.map(([heading]) => heading),
    runs.map((_, row) => columns.map(([, cells]) => cells[row])),
  );
  rows.querySelectorAll("tbody tr").forEach((row, index) => {
    const { status, diagnostics } = reports[index];
    row.setAttribute("data-status", status);
    const fault = diagnostics.find(({ severity }) => severity === "error");
    if (!fault || status === "ok" || status === "unmet") return;
    // As a last column, it would be out of sight in a narrow panel.
    const message = element("td", { class: "words", colspan: columns.length }, ...prose(fault.message));
    row.after(element("tr", { "data-status": status }, message));
  });
  return section(
    "runs",
    "Runs",
    rows,
    all.length > runs.length &&
      caption(`These are the first ${count(runs.length)} runs. The CSV and JSON exports have all.`),
  );
}
