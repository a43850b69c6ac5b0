import { type IToken, Lexer, tokenMatcher as is } from "chevrotain";
import type { Span } from "./positions";
import * as t from "./tokens";

const lexer = new Lexer(t.ALL_TOKENS, {
  positionTracking: "onlyOffset",
  skipValidations: true,
  safeMode: true,
});

export const spanOf = (token: IToken): Span => ({
  start: token.startOffset,
  end: token.startOffset + token.image.length,
});

/** Every token of the text, comments and line breaks included, spaces not. */
export function tokenize(text: string): IToken[] {
  return lexer.tokenize(text).tokens.filter((token) => !is(token, t.Space));
}

/** Whether a line that begins with these tokens is a statement, and cannot go on an expression. */
export function startsStatement(first: IToken | undefined, second: IToken | undefined): boolean {
  if (!first || !second || !is(first, t.StatementKeyword)) return false;
  if (is(second, t.OpenBrace) || is(second, t.OpenSquare)) return true;
  return is(second, t.Word) && ![t.And, t.Or, t.On, t.At, t.In].includes(second.tokenType);
}

/**
 * Drops the line breaks that end no statement: those inside brackets or after an operator.
 * A bracket that is never closed, or an operator with nothing to follow it, joins no lines,
 * so that one half-typed line leaves the next ones whole.
 */
export function joinContinuedLines(tokens: IToken[]): IToken[] {
  const depthChanges = closedBrackets(tokens);
  const kept: IToken[] = [];
  let depth = 0;
  let joins = false;
  tokens.forEach((token, index) => {
    depth += depthChanges[index];
    // A run of line breaks is judged once, at its first.
    if (!is(token, t.LineBreak)) joins = false;
    else joins ||= depth > 0 || continues(kept.at(-1), tokens, index);
    if (!joins) kept.push(token);
  });
  return kept;
}

/** +1 at each bracket that has a partner within its statement, -1 at that partner. */
function closedBrackets(tokens: IToken[]): Int8Array {
  const changes = new Int8Array(tokens.length);
  let open: number[] = [];
  tokens.forEach((token, index) => {
    if (is(token, t.OpenRound) || is(token, t.OpenSquare)) open.push(index);
    else if (is(token, t.CloseRound) || is(token, t.CloseSquare)) {
      const partner = open.pop();
      if (partner === undefined) return;
      changes[partner] = 1;
      changes[index] = -1;
    } else if (is(token, t.OpenBrace) || is(token, t.CloseBrace)) open = [];
    else if (is(token, t.LineBreak) && startsStatement(tokens[index + 1], tokens[index + 2])) open = [];
  });
  return changes;
}

function continues(previous: IToken | undefined, tokens: IToken[], lineBreak: number): boolean {
  if (!previous || !is(previous, t.Operator)) return false;
  let next = lineBreak;
  while (next < tokens.length && is(tokens[next], t.LineBreak)) next++;
  if (next === tokens.length || !is(tokens[next], t.Inline)) return false;
  if (startsStatement(tokens[next], tokens[next + 1])) return false;
  // No statement has two bare equals signs, and none has one after a comma.
  return !((is(previous, t.Equals) || is(previous, t.Comma)) && lineHasBareEquals(tokens, next));
}

function lineHasBareEquals(tokens: IToken[], start: number): boolean {
  let depth = 0;
  for (let index = start; index < tokens.length && is(tokens[index], t.Inline); index++) {
    const token = tokens[index];
    if (is(token, t.OpenRound) || is(token, t.OpenSquare)) depth++;
    else if (is(token, t.CloseRound) || is(token, t.CloseSquare)) depth--;
    else if (depth === 0 && is(token, t.Equals)) return true;
  }
  return false;
}
