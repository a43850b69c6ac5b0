import { figure, marked } from "../../../report/quantity";
import type { Bound, Quantity } from "../../../report/report";
import type { OpenDocument } from "../../open-document";
import { citationOf } from "../entry-help";
import { type Block, code, type Inline, joined, type Page, prose, strong } from "../markup";
import { partName, staleMark } from "../wording";
import { figures } from "./results";

export const boundsOf = ({ inspection }: OpenDocument, role: string): Bound[] =>
  inspection.report.bounds.filter((bound) => bound.role === role);

function measured({ lastRun }: OpenDocument, { of, role }: Bound): number | undefined {
  return lastRun?.report.bounds.find((bound) => bound.of === of && bound.role === role)?.actual;
}

/** The answers: one line for each bound, with the last run's measurement beside it. */
export function boundFigures(document: OpenDocument, bounds: Bound[]): Block {
  const { lastRun } = document;
  const line = (bound: Bound): Inline[] => {
    const actual = measured(document, bound);
    const beside = lastRun &&
      actual !== undefined && ["; measured ", code(figure(actual)), staleMark(lastRun)];
    const scale = bound.scale === undefined ? [] : [`, of a size of ${figure(bound.scale)}`];
    return [strong(partName(bound.of)), " ", ...figures(bound, "no bound"), ...scale, ...(beside || [])];
  };
  return { list: bounds.map(line) };
}

/** How the figures come about: formulas, the values of their symbols, caveats and sources. */
export function derivation(bounds: Bound[]): Page {
  if (bounds.length === 0) return [];
  const notes = bounds.flatMap(({ of, note }) => (note ? `On the ${partName(of)}: ${note}` : []));
  const symbols = new Map(
    bounds
      .flatMap((bound) => bound.symbols)
      .map((symbol) => [`${symbol.symbol} = ${symbolValue(symbol.value)}`, symbol.meaning]),
  );
  return [
    { source: bounds.map(({ of, formula }) => `${partName(of)}: ${formula}`).join("\n"), language: "text" },
    joined(
      [...symbols].map(([value, meaning]) => [code(value), " ", ...prose(meaning)]),
      "; ",
    ),
    prose(notes.join(" ")),
    citationOf(sourcesOf(bounds)),
  ];
}

/** Each source once. One that has the authors and the year of the one before does not repeat them. */
function sourcesOf(bounds: Bound[]): string {
  const sources = [...new Set(bounds.map(({ source }) => source.replace(/\.$/, "")))];
  const workOf = (source: string | undefined): string => /^[^;]*?\(\d{4}\), /.exec(source ?? "")?.[0] ?? "";
  const shortened = sources.map((source, index) => {
    const before = index > 0 && !sources[index - 1].includes(";") ? workOf(sources[index - 1]) : "";
    return workOf(source) === before ? source.slice(before.length) : source;
  });
  return shortened.join("; ");
}

const symbolValue = (value: number): string =>
  Number.isInteger(value) && value < 1e6 ? String(value) : figure(value);

/** One row for each role, rounded alone. */
export function boundsTable(document: OpenDocument, roles: [role: string, format: string][]): Block {
  const bounds = roles.flatMap(([role]) => boundsOf(document, role));
  const subjects = [...new Set(bounds.map(({ of }) => of))];
  const ran = subjects.filter((of) => bounds.some((b) => b.of === of && measured(document, b) !== undefined));
  const stale = document.lastRun ? staleMark(document.lastRun) : "";
  const rows = roles.map(([role, format]): Inline[] => {
    const find = (of: string): Bound | undefined => bounds.find((b) => b.role === role && b.of === of);
    const actual = (bound?: Bound): number | undefined => bound && measured(document, bound);
    const cells = subjects.flatMap((of) => [
      cell(find(of) ?? {}),
      ...(ran.includes(of) ? [cell({ actual: actual(find(of)) })] : []),
    ]);
    return [role, code(format), ...cells];
  });
  const headings = subjects.flatMap((of) => [
    partName(of),
    ...(ran.includes(of) ? [`measured${stale}`] : []),
  ]);
  return { table: [["role alone", "format", ...headings], ...rows] };
}

function cell({ upper, estimate, actual }: Quantity): Inline {
  if (upper !== undefined) return code(marked("upper", upper));
  if (estimate !== undefined) return code(marked("estimate", estimate));
  return actual === undefined ? "" : code(figure(actual));
}
