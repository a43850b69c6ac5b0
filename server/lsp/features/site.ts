// What may be typed at an offset. It is read off the tokens, which a half-typed line still has in full.
import { type IToken, tokenMatcher as is } from "chevrotain";
import { joinContinuedLines, spanOf, tokenize } from "../../../grammar/lexer";
import { isTooLong } from "../../../grammar/limits";
import { isClosedString } from "../../../grammar/spelling";
import * as t from "../../../grammar/tokens";
import { allExpressions } from "../../../grammar/traversal";
import type { Argument, Statement } from "../../../grammar/tree";
import {
  type Entry,
  EXPRESSION_ENTRIES,
  findEntry,
  LAYER_TYPE,
  optionsOf,
  type Parameter,
  type ValueType,
} from "../../model/catalogue";
import type { Binding, CheckedFile } from "../../model/checked-file";
import { fittedLayer } from "./stack-lines";
import { keywordOf } from "./syntax";

export interface Site {
  /** Absent where a new statement starts. */
  statement?: Statement;
  inBlock: boolean;
  /** The word, number or string that is being typed. */
  typed?: IToken;
  /** What precedes it in its statement, or in its item of a block. */
  before: IToken[];
  /** Absent where no value can start. */
  expected?: ValueType;
  /** The innermost call that is open. */
  call?: OpenCall;
  /** Whether an argument of that call starts here. */
  startsArgument: boolean;
}

export interface OpenCall {
  callee?: Entry | Binding;
  /** The index of the parameter that the argument at the offset is for; -1 if there is none. */
  active: number;
  /** The parameters that the call's other arguments leave open. */
  open: Parameter[];
}

/** An open bracket, or the line itself. */
interface Level {
  bracket?: IToken;
  callee?: IToken;
  /** Since the bracket or the last comma. Of a closed bracket, only its last token. */
  tokens: IToken[];
  /** The tokens of the earlier items. */
  earlier: IToken[][];
}

const ANY: ValueType = { kind: "any" };
const FIELD: ValueType = { kind: "field" };

/** Absent in a comment. */
export function siteAt(file: CheckedFile, offset: number): Site | undefined {
  if (isTooLong(file.text)) return undefined;
  if (file.tree.comments.some(({ start, end }) => start < offset && offset <= end)) return undefined;
  const tokens = joinContinuedLines(tokenize(file.text).filter((token) => !is(token, t.Comment))).filter(
    (token) => token.startOffset < offset,
  );
  const typed = isBeingTyped(tokens.at(-1), offset) ? tokens.pop() : undefined;
  const before = tokens.slice(tokens.findLastIndex((token) => !is(token, t.Inline)) + 1);
  const last = file.tree.statements.findLast(({ span }) => span.start < (typed?.startOffset ?? offset));
  const inBlock = last !== undefined && blockHolds(file, last, offset);
  const statement = inBlock || last?.span.start === before.at(0)?.startOffset ? last : undefined;
  const site: Site = { statement, inBlock, typed, before, startsArgument: false };
  if (!statement) return site;

  const [line, ...brackets] = levelsOf(before);
  let expected = lineType(statement, inBlock, line);
  for (const level of brackets) {
    if (level.callee) site.call = openCall(file, statement, level, expected, offset);
    expected = innerType(expected, level, level.callee && site.call);
  }
  const innermost = brackets.at(-1);
  site.startsArgument = innermost?.callee !== undefined && innermost.tokens.length === 0;
  return { ...site, expected: awaitsValue(site) ? expected : undefined };
}

function isBeingTyped(token: IToken | undefined, offset: number): boolean {
  if (!token || offset > spanOf(token).end) return false;
  if (is(token, t.StringLiteral)) return offset < spanOf(token).end || !isClosedString(token);
  return is(token, t.Word) || is(token, t.NumberLiteral);
}

export const isInString = ({ typed }: Site): boolean => typed !== undefined && is(typed, t.StringLiteral);

function blockHolds({ text }: CheckedFile, statement: Statement, offset: number): boolean {
  if (!("block" in statement)) return false;
  const { span, closed } = statement.block;
  return text[span.start] === "{" && span.start < offset && (!closed || offset < span.end);
}

