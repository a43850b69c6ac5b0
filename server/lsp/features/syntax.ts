import { tokenize } from "../../../grammar/lexer";
import type { Range, Span } from "../../../grammar/positions";
import { allExpressions } from "../../../grammar/traversal";
import type { Expression, Statement } from "../../../grammar/tree";
import type { CheckedFile } from "../../model/checked-file";

/** A cursor just after a word is still on it. */
export const touches = ({ start, end }: Span, offset: number): boolean => start <= offset && offset <= end;

export const textOf = ({ text }: CheckedFile, { start, end }: Span): string => text.slice(start, end);

export function statementAt({ tree }: CheckedFile, offset: number): Statement | undefined {
  return tree.statements.findLast(({ span }) => touches(span, offset));
}

/** The expressions around an offset, innermost first. */
export function expressionsAt(file: CheckedFile, offset: number): Expression[] {
  const statement = statementAt(file, offset);
  return (statement ? allExpressions(statement) : []).filter(({ span }) => touches(span, offset)).reverse();
}

/** Whether a range of the Problem or the Report begins on one of the lines of a span. */
export function startsOn({ lines }: CheckedFile, span: Span, { start: { line } }: Range): boolean {
  return lines.position(span.start).line <= line && line <= lines.position(span.end).line;
}

/** The keyword that begins a statement, which is also its name in the catalogue. */
export const keywordOf = ({ kind }: Statement): string => (kind === "precisionBlock" ? "precision" : kind);

/** Whether a text reads as one name wherever it stands. */
export function isPlainName(text: string): boolean {
  const first = tokenize(text).at(0);
  return first?.image === text && first.tokenType.name === "Identifier";
}
