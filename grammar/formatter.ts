import { type IToken, tokenMatcher as is } from "chevrotain";
import { joinContinuedLines, spanOf, tokenize } from "./lexer";
import { isTooLong } from "./limits";
import { parse } from "./parser";
import { LineIndex, type Span } from "./positions";
import * as t from "./tokens";
import { allExpressions } from "./traversal";
import type { Statement, SyntaxTree } from "./tree";

const INDENT = "  ";
const LINE_BREAK = /\r\n|\r|\n/g;

export interface Replacement {
  span: Span;
  text: string;
}

/** Changes white space only. Lines with a syntax error stay as they are. */
export function formatSource(text: string): string {
  let formatted = "";
  let copied = 0;
  for (const { span, text: gap } of formattingEdits(text)) {
    formatted += text.slice(copied, span.start) + gap;
    copied = span.end;
  }
  return formatted + text.slice(copied);
}

/** The gaps between tokens that formatting changes, in the order of the text. */
export function formattingEdits(text: string): Replacement[] {
  if (isTooLong(text)) return [];
  const layout = new Layout(text);
  const edits: Replacement[] = [];
  let previous: IToken | undefined;
  for (const next of [...layout.tokens, undefined]) {
    const start = previous ? spanOf(previous).end : Number(text.startsWith("\ufeff"));
    const span = { start, end: next?.startOffset ?? text.length };
    const written = text.slice(span.start, span.end);
    const gap = layout.gap(previous, next, written);
    if (gap !== written) edits.push({ span, text: gap });
    previous = next;
  }
  return edits;
}

/** Decides each gap. It must be asked in the order of the text, since it follows the open brackets. */
class Layout {
  /** Comments included, line breaks not. */
  readonly tokens: IToken[];
  private readonly lines: LineIndex;
  private readonly lineEnding: string;
  private readonly faultless: boolean;
  private readonly faultyLines: Set<number>;
  /** The operators whose operand follows, perhaps on another line. */
  private readonly awaiting: Set<IToken>;
  /** The offsets of the tokens that take no space before or after them, though their kind does. */
  private readonly tightBefore = new Set<number>();
  private readonly tightAfter = new Set<number>();
  private readonly blocks: Span[];
  /** The indentation of the line of each bracket that is open. */
  private readonly openBrackets: number[] = [];
  private continuing = false;
  private depth = 0;

  constructor(text: string) {
    const all = tokenize(text);
    const tree = parse(text);
    const logical = logicalLines(all);
    this.tokens = all.filter((token) => !is(token, t.LineBreak));
    this.lines = new LineIndex(text);
    this.lineEnding = text.match(LINE_BREAK)?.[0] ?? "\n";
    this.faultless = tree.faults.length === 0;
    this.faultyLines = faultyLines(tree, logical, this.lines);
    this.blocks = tree.statements.flatMap((statement) => ("block" in statement ? statement.block.span : []));
    this.awaiting = new Set(
      logical.flatMap((line) => line.slice(0, -1).filter((token) => is(token, t.Operator))),
    );
    for (const statement of tree.statements) this.markTight(statement);
  }

  gap(previous: IToken | undefined, next: IToken | undefined, written: string): string {
    if (previous && !this.isFaulty(previous)) this.pass(previous);
    const breaks = written.match(LINE_BREAK) ?? [];
    const count = this.lineBreaks(previous, next, breaks.length);
    if (count === 0 && previous) {
      return this.isFaulty(previous) ? written : next && this.spaced(previous, next) ? " " : "";
    }
    const trailing = previous && this.isFaulty(previous) ? /^[^\r\n]*/.exec(written)?.[0] : "";
    const leading = next && (this.isFaulty(next) ? /[^\r\n]*$/.exec(written)?.[0] : this.indent(next));
    return (trailing ?? "") + (breaks[0] ?? this.lineEnding).repeat(count) + (leading ?? "");
  }

  private lineBreaks(previous: IToken | undefined, next: IToken | undefined, written: number): number {
    if (!previous) return 0;
    if (!next) return this.isFaulty(previous) ? Math.min(written, 1) : 1;
    const kept = Math.min(written, 2);
    // Recovery from a fault depends on where lines end, so only a sound file has its braces moved.
    if (!this.faultless || (is(next, t.Comment) && written === 0)) return kept;
    if (is(next, t.OpenBrace)) return Number(is(previous, t.Comment));
    if (is(previous, t.OpenBrace)) return Number(this.isTall(previous));
    if (is(next, t.CloseBrace)) return Number(this.isTall(next));
    return is(previous, t.CloseBrace) ? Math.max(kept, 1) : kept;
  }

