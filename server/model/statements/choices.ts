import type { Span } from "../../../grammar/positions";
import type { Block, Expression } from "../../../grammar/tree";
import type { Slot } from "../../report/diagnostic";
import type { Choice } from "../problem";
import type { Reporter } from "../reporter";
import { type Item, spellArguments } from "../value";

/** Where an item stands in the file, or would stand if it were written. */
export interface Place {
  blame: Span;
  /** For the item as a whole. */
  slot: Slot;
  /** The expression that gives the item; absent for a default. */
  using?: Expression;
  /** Of a default: the arguments, as `name = value`, that it needs in order to stay the same when written. */
  implied?: string[];
}

export const slotAt = (reporter: Reporter, span: Span, before = "", after = ""): Slot => ({
  range: reporter.range(span),
  before,
  after,
});

export const placeOf = (reporter: Reporter, using: Expression, blame = using.span): Place => ({
  blame,
  slot: slotAt(reporter, using.span),
  using,
});

const at = (offset: number): Span => ({ start: offset, end: offset });

/** Gives some lines the line breaks of the file. */
const inFileStyle = ({ text }: Reporter, lines: string): string =>
  lines.replace(/\r?\n/g, text.includes("\r\n") ? "\r\n" : "\n");

/** Puts more text around the value of a slot. */
export function wrapSlot(reporter: Reporter, slot: Slot, before: string, after: string): Slot {
  return {
    range: slot.range,
    before: slot.before + inFileStyle(reporter, before),
    after: inFileStyle(reporter, after) + slot.after,
  };
}

/** For a statement that the file lacks, or one that takes the place of `replaced`. */
export function statementSlot(reporter: Reporter, before: string, after: string, replaced?: Span): Slot {
  if (replaced) return wrapSlot(reporter, slotAt(reporter, replaced), before, after);
  const { text } = reporter;
  const gap = text === "" ? "" : /[\r\n]$/.test(text) ? "\n" : "\n\n";
  return wrapSlot(reporter, slotAt(reporter, at(text.length)), gap + before, `${after}\n`);
}

/** For a new last line of a block, which begins with `before`. */
export function lineSlot(reporter: Reporter, block: Block<{ span: Span }>, before: string): Slot {
  const closing = reporter.lines.position(block.span.end - 1);
  const last = block.items.at(-1);
  if (block.closed && reporter.lines.line(closing.line).slice(0, closing.character).trim() === "") {
    const indent = last && /^[ \t]+/.exec(reporter.lines.line(reporter.lineOf(last.span.start)))?.[0];
    const lineStart = slotAt(reporter, at(block.span.end - 1 - closing.character));
    return wrapSlot(reporter, lineStart, (indent ?? "  ") + before, "\n");
  }
  // The closing brace shares a line: the block is opened out.
  const inner = reporter.slice({ start: block.span.start + 1, end: block.span.end - 1 }).trim();
  const kept = inner === "" ? "" : `\n  ${inner}`;
  return statementSlot(reporter, `{${kept}\n  ${before}`, "\n}", block.span);
}

/** An argument of an item as a choice. An item that comes from a `let` is written out where it is used. */
export function argumentChoice<Chosen>(
  reporter: Reporter,
  item: Item,
  place: Place,
  name: string,
  value: Chosen,
): Choice<Chosen> {
  const { node } = item;
  const argument = item.written.get(name);
  const choice = { value, range: reporter.range(place.blame), written: argument !== undefined };
  const using = place.using?.span;
  if (!node || !using || node.span.start < using.start || node.span.end > using.end) {
    const args = [
      ...(place.implied ?? []).filter((text) => !text.startsWith(`${name} =`)),
      ...spellArguments(item, name),
      `${name} = `,
    ].join(", ");
    return { ...choice, slot: wrapSlot(reporter, place.slot, `${item.entry.name}(${args}`, ")") };
  }
  if (argument)
    return { ...choice, range: reporter.range(argument.span), slot: slotAt(reporter, argument.value.span) };
  const last = node.kind === "call" ? node.args.at(-1) : undefined;
  if (last) return { ...choice, slot: slotAt(reporter, at(last.span.end), `, ${name} = `) };
  return { ...choice, slot: slotAt(reporter, node.span, `${item.entry.name}(${name} = `, ")") };
}

/** Warns of an argument that is written but changes nothing. */
export function reportNoEffect(reporter: Reporter, item: Item, name: string, reason: string): void {
  const argument = item.written.get(name);
  if (!argument || item.node?.kind !== "call") return;
  const { args, brackets } = item.node;
  const index = args.indexOf(argument);
  const removed =
    args.length === 1
      ? brackets
      : index === 0
        ? { start: argument.span.start, end: args[1].span.start }
        : { start: args[index - 1].span.end, end: argument.span.end };
  // Removing an argument would move up any that follows it by position.
  const safe = args.slice(index + 1).every((later) => later.name);
  const fixes = safe ? [reporter.replacement(removed, "", `Remove ${name}`)] : [];
  reporter.add(
    "warning",
    "no-effect",
    argument.span,
    `\`${name}\` has no effect: ${reason}. Remove it.`,
    fixes,
  );
}
