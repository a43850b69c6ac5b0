import type { Quantity, Report } from "./report";
import { type Study, type SweptValue, troubleOf } from "./study";

type Cell = SweptValue | undefined;
type Column = [heading: string, cell: (report: Report) => Cell];

const KINDS = ["upper", "lower", "estimate", "actual"] as const;

/** One row for each run, as RFC 4180 has it. Figures keep all their digits, and an unknown one is empty. */
export function studyCsv({ sweeps, runs }: Study): string {
  const reports = runs.map(({ report }) => report);
  const namesIn = (part: (report: Report) => object | undefined): string[] => [
    ...new Set(reports.flatMap((report) => Object.keys(part(report) ?? {}))),
  ];
  const quantity = (name: string, of: (report: Report) => Quantity | undefined): Column[] =>
    KINDS.map((kind): Column => [`${name}.${kind}`, (report) => of(report)?.[kind]]);
  const isKnown = ([, cell]: Column): boolean => reports.some((report) => cell(report) !== undefined);

  const columns: Column[] = [
    ["status", ({ status }) => status],
    ["cells", ({ cells }) => cells],
    ["dofs", ({ dofs }) => dofs],
    ["norm", ({ error }) => error?.norm],
    ...quantity("error", ({ error }) => error?.total),
    ...namesIn(({ error }) => error?.parts)
      .flatMap((name) => quantity(name, ({ error }) => error?.parts[name]))
      .filter(isKnown),
    ...namesIn(({ outputs }) => outputs).map((name): Column => [
      `output.${name}`,
      ({ outputs }) => (Object.hasOwn(outputs, name) ? outputs[name] : undefined),
    ]),
    ...namesIn(({ iterations }) => iterations).map((name): Column => [
      `iterations.${name}`,
      ({ iterations }) => iterations[name],
    ]),
    ["message", troubleOf],
  ];
  const taken = new Set(columns.map(([heading]) => heading));
  const headings = [...sweeps.map(({ name }) => (taken.has(name) ? `set.${name}` : name)), ...taken];
  const rows = runs.map(({ set, report }) => [
    ...sweeps.map(({ name }) => set[name]),
    ...columns.map(([, cell]) => cell(report)),
  ]);
  return [headings, ...rows].map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
}

export function csvCell(cell: Cell): string {
  if (cell === undefined) return "";
  if (typeof cell === "boolean" || Number.isFinite(cell)) return String(cell);
  // Some spreadsheets split at a semicolon or a tab whatever the quotes say, so what follows one is guarded too.
  const text = String(cell)
    .replace(/[\p{Cc}\u2028\u2029]/gu, " ")
    .replace(/(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g, "$1'");
  return /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
