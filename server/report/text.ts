import type { Range } from "../../grammar/positions";
import { figure, marked, scaleOf } from "./quantity";
import type { Bound, ErrorReport, KernelCost, Quantity, Report, Series, Table, Verdict } from "./report";
import { stabilityVerdict } from "./stability";
import { loopsOf, reasonsOf } from "./stops";
import { normName, summarize } from "./summary";
import { diagnosticBlocks, type Source } from "./text-diagnostics";
import { type Colour, counted, grouped, paint, table, type TextStyle, wrap } from "./text-style";
import { cellText, layerCostTable } from "./text-tables";

const KINDS = ["lower", "upper", "estimate", "actual"] as const;
const KIND_HEADINGS = ["at least", "at most", "estimate", "measured"];
/** Of a longer table, the first and the last rows are shown. */
const MOST_ROWS = 24;
/** A longer title would push its table's figures off the line, so it gets a line of its own. */
const LONGEST_TITLE = 36;

/** What `mpde check` prints. */
export function checkText(report: Report, source: Source, style: TextStyle): string {
  const count = (severity: string): string =>
    counted(report.diagnostics.filter((diagnostic) => diagnostic.severity === severity).length, severity);
  const tally = [`${count("error")}, ${count("warning")}`, ...size(report)].join("; ");
  return paragraphs([
    ...diagnosticBlocks(report.diagnostics, source, style),
    boundsTable(report.bounds, style),
    legend(report, style),
    source.lines ? [paint(style, `${source.name}: ${tally}.`, "bold")] : [],
  ]);
}

/** What `mpde run` prints. The answer comes last, where the eye is when a command ends. */
export function runText(report: Report, source: Source, style: TextStyle): string {
  if (report.status === "invalid") return checkText(report, source, style);
  const { error, verdict, cost, stability } = report;
  const iterations = Object.entries(report.iterations).map(([layer, count]) => [layer, grouped(count)]);
  const seconds = Object.values(report.timings).reduce((sum, time) => sum + time, 0);
  const emulation =
    seconds > 0 ? [`emulated in ${figure(seconds)} s, which says nothing of hardware speed`] : [];
  return paragraphs([
    ...diagnosticBlocks(report.diagnostics, source, style),
    prose(style, `${source.name}: ${[...size(report), ...emulation].join("; ")}.`),
    stability ? prose(style, `${stability.title}. ${stabilityVerdict(stability)}`) : [],
    boundsTable(report.bounds, style),
    cost?.kernels ? kernelTable(cost.kernels, style) : [],
    cost?.layers ? methodTable(layerCostTable(cost.layers), style) : [],
    ...(report.tables ?? []).map((figures) => methodTable(figures, style)),
    table(style, [stability ? "Steps and iterations" : "Iterations"], iterations),
    stopsTable(report.history, style),
    outputsTable(report, style),
    error ? errorTable(error, style) : [],
    legend(report, style),
    [...prose(style, summarize(report), "bold"), ...(verdict ? verdictLines(verdict, style) : [])],
  ]);
}

export function paragraphs(blocks: string[][]): string {
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}

export function prose(style: TextStyle, text: string, ...colours: Colour[]): string[] {
  return wrap(text, style.width).map((line) => paint(style, line, ...colours));
}

function footnote(style: TextStyle, text: string): string[] {
  return wrap(text, style.width - 2).map((line) => paint(style, `  ${line}`, "dim"));
}

function size({ cells, dofs }: Report): string[] {
  if (dofs === undefined) return [];
  return [`${cells ? `${counted(cells, "cell")}, ` : ""}${counted(dofs, "unknown")}`];
}

const lineOf = (range: Range): string => String(range.start.line + 1);

function figures(quantity: Quantity): string[] {
  return KINDS.map((kind) => (quantity[kind] === undefined ? "" : marked(kind, quantity[kind])));
}

function legend({ bounds, error }: Report, style: TextStyle): string[] {
  if (bounds.length === 0 && !error) return [];
  return prose(style, "A figure after <= or >= is a proven bound. One after ~ is an estimate.", "dim");
}

function errorTable(error: ErrorReport, style: TextStyle): string[] {
  const { total, parts, solutionNorm, note } = error;
  const rows = Object.entries(parts).map(([name, part]) => [
    `  ${name}`,
    ...figures(part),
    lineOf(part.range),
  ]);
  const caveat = rows.length > 1 ? " The parts do not add up to the total." : "";
  const title = `Error, ${normName({ ...error, output: undefined })}`;
  const standsAlone = title.length > LONGEST_TITLE;
  return [
    ...(standsAlone ? prose(style, title, "bold") : []),
    ...table(
      style,
      [standsAlone ? "" : title, ...KIND_HEADINGS, "line"],
      [["total", ...figures(total), ""], ...rows],
    ),
    ...footnote(style, `The solution's norm is ${figure(solutionNorm)}.${caveat}`),
    ...(note ? footnote(style, note) : []),
  ];
}

