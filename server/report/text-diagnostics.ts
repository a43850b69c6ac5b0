import type { LineIndex, Range } from "../../grammar/positions";
import type { Diagnostic, Severity } from "./diagnostic";
import { type Colour, columns, paint, type TextStyle, wrap } from "./text-style";

/** The file that a report is about. It has no lines if it could not be read. */
export interface Source {
  name: string;
  lines?: LineIndex;
}

const COLOURS: Record<Severity, Colour> = { error: "red", warning: "yellow", info: "cyan", hint: "cyan" };
const RANKS = Object.keys(COLOURS);
const MOST_SHOWN = 40;
/** Of a long line, this many characters are shown from the start of the fault, and half as many before it. */
const EXCERPT = 80;

/** A block of lines for each diagnostic, in the order of the file. If there are too many, the gravest. */
export function diagnosticBlocks(diagnostics: Diagnostic[], source: Source, style: TextStyle): string[][] {
  const blocks = diagnostics
    .toSorted(byPlace)
    .sort((a, b) => RANKS.indexOf(a.severity) - RANKS.indexOf(b.severity))
    .slice(0, MOST_SHOWN)
    .sort(byPlace)
    .map((diagnostic) => block(diagnostic, source, style));
  const hidden = diagnostics.length - blocks.length;
  return hidden > 0 ? [...blocks, [`${hidden} more are not shown. --json lists them all.`]] : blocks;
}

function byPlace({ range: { start: a } }: Diagnostic, { range: { start: b } }: Diagnostic): number {
  return a.line - b.line || a.character - b.character;
}

function block(
  { severity, code, message, range, fixes = [] }: Diagnostic,
  { name, lines }: Source,
  style: TextStyle,
): string[] {
  const place = lines ? `${name}:${range.start.line + 1}:${range.start.character + 1}` : name;
  const colour = COLOURS[severity];
  const [first, ...more] = wrap(message, style.width - 2).map((line) => paint(style, line));
  const label = `${paint(style, `${place}:`, "bold")} ${paint(style, severity, "bold", colour)}${paint(style, `[${code}]`, "dim")}`;
  return [
    // Unwrapped, the first line has the form that editors and CI logs recognise.
    ...(style.width === Infinity
      ? [`${label}: ${first}`]
      : [label, ...[first, ...more].map((line) => `  ${line}`)]),
    ...(lines ? excerpt(lines, range, colour, style) : []),
    ...fixes.map(({ title }) => `  ${paint(style, "fix:", "green")} ${paint(style, title)}`),
  ];
}

function excerpt(lines: LineIndex, { start, end }: Range, colour: Colour, style: TextStyle): string[] {
  const text = lines.line(start.line);
  const from = start.character > EXCERPT ? start.character - EXCERPT / 2 : 0;
  const to = Math.min(text.length, start.character + EXCERPT);
  const before = (from > 0 ? "..." : "") + text.slice(from, start.character);
  const marked = text.slice(start.character, end.line === start.line ? Math.min(end.character, to) : to);
  const shown = before + text.slice(start.character, to) + (to < text.length ? "..." : "");
  const number = String(start.line + 1).padStart(4);
  const carets = paint(style, "^".repeat(Math.max(1, columns(marked))), colour);
  return [
    `${paint(style, `${number} |`, "dim")} ${paint(style, shown)}`,
    `${paint(style, `${" ".repeat(number.length)} |`, "dim")} ${" ".repeat(columns(before))}${carets}`,
  ];
}
