import { type IToken, tokenMatcher as is } from "chevrotain";
import { spanOf } from "./lexer";
import * as t from "./tokens";
import type { SyntaxFault } from "./tree";

/** Operators as typesetting and other languages write them. */
const OPERATORS: Record<string, string> = {
  "**": "^",
  "×": "*",
  "·": "*",
  "⋅": "*",
  "∗": "*",
  "÷": "/",
  "≤": "<=",
  "≥": ">=",
  "≠": "!=",
};
const DASH = new RegExp(`[${t.DASHES}]`);

export const operatorOf = ({ image }: IToken): string => OPERATORS[image] ?? image.replace(DASH, "-");

/** A number's text as `Number` reads it. */
export const plainNumber = (written: string): string => written.replace(/d/i, "e").replace(DASH, "-");

export const isClosedString = ({ image }: IToken): boolean =>
  image.length > 1 && (image.startsWith('"') ? /"$/ : /["“”]$/).test(image);

/** A token for a message. What would not show is given by its code point. */
export function shown({ image }: IToken): string {
  if (!/^[\p{C}\p{Z}\p{M}]$/u.test(image)) return `\`${image.slice(0, 60)}\``;
  return `the invisible character U+${image.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
}

const SUPERSCRIPTS = /^⁻?[⁰¹²³⁴-⁹]+/;

/** Habits from elsewhere: how the rest of the line starts, what to write in its place, and why. */
const HABITS: [RegExp, (found: string) => string, string][] = [
  [/^(\/\/|%|!(?!=))/, () => "#", "A comment starts with `#`."],
  [/^;(?=\s*(#|$))/, () => "", "A line needs no `;`: remove it."],
  [/^['‘’][^'‘’"]*['‘’]/, (found) => `"${found.slice(1, -1)}"`, "A string stands in double quotes."],
  [/^&&/, () => " and ", "Write `and`."],
  [/^\|\|/, () => " or ", "Write `or`."],
  [/^\.[*/^]/, (found) => found[1], "Operators take no `.`."],
  [SUPERSCRIPTS, (found) => `^${plainNumber(found.normalize("NFKC"))}`, "Write a power with `^`."],
  [/^[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u, () => "", "Remove it."],
];

/** What was most likely meant where the parser stopped at `found`. */
export function mend(text: string, previous: IToken, found: IToken): Mending | undefined {
  const { start } = spanOf(found);
  const rest = /[^\r\n]*/.exec(text.slice(start, start + 200))?.[0] ?? "";
  const touches = previous.startOffset + previous.image.length === start;
  const replace = (from: number, end: number, meant: string, advice: string): Mending => ({
    advice,
    edit: { span: { start: from, end }, text: meant },
  });

  // The first slash of `//` has been read as a division.
  if (touches && previous.image === "/" && found.image === "/")
    return replace(start - 1, start + 1, "#", "A comment starts with `#`.");
  for (const [pattern, meant, advice] of HABITS) {
    const [match] = pattern.exec(rest) ?? [];
    if (match) return replace(start, start + match.length, meant(match), advice);
  }
  const followsNumber = is(previous, t.NumberLiteral);
  if (followsNumber && touches && /^\d+$/.test(previous.image) && /^,\d/.test(rest))
    return replace(start, start + 1, ".", "A decimal takes a point, and digits are not grouped.");
  const isFactor = is(found, t.OpenRound) || (found.tokenType === t.Identifier && !rest.startsWith("_"));
  if (isFactor && (followsNumber || is(previous, t.CloseRound)))
    return replace(spanOf(previous).end, start, " * ", "A product needs `*`.");
  return undefined;
}

type Mending = { advice: string } & Required<Pick<SyntaxFault, "edit">>;
