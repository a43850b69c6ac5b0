import { createToken, Lexer, type TokenType } from "chevrotain";

const category = (name: string): TokenType => createToken({ name, pattern: Lexer.NA });

/** Anything but a line break or a brace: what error recovery may skip. */
export const Inline = category("Inline");
/** Any word. Keywords are reserved only where they stand, so they are words too. */
export const Word = category("Word");
/** A token after which a line break does not end the statement. */
export const Operator = category("Operator");
export const Comparison = category("Comparison");
export const Sign = category("Sign");
export const Scaling = category("Scaling");
export const StatementKeyword = category("StatementKeyword");

const vocabulary: TokenType[] = [];

function token(name: string, pattern: RegExp | string, ...categories: TokenType[]): TokenType {
  const type = createToken({ name, pattern, categories, line_breaks: false });
  vocabulary.push(type);
  return type;
}

const operator = (name: string, pattern: RegExp | string, ...categories: TokenType[]): TokenType =>
  token(name, pattern, Inline, Operator, ...categories);

const WORD = /[\p{L}_][\p{L}\p{M}\p{Nd}_]*/uy;

// A custom matcher, because Chevrotain drops the Unicode flag of a plain pattern.
export const Identifier = createToken({
  name: "Identifier",
  categories: [Inline, Word],
  line_breaks: false,
  pattern: (text, offset) => {
    WORD.lastIndex = offset;
    return WORD.exec(text);
  },
});

function keyword(word: string, ...categories: TokenType[]): TokenType {
  const type = token(word, word, Inline, Word, ...categories);
  type.LONGER_ALT = Identifier;
  return type;
}

/** The minus sign, and the hyphens and the dash that a word processor puts in its place. */
export const DASHES = "\u2212\u2010\u2011\u2013";

export const Space = token("Space", /[ \t\f\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]+/);
export const Comment = token("Comment", /#[^\r\n]*/);
export const LineBreak = token("LineBreak", /\r\n|\r|\n/);
export const OpenBrace = token("OpenBrace", "{");
export const CloseBrace = token("CloseBrace", "}");
export const OpenRound = token("OpenRound", "(", Inline);
export const CloseRound = token("CloseRound", ")", Inline);
export const OpenSquare = token("OpenSquare", "[", Inline);
export const CloseSquare = token("CloseSquare", "]", Inline);
export const Through = operator("Through", "..");
export const NumberLiteral = token(
  "Number",
  new RegExp(String.raw`(\d+(\.(?!\.)\d*)?|\.\d+)([eEdD][-+${DASHES}]?\d+)?`),
  Inline,
);
/** No escapes, so that a Windows path needs none. The closing quote is optional for half-typed files. */
export const StringLiteral = token("String", /"[^"\r\n]*"?|[“”„][^"“”\r\n]*["“”]?/, Inline);
operator("Compare", /<=|>=|==|!=|[<>≤≥≠]/, Comparison);
operator("PlusOrMinus", new RegExp(`[-+${DASHES}]`), Sign);
export const Power = operator("Power", /\^|\*\*/);
operator("TimesOrDivide", /[*/×·⋅∗÷]/, Scaling);
export const Equals = operator("Equals", "=");
export const Comma = operator("Comma", ",");

export const Let = keyword("let", StatementKeyword);
export const Mesh = keyword("mesh", StatementKeyword);
export const SpaceKeyword = keyword("space", StatementKeyword);
export const Pde = keyword("pde", StatementKeyword);
export const Time = keyword("time", StatementKeyword);
export const Exact = keyword("exact", StatementKeyword);
export const Precision = keyword("precision", StatementKeyword);
export const Solver = keyword("solver", StatementKeyword);
export const Output = keyword("output", StatementKeyword);
export const Require = keyword("require", StatementKeyword);
export const Study = keyword("study", StatementKeyword);
export const And = keyword("and", Operator);
export const Or = keyword("or", Operator);
export const Not = keyword("not", Operator);
export const On = keyword("on");
export const At = keyword("at");
export const In = keyword("in");

vocabulary.push(Identifier);
/** Whatever starts no other token, so that lexing never fails. */
export const Stray = token("Stray", /[\ud800-\udbff][\udc00-\udfff]|[\s\S]/, Inline);

export const ALL_TOKENS: TokenType[] = [
  ...vocabulary,
  ...[Inline, Word, Operator, Comparison, Sign, Scaling, StatementKeyword],
];