function awaitsValue({ before, inBlock }: Site): boolean {
  const previous = before.at(-1);
  if (!previous || (!inBlock && before.length === 1)) return true;
  return [t.Operator, t.OpenRound, t.OpenSquare, t.On, t.In].some((type) => is(previous, type));
}

function levelsOf(tokens: IToken[]): Level[] {
  const levels: Level[] = [{ tokens: [], earlier: [] }];
  for (const token of tokens) {
    if ((is(token, t.CloseRound) || is(token, t.CloseSquare)) && levels.length > 1) levels.pop();
    const level = levels[levels.length - 1];
    if (is(token, t.OpenRound) || is(token, t.OpenSquare)) {
      const previous = level.tokens.at(-1);
      const called = previous && is(token, t.OpenRound) && is(previous, t.Word) && !is(previous, t.Operator);
      levels.push({
        bracket: token,
        callee: called && !is(previous, t.On) ? previous : undefined,
        tokens: [],
        earlier: [],
      });
    } else if (is(token, t.Comma) && levels.length > 1) level.earlier.push(level.tokens.splice(0));
    else level.tokens.push(token);
  }
  return levels;
}

function lineType(statement: Statement, inBlock: boolean, { tokens }: Level): ValueType | undefined {
  const follows = (type: typeof t.On): boolean => tokens.some((token) => is(token, type));
  if (!inBlock) {
    if ("name" in statement && !follows(t.Equals)) return undefined;
    if (statement.kind === "pde") return undefined;
    return findEntry("statement", keywordOf(statement))?.type ?? (statement.kind === "let" ? ANY : FIELD);
  }
  if (statement.kind === "solver") return LAYER_TYPE;
  if (statement.kind === "pde") return follows(t.On) ? { kind: "side" } : FIELD;
  if (statement.kind === "study") return follows(t.In) ? ANY : undefined;
  return follows(t.Equals) ? findEntry("role", tokens[0].image)?.type : undefined;
}

function innerType(
  outer: ValueType | undefined,
  level: Level,
  call: OpenCall | undefined,
): ValueType | undefined {
  if (!outer) return undefined;
  if (!call) return outer.kind === "list" && level.bracket?.image === "[" ? outer.item : outer;
  if (!call.callee || !("category" in call.callee)) return ANY;
  const type = call.active < 0 ? undefined : call.callee.parameters[call.active].type;
  // A function's parameter that takes anything, as the branches of `if` do, hands its value on.
  return type?.kind === "any" && call.callee.category === "function" ? outer : type;
}

function openCall(
  file: CheckedFile,
  statement: Statement,
  { bracket, callee: word, tokens, earlier }: Level,
  expected: ValueType | undefined,
  offset: number,
): OpenCall {
  const named = ({ name }: { name: string }): boolean => name === word?.image;
  const found =
    file.bindings.find((binding) => binding.kind === "function" && named(binding)) ??
    optionsOf(expected).find(named) ??
    EXPRESSION_ENTRIES.find(named);
  const isLayer = found && "category" in found && found.category === "layer";
  const callee =
    isLayer && statement.kind === "solver"
      ? fittedLayer(file, statement, found, word?.startOffset ?? offset)
      : found;
  const parameters: { name: string; repeats?: boolean }[] = callee?.parameters ?? [];
  const position = earlier.filter((argument) => argumentName(argument) === undefined).length;
  const name = argumentName(tokens);
  const active = parameters.findIndex((parameter, index) =>
    name === undefined ? index === position || parameter.repeats === true : parameter.name === name,
  );
  const node = allExpressions(statement).find(
    (expression) => expression.kind === "call" && expression.brackets.start === bracket?.startOffset,
  );
  const given = node?.kind === "call" ? node.args.filter((argument) => !isAt(argument, offset)) : [];
  const open = (callee && "category" in callee ? callee.parameters : []).filter(
    (parameter, index) =>
      index >= position && !given.some((argument) => argument.name?.name === parameter.name),
  );
  return { callee, active, open };
}

function argumentName(tokens: IToken[]): string | undefined {
  return tokens.length > 1 && is(tokens[1], t.Equals) ? tokens[0].image : undefined;
}

const isAt = ({ span }: Argument, offset: number): boolean => span.start < offset && offset <= span.end;
