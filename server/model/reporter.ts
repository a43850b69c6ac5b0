import { LineIndex, type Range, type Span } from "../../grammar/positions";
import type { DiagnosticCode } from "../report/codes";
import type { Diagnostic, Fix, Severity } from "../report/diagnostic";
import { GrowthError } from "./expression/algebra";

/** Ends the checking of one expression or line. Without a span, whoever catches it knows the place. */
export class Fault extends Error {
  constructor(
    readonly code: DiagnosticCode,
    message: string,
    readonly span?: Span,
    readonly fixes?: Fix[],
  ) {
    super(message);
  }
}

/** Ends the checking of something whose cause has been reported already. */
export class Echo extends Error {}

const MAX_QUOTE = 60;
const MAX_DIAGNOSTICS = 200;

/** Collects the diagnostics of one text, and sees that one fault gives one of them. */
export class Reporter {
  readonly lines: LineIndex;
  /** Also true if the error was an echo, and so left out. */
  failed = false;
  private readonly found = new Map<string, Diagnostic>();
  private readonly brokenLines = new Set<number>();
  /** The text, followed by the values of `--set`, so that their nodes have spans too. */
  private source: string;
  private readonly appended: { start: number; label: string; blame: Span }[] = [];

  constructor(readonly text: string) {
    this.lines = new LineIndex(text);
    this.source = text;
  }

  get diagnostics(): Diagnostic[] {
    return [...this.found.values()].sort(
      ({ range: { start: a } }, { range: { start: b } }) => a.line - b.line || a.character - b.character,
    );
  }

  get isFull(): boolean {
    return this.failed && this.found.size >= MAX_DIAGNOSTICS;
  }

  /** Gives a text from outside the file its first offset. Its diagnostics get the label, and land on `blame`. */
  append(text: string, label: string, blame: Span): number {
    const start = this.source.length + 1;
    this.source += `\n${text}`;
    this.appended.push({ start, label, blame });
    return start;
  }

  isInFile(span: Span): boolean {
    return span.start <= this.text.length;
  }

  range(span: Span): Range {
    return this.lines.range(span);
  }

  span({ start, end }: Range): Span {
    return { start: this.lines.offset(start), end: this.lines.offset(end) };
  }

  slice({ start, end }: Span): string {
    return this.source.slice(start, end);
  }

  /** The text of a span for a message: in backticks, on one line, and short. */
  quote({ start, end }: Span): string {
    const text = this.slice({ start, end: Math.min(end, start + 4 * MAX_QUOTE) }).replace(/\s+/g, " ");
    return `\`${text.length > MAX_QUOTE ? `${text.slice(0, MAX_QUOTE - 3)}...` : text}\``;
  }

  replacement(span: Span, newText: string, title = `Change to ${newText}`): Fix {
    return { title, edits: [{ range: this.range(span), newText }] };
  }

  /** Removes a span, with its line if nothing else is on it. */
  removal(span: Span, title: string): Fix {
    const { start, end } = this.range(span);
    const rest =
      this.lines.line(start.line).slice(0, start.character) + this.lines.line(end.line).slice(end.character);
    if (rest.trim() !== "") return this.replacement(span, "", title);
    const [first, next] = [start.line, end.line + 1].map((line) => this.lines.offset({ line, character: 0 }));
    return this.replacement({ start: first, end: next }, "", title);
  }

  /** Any later finding on this line would be an echo. */
  syntaxError(span: Span, message: string, fixes?: Fix[]): void {
    this.error("syntax", span, message, fixes);
    this.brokenLines.add(this.lineOf(span.start));
  }

  isBroken(span: Span): boolean {
    if (this.brokenLines.size === 0 || !this.isInFile(span)) return false;
    return this.brokenLines.has(this.lineOf(span.start)) || this.brokenLines.has(this.lineOf(span.end));
  }

  error(code: DiagnosticCode, span: Span, message: string, fixes?: Fix[]): undefined {
    this.failed = true;
    this.add("error", code, span, message, fixes);
    return undefined;
  }

  add(severity: Severity, code: DiagnosticCode, span: Span, message: string, fixes: Fix[] = []): void {
    if (this.isFull || this.isBroken(span)) return;
    const outside = this.appended.findLast(({ start }) => span.start >= start);
    const key = `${span.start} ${span.end} ${code} ${severity === "info" ? message : ""}`;
    if (this.found.has(key)) return;
    this.found.set(key, {
      code,
      severity,
      message: outside ? `In ${outside.label}: ${message}` : message,
      range: this.range(outside?.blame ?? span),
      ...(!outside && fixes.length > 0 && { fixes }),
    });
  }

  /** Runs a check that may throw a Fault, which lands on `span` unless it has its own. */
  attempt<Result>(span: Span, check: () => Result): Result | undefined {
    try {
      return check();
    } catch (thrown) {
      this.failed = true;
      if (thrown instanceof Echo) return undefined;
      if (thrown instanceof Fault)
        return this.error(thrown.code, thrown.span ?? span, thrown.message, thrown.fixes);
      if (!(thrown instanceof GrowthError)) throw thrown;
      // Once a limit is passed, everything after it fails too.
      const known = [...this.found.values()].some(({ message }) => message.endsWith(thrown.message));
      return known ? undefined : this.error("size-limit", span, thrown.message);
    }
  }

  lineOf(offset: number): number {
    return this.lines.position(offset).line;
  }
}
