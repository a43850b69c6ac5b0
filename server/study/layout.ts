import { tokenize } from "../../grammar/lexer";
import { parse } from "../../grammar/parser";
import { LineIndex } from "../../grammar/positions";
import { Comment } from "../../grammar/tokens";
import type { Report } from "../report/report";

/** What a run depends on: the text less its comments, its blank lines and its `study`. */
export interface Layout {
  code: string[];
  /** Where each line of `code` stands in the text, from 0. */
  lines: number[];
}

let last: { text: string; layout: Layout } | undefined;

export function layoutOf(text: string): Layout {
  if (last?.text === text) return last.layout;
  const index = new LineIndex(text);
  const lines = text.split(/\r\n|\r|\n/);
  for (const token of tokenize(text)) {
    if (token.tokenType !== Comment) continue;
    const { line, character } = index.position(token.startOffset);
    lines[line] = lines[line].slice(0, character);
  }
  for (const { kind, span } of parse(text).statements) {
    if (kind !== "study") continue;
    const { start, end } = index.range(span);
    for (let line = start.line; line <= end.line; line++) {
      const before = line === start.line ? lines[line].slice(0, start.character) : "";
      const after = line === end.line ? lines[line].slice(end.character) : "";
      lines[line] = before.padEnd(line === end.line ? end.character : 0) + after;
    }
  }
  const kept = [...lines.keys()].filter((line) => lines[line].trim() !== "");
  last = { text, layout: { code: kept.map((line) => lines[line].trimEnd()), lines: kept } };
  return last.layout;
}

/**
 * Moves a report's ranges, in place, from one layout's lines to those of another with the same code.
 * False if that cannot be done: a range lies outside the code, or a sentence cites a line by its number.
 */
export function moveRanges(report: Report, from: number[], to: number[]): boolean {
  if (from.length !== to.length) return false;
  if (from.every((line, index) => line === to[index])) return true;
  const moved = new Map(from.map((line, index) => [line, to[index]]));
  const move = (value: unknown): boolean => {
    if (typeof value === "string") return !/\blines? \d/i.test(value);
    if (typeof value !== "object" || value === null) return true;
    // Outputs have the user's names, which may be these.
    if (value === report.outputs || value === report.outputErrors) return true;
    if (!("line" in value && "character" in value)) return Object.values(value).every(move);
    value.line = moved.get(Number(value.line));
    return value.line !== undefined;
  };
  return move(report);
}