function stopsTable(history: Series[], style: TextStyle): string[] {
  const rows = loopsOf(history).flatMap(({ layer, stops }) =>
    reasonsOf(stops).map(({ because, count }, index) => [index === 0 ? layer : "", grouped(count), because]),
  );
  return table(style, ["Loops stopped", "times", "because"], rows);
}

function outputsTable({ outputs, outputErrors = {} }: Report, style: TextStyle): string[] {
  const errors = new Map(Object.entries(outputErrors));
  const rows = Object.entries(outputs).map(([name, value]) => [
    name,
    String(Number(value.toPrecision(12))),
    ...figures(errors.get(name) ?? {}),
  ]);
  return table(style, ["Outputs", "", ...KIND_HEADINGS.map((heading) => `error, ${heading}`)], rows);
}

function methodTable({ title, description, columns, rows }: Table, style: TextStyle): string[] {
  if (rows.length === 0) return [];
  const texts = rows.map((row) => columns.map((_, column) => cellText(row.at(column) ?? "")));
  const hidden = Math.max(0, rows.length - MOST_ROWS);
  if (hidden > 0) texts.splice(MOST_ROWS / 3, hidden, ["..."]);
  const [first, ...others] = columns;
  const [heading, ...body] = table({ ...style, colour: false }, [`  ${first}`, ...others], texts);
  return [
    ...prose(style, title, "bold"),
    paint(style, heading, "dim"),
    ...body,
    ...footnote(style, description + (hidden > 0 ? ` Use --json for all ${rows.length} rows.` : "")),
  ];
}

function boundsTable(listed: Bound[], style: TextStyle): string[] {
  const scale = scaleOf(listed);
  const isScaled = (bound: Bound): number => Number(bound.scale !== undefined && bound.of === "solution");
  const bounds = listed.toSorted((a, b) => isScaled(b) - isScaled(a));
  const hasFigure = (bound: Bound): boolean => bound.upper !== undefined || bound.estimate !== undefined;
  const rows = bounds.map((bound, index) => [
    bound.of === bounds[index - 1]?.of ? "" : bound.of,
    bound.role,
    bound.format ?? "",
    ...figures(bound).map((text, kind) => (KINDS[kind] === "upper" && !hasFigure(bound) ? "no bound" : text)),
    lineOf(bound.range),
  ]);
  const reasons = new Set(bounds.flatMap((bound) => (!hasFigure(bound) && bound.note) || []));
  return [
    ...table(style, ["A priori, relative", "role", "format", ...KIND_HEADINGS, "line"], rows),
    ...(scale === undefined
      ? []
      : footnote(style, `Figures of the solution are relative to its expected size, ${figure(scale)}.`)),
    ...[...reasons].flatMap((reason) => footnote(style, `No bound: ${reason}`)),
  ];
}

function kernelTable(
  { form, unit, multiplyAdds, tileInstructions, padding, roles }: KernelCost,
  style: TextStyle,
): string[] {
  const rows = Object.entries(roles).map(([role, { format, bytes, overflows, underflows }]) => [
    role,
    format,
    grouped(bytes),
    ...[overflows, underflows].map((count) => (count > 0 ? grouped(count) : "")),
  ]);
  const work = [
    counted(multiplyAdds, "multiply-add"),
    ...(tileInstructions === undefined ? [] : [counted(tileInstructions, "tile instruction")]),
    ...(padding === undefined ? [] : [`${figure(100 * padding)}% zero padding`]),
  ];
  return [
    ...table(style, [`Kernels (${form})`, "format", "bytes", "overflows", "underflows"], rows),
    ...footnote(style, `Counted on ${unit === "none" ? "scalar arithmetic" : unit}: ${work.join(", ")}.`),
  ];
}

function verdictLines({ met, relative, tolerance, value, judgedOn }: Verdict, style: TextStyle): string[] {
  const basis = judgedOn === "upper" ? "the proven bound" : "the estimate";
  const requirement = `${relative ? "relative_error" : "error"} <= ${figure(tolerance)}`;
  const text = `The requirement ${requirement} is ${met ? "met" : "not met"}, judged on ${basis} (${marked(judgedOn, value)}).`;
  return prose(style, text, "bold", met ? "green" : "red");
}
