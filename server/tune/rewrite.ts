// Writes settings into a problem's text. One edit can move or create the slot of another, so each is rechecked.
import { formatSource } from "../../grammar/formatter";
import { LineIndex, type Span } from "../../grammar/positions";
import { checkFile, type CheckOptions } from "../check";
import type { CheckedFile } from "../model/checked-file";
import type { AnyProblem } from "../model/evolution";
import type { Slot, TextEdit } from "../report/diagnostic";
import { type Knob, knobsOf, type Setting, settingOf, type Settings, spell } from "./knobs";

/** No knob needs more: writing its layer out, making way for another, and its value. */
const EDITS_PER_KNOB = 4;

const splice = (text: string, { start, end }: Span, part: string): string =>
  text.slice(0, start) + part + text.slice(end);

const spanOf = (lines: LineIndex, { start, end }: Slot["range"]): Span => ({
  start: lines.offset(start),
  end: lines.offset(end),
});

export const fill = ({ text, lines }: CheckedFile, { range, before, after }: Slot, value: string): string =>
  splice(text, spanOf(lines, range), before + value + after);

const stackOf = ({ layers }: AnyProblem): string => layers.map(({ name }) => name).join();

const same = (a?: Setting, b?: Setting): boolean =>
  a === undefined || b === undefined
    ? a === b
    : [a].flat().map(spell).join() === [b].flat().map(spell).join();

/**
 * The text with these settings, changed where they are used: a `let` may serve other lines, and stays.
 * Absent if the checker refuses them.
 */
export function rewrite(
  original: CheckedFile,
  settings: Settings,
  options: CheckOptions,
): string | undefined {
  const { problem } = original;
  if (!problem) return undefined;
  const write = (file: CheckedFile): CheckedFile | undefined => {
    for (let left = EDITS_PER_KNOB * (knobsOf(problem).length + 1); left > 0; left--) {
      if (!file.problem || stackOf(file.problem) !== stackOf(problem)) return undefined;
      const text = nextEdit(file, file.problem, settings);
      if (text === undefined) return file;
      file = checkFile(text, options);
    }
    return undefined;
  };
  // The default layers depend on the formats. Once written out, they stay.
  const last = knobsOf(problem).findLast(({ kind }) => kind === "layer");
  const pinned = (): CheckedFile | undefined =>
    last?.choice && problem.layers.some(({ written }) => !written)
      ? write(checkFile(fill(original, last.choice.slot, spell(last.choice.value)), options))
      : undefined;
  const text = (write(original) ?? pinned())?.text;
  return text !== undefined && formatSource(original.text) === original.text ? formatSource(text) : text;
}

function nextEdit(file: CheckedFile, problem: AnyProblem, settings: Settings): string | undefined {
  const knobs = knobsOf(problem);
  const differing = knobs.filter(
    (knob) => !same(settingOf(knob), settings[knob.name]) || (knob.choice?.auto && !knob.schedules),
  );
  const { unit, roles } = problem.precision;
  // A unit is the first to go, and a switch point goes before its format. Roles come before layers, since
  // the stop of a default layer suits the roles that it finds when it is written out.
  const knob =
    differing.find(({ kind }) => kind === "unit" && settings.unit === "none") ??
    differing.findLast(({ name }) => settings[name] === undefined) ??
    differing.find(({ kind, name }) => kind === "role" && name !== "state") ??
    differing.at(0);
  if (!knob) return undefined;
  const setting = settings[knob.name];
  if (setting === undefined) return withoutArgument(file, knob);
  // The checker refuses a pair that the unit lacks, even halfway between two that it has.
  if (knob.name === "storage" && unit.value !== "none" && roles.accumulate.written && !roles.accumulate.auto)
    return fill(file, roles.accumulate.slot, "auto");
  if (knob.choice) return fill(file, knob.choice.slot, spell(setting));

  // An argument that has no default has no slot either. It goes behind the layer's precision.
  const precision = knobs.find(({ name }) => name === knob.parent)?.choice;
  if (!precision) return undefined;
  const { slot, written, auto, value } = precision;
  const inPlace = written && slot.before === "";
  if (!inPlace) return fill(file, slot, auto ? "auto" : spell(value));
  const end = file.lines.offset(callEnd(file, slot));
  return splice(file.text, { start: end, end }, `, ${knob.name.split(".")[1]} = ${spell(setting)}`);
}

/** The call in the solver block that holds an offset. */
function callAt(
  { tree }: CheckedFile,
  offset: number,
): { args: { span: Span }[]; brackets: Span } | undefined {
  const lines = tree.statements.flatMap((statement) =>
    statement.kind === "solver" ? statement.block.items : [],
  );
  const line = lines.find(({ span }) => span.start <= offset && offset < span.end);
  return line?.kind === "call" ? line : undefined;
}

/** The end of the last argument, since a named one may not come before one that is given by position. */
function callEnd(file: CheckedFile, { range }: Slot): Slot["range"]["end"] {
  const last = callAt(file, file.lines.offset(range.start))?.args.at(-1);
  return last ? file.lines.position(last.span.end) : range.end;
}

function withoutArgument(file: CheckedFile, { choice }: Knob): string | undefined {
  if (!choice) return undefined;
  // A layer that comes from a `let` is first written out.
  if (choice.slot.before !== "") return fill(file, choice.slot, spell(choice.value));
  const offset = file.lines.offset(choice.slot.range.start);
  const call = callAt(file, offset);
  if (!call) return file.text;
  const { args, brackets } = call;
  const index = args.findIndex(({ span }) => offset < span.end);
  const { span } = args[index];
  const isLast = index === args.length - 1;
  const removed =
    args.length === 1
      ? brackets
      : isLast
        ? { start: args[index - 1].span.end, end: span.end }
        : { start: span.start, end: args[index + 1].span.start };
  const comments = file.text.slice(removed.start, removed.end).match(/[ \t]*#[^\r\n]*(\r\n|\r|\n)/g) ?? [];
  return splice(file.text, removed, comments.join(""));
}

/** One edit of whole lines that turns a text into another, or none. */
export function editsBetween(before: string, after: string): TextEdit[] {
  if (before === after) return [];
  const [old, fresh] = [before, after].map((text) => text.split(/(?<=\n)/));
  let [head, tail] = [0, 0];
  const shared = Math.min(old.length, fresh.length);
  while (head < shared && old[head] === fresh[head]) head++;
  while (head + tail < shared && old.at(-1 - tail) === fresh.at(-1 - tail)) tail++;
  const offset = (line: number): number => old.slice(0, line).join("").length;
  const range = new LineIndex(before).range({ start: offset(head), end: offset(old.length - tail) });
  return [{ range, newText: fresh.slice(head, fresh.length - tail).join("") }];
}

export function applyEdits(text: string, edits: TextEdit[]): string {
  const lines = new LineIndex(text);
  return edits
    .map(({ range, newText }) => ({ span: spanOf(lines, range), newText }))
    .sort((a, b) => b.span.start - a.span.start)
    .reduce((soFar, { span, newText }) => splice(soFar, span, newText), text);
}
