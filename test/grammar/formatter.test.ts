import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatSource } from "../../grammar/formatter";
import { parse } from "../../grammar/parser";

const TIDY = `# A plate.
let k = if(inside(copper) and not (x < -1), 8, 1) # two metals
let f(s, t) = -s^2 + 2^-t *
  # why
  (s - -t)

mesh rectangle(
  x = [0, 1],
  cells = [
    4, # across
    4,
  ],
)
time [0, 1]

pde u, v {
  # the balance
  -div(k * grad(u)) = 1 +
    x
  u = 1 on left, "hole   wall"

  v = 1 at start
}

solver { direct }
study {
  p in 1..4
  F in [fp16, bf16]
}
require error <= 1e-2
`;

const meaning = (text: string) => {
  const { statements, comments, faults } = parse(text);
  const placeless = (key: string, value: unknown) =>
    ["span", "keyword", "brackets"].includes(key) ? undefined : value;
  return [JSON.stringify([statements, faults], placeless), comments.map((c) => text.slice(c.start, c.end))];
};

const PIECES = [
  ...new Set(TIDY.match(/#.*|"[^"]*"|[\w.]+|\S/g)),
  "\n",
  "\n\n\n",
  "\r\n",
  "\t",
  "1.",
  "é😀",
  '"',
];
const mutilated = fc
  .array(fc.tuple(fc.nat(TIDY.length), fc.nat(6), fc.constantFrom("", " ", "\n", ...PIECES)), {
    maxLength: 5,
  })
  .map((cuts) => cuts.reduce((text, [at, n, piece]) => text.slice(0, at) + piece + text.slice(at + n), TIDY));
const soup = fc.array(fc.constantFrom(" ", " ", ...PIECES), { maxLength: 30 }).map((all) => all.join(""));

describe("the formatter", () => {
  it("leaves the house style alone", () => expect(formatSource(TIDY)).toBe(TIDY));

  it.each(readdirSync("examples").filter((name) => name.endsWith(".mpde")))("leaves %s alone", (name) => {
    const text = readFileSync(`examples/${name}`, "utf8");
    expect(formatSource(text)).toBe(text);
  });

  it("restores the style from any spacing", () => {
    const loose = TIDY.replace(/#.*|"[^"]*"|1e-2|<=|\.\.|\w+|\S/g, (token) =>
      token.startsWith("#") ? `\t${token}` : `  ${token}\t`,
    );
    expect(formatSource(loose)).toBe(TIDY);
    expect(formatSource(TIDY.replace(/^ +/gm, ""))).toBe(TIDY);
  });

  it.each([
    ["spaces operators", "let a=1+2*x ^ 2", "let a = 1 + 2 * x^2\n"],
    ["keeps at most one blank line", "\n\nlet a = 1\n\n\n\nlet b = 2\n\n", "let a = 1\n\nlet b = 2\n"],
    ["gives a tall block's braces their places", "solver\n{cg\njacobi}", "solver {\n  cg\n  jacobi\n}\n"],
    ["drops blank lines inside braces", "solver {\n\ncg\n\n}", "solver {\n  cg\n}\n"],
    ["starts each statement on a line", "solver{cg}let a=1", "solver { cg }\nlet a = 1\n"],
    ["keeps CRLF", "solver {cg\r\n}", "solver {\r\n  cg\r\n}\r\n"],
    ["keeps a byte order mark", "\ufeff let α=1", "\ufefflet α = 1\n"],
    ["never merges tokens", "study { p in 1. .. 4 }", "study { p in 1. ..4 }\n"],
    ["leaves a faulty line alone", " let a=(1+  \nlet b=2", " let a=(1+  \nlet b = 2\n"],
    [
      "leaves an unknown block alone",
      "slover {\n     cg( )\n}\nlet b=2",
      "slover {\n     cg( )\n}\nlet b = 2\n",
    ],
    ["makes nothing of nothing", " \n", ""],
  ])("%s", (_, text, expected) => expect(formatSource(text)).toBe(expected));

  it("keeps meaning and comments, and is idempotent", () => {
    const property = fc.property(fc.oneof(mutilated, soup), (text) => {
      const formatted = formatSource(text);
      expect(meaning(formatted)).toEqual(meaning(text));
      expect(formatSource(formatted)).toBe(formatted);
    });
    fc.assert(property, { numRuns: 500 });
  });
});
