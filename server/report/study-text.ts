import { claim, figure, marked } from "./quantity";
import type { Report } from "./report";
import { setText, type Study, type StudyCurves, troubleOf } from "./study";
import { studyCurves } from "./study-curves";
import { largestPart, normName } from "./summary";
import { diagnosticBlocks, type Source } from "./text-diagnostics";
import { counted, grouped, paint, table, type TextStyle, wrap } from "./text-style";

const MOST_TROUBLES = 10;

/** A row for each run, then what the curves show and what went wrong. */
export function studyText(study: Study, source: Source, style: TextStyle): string {
  const prose = (text: string): string[] => wrap(text, style.width).map((line) => paint(style, line));
  const curves = studyCurves(study);
  const blocks = [
    ...diagnosticBlocks(study.diagnostics, source, style),
    runTable(study, curves, style),
    findings(study, curves).flatMap(prose),
    troubles(study).flatMap(prose),
    prose(`${source.name}: ${tally(study)}`),
  ];
  return blocks.flatMap((lines) => (lines.length > 0 ? `${lines.join("\n")}\n` : [])).join("\n");
}

function runTable({ sweeps, runs }: Study, curves: StudyCurves | undefined, style: TextStyle): string[] {
  const orders = new Map(
    curves?.curves.flatMap(({ points }) => points.map(({ run, order }) => [run, order])),
  );
  const outputs = [...new Set(runs.flatMap(({ report }) => Object.keys(report.outputs)))];
  const rows = runs.map(({ set, report }, run) => {
    const { status, dofs, error } = report;
    const { actual, ...claimed } = error?.total ?? {};
    return [
      ...sweeps.map(({ name }) => String(set[name]) || '""'),
      status,
      dofs === undefined ? "" : grouped(dofs),
      Object.values<unknown>(claimed).some((value) => value !== undefined) ? claim(claimed) : "",
      actual === undefined ? "" : marked("actual", actual),
      orders.get(run)?.toFixed(2) ?? "",
      (error && largestPart(error)?.name) ?? "",
      ...outputs.map((name) => outputText(report, name)),
    ];
  });
  const [first, ...names] = sweeps.map(({ name }) => name);
  const heading = [`  ${first}`, ...names, "status", "dofs", "error", "actual", "order", "largest part"];
  return table(style, [...heading, ...outputs], rows);
}

function outputText({ outputs }: Report, name: string): string {
  if (!Object.hasOwn(outputs, name)) return "";
  return Number.isFinite(outputs[name])
    ? String(Number(outputs[name].toPrecision(7)))
    : figure(outputs[name]);
}

function findings({ runs }: Study, curves: StudyCurves | undefined): string[] {
  const norms = new Set(runs.flatMap(({ report: { error } }) => (error ? normName(error) : [])));
  if (!curves || norms.size === 0) return [];
  const { against, orderMeaning, scale } = curves;
  const takeovers = curves.curves.flatMap(({ label, points, roundingFrom }) =>
    roundingFrom === undefined || scale === "category"
      ? []
      : `Rounding takes over at ${against} = ${points[roundingFrom].value}${label && ` for ${label}`}.`,
  );
  return [
    `Errors are in the ${[...norms].slice(0, 3).join(", or the ")}${norms.size > 3 ? ", and others" : ""}.`,
    ...(orderMeaning
      ? [`Orders are observed between neighbouring values of ${against}: ${orderMeaning}.`]
      : []),
    ...takeovers,
  ];
}

function troubles({ runs }: Study): string[] {
  const all = runs.flatMap(({ set, report }) => {
    const trouble = troubleOf(report);
    return trouble === undefined ? [] : `${setText(set)}: ${trouble}`;
  });
  const hidden = all.length - MOST_TROUBLES;
  return hidden > 0 ? [...all.slice(0, MOST_TROUBLES), `${hidden} more are in --json and --csv.`] : all;
}

function tally({ status, sweeps, runs, reused }: Study): string {
  if (runs.length === 0 && status === "invalid") return "nothing was run.";
  const total = sweeps.reduce((product, { values }) => product * values.length, 1);
  const stored = reused > 0 ? `, ${grouped(reused)} from the store` : "";
  if (runs.length < total)
    return `${grouped(runs.length)} of ${counted(total, "run")} ended${stored}. The same command resumes the study.`;
  const statuses = runs.map(({ report }) => report.status);
  const counts = [...new Set(statuses)].map(
    (kind) => `${grouped(statuses.filter((other) => other === kind).length)} ${kind}`,
  );
  return `${counted(total, "run")} (${counts.join(", ")})${stored}.`;
}