  private spaced(previous: IToken, next: IToken): boolean {
    if (is(next, t.Comment)) return true;
    // Without the space, `1. ..` would read as `1`, `..` and `.`.
    if (is(next, t.Through)) return previous.image.endsWith(".");
    if (is(previous, t.OpenBrace) && is(next, t.CloseBrace)) return false;
    if (this.tightAfter.has(previous.startOffset) || this.tightBefore.has(next.startOffset)) return false;
    return !(
      [t.OpenRound, t.OpenSquare, t.Power, t.Through].includes(previous.tokenType) ||
      [t.CloseRound, t.CloseSquare, t.Power, t.Comma].includes(next.tokenType)
    );
  }

  private indent(first: IToken): string {
    const offset = first.startOffset;
    const bracket = this.openBrackets.at(-1);
    if (bracket !== undefined) {
      this.depth = bracket + Number(!is(first, t.CloseRound) && !is(first, t.CloseSquare));
    } else if (is(first, t.OpenBrace) || is(first, t.CloseBrace)) {
      this.depth = 0;
    } else {
      const inBlock = this.blocks.some(({ start, end }) => start < offset && offset < end);
      this.depth = Number(inBlock) + Number(this.continuing);
    }
    return INDENT.repeat(this.depth);
  }

  private pass(token: IToken): void {
    if (!is(token, t.Comment)) this.continuing = this.awaiting.has(token);
    if (is(token, t.OpenRound) || is(token, t.OpenSquare)) this.openBrackets.push(this.depth);
    else if (is(token, t.CloseRound) || is(token, t.CloseSquare)) this.depth = this.openBrackets.pop() ?? 0;
  }

  private markTight(statement: Statement): void {
    if (statement.kind === "let" && statement.parameters) {
      this.tightBefore.add(this.lines.text.indexOf("(", statement.name.span.end));
    }
    for (const node of allExpressions(statement)) {
      if (node.kind === "call") this.tightBefore.add(node.brackets.start);
      if (node.kind === "unary" && node.operator !== "not") this.tightAfter.add(node.span.start);
    }
  }

  /** Whether the brace belongs to a block of several lines. */
  private isTall({ startOffset }: IToken): boolean {
    const block = this.blocks.find(({ start, end }) => startOffset === start || startOffset === end - 1);
    return block !== undefined && /[\r\n]/.test(this.lines.text.slice(block.start, block.end));
  }

  private isFaulty(token: IToken): boolean {
    return !this.faultless && this.faultyLines.has(this.lines.position(token.startOffset).line);
  }
}

/** The tokens between the line breaks that end a statement, comments left out. */
function logicalLines(tokens: IToken[]): IToken[][] {
  const lines: IToken[][] = [[]];
  for (const token of joinContinuedLines(tokens.filter((token) => !is(token, t.Comment)))) {
    if (is(token, t.LineBreak)) lines.push([]);
    else lines[lines.length - 1].push(token);
  }
  return lines.filter((line) => line.length > 0);
}

/** Every line of text whose logical line has a fault, or a token that the parser skipped. */
function faultyLines(tree: SyntaxTree, logical: IToken[][], lines: LineIndex): Set<number> {
  const understood = new Uint8Array(lines.text.length + 1);
  for (const { start, end } of tree.statements.flatMap(parsedSpans)) understood.fill(1, start, end);
  const faults = new Set(tree.faults.map(({ span }) => lines.position(span.start).line));
  const faulty = new Set<number>();
  for (const tokens of logical) {
    const first = lines.position(tokens[0].startOffset).line;
    const last = lines.position(tokens[tokens.length - 1].startOffset).line;
    const covered = Array.from({ length: last - first + 1 }, (_, index) => first + index);
    if (covered.some((line) => faults.has(line)) || tokens.some((token) => !understood[token.startOffset]))
      for (const line of covered) faulty.add(line);
  }
  return faulty;
}

function parsedSpans(statement: Statement): Span[] {
  if (!("block" in statement)) return [statement.span];
  const { items, span, closed } = statement.block;
  const header = { start: statement.span.start, end: span.start + 1 };
  return [header, ...items.map((item) => item.span), { start: span.end - Number(closed), end: span.end }];
}
