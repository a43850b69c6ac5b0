import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse, parseExpression } from "../../grammar/parser";
import { LineIndex } from "../../grammar/positions";
import { type Expression, subexpressions } from "../../grammar/tree";

function prefixForm(e: Expression): string {
  if (e.kind === "name") return e.name;
  if (e.kind === "number" || e.kind === "string") return String(e.value);
  const head = e.kind === "call" ? e.callee.name : "operator" in e ? e.operator : e.kind;
  return `(${[head, ...subexpressions(e).map(prefixForm)].join(" ")})`;
}

const kinds = (text: string) => parse(text).statements.map((statement) => statement.kind);
const faultLines = (text: string) =>
  parse(text).faults.map((f) => new LineIndex(text).position(f.span.start).line);

const EVERY_STATEMENT = `# comment
let time = 2
let f(s, t) = s +
  t
mesh rectangle(
  cells = [4,
           4], # inside brackets
)
space lagrange(degree = 3)
time [0, 1]
pde u, v {
  -lap(u) = 1
  u = 0 on left, "hole wall", 3, where(x < 1)
  v = 1 at start
}
exact u = x
precision bf16(rounding = up)
precision
{
  default = fp32
}
solver { direct }
output heat = integral(u)
require error <= 1e-2
study {
  p in 1..4
  format in [fp16, bf16]
}`;

describe("expressions", () => {
  it.each([
    ["-x^2", "(- (^ x 2))"],
    ["2^3^4", "(^ 2 (^ 3 4))"],
    ["2^-x * 3", "(* (^ 2 (- x)) 3)"],
    ["a - b - c / d * e", "(- (- a b) (* (/ c d) e))"],
    ["not a < b and c or d", "(or (and (not (< a b)) c) d)"],
    ["f(a, n = [1., .5e1])", "(f a (list 1 5))"],
    ["κ * letter + on", "(+ (* κ letter) on)"],
    ['"C:\\mesh #1"', "C:\\mesh #1"],
  ])("%s", (text, expected) => {
    const { expression, faults } = parseExpression(text);
    expect(faults).toEqual([]);
    expect(prefixForm(expression)).toBe(expected);
  });

  it("rejects what follows a lone value", () => {
    expect(parseExpression("1 2").faults).toHaveLength(1);
  });
});

describe("statements", () => {
  it.each(["\n", "\r\n"])("reads every kind with line break %j", (lineBreak) => {
    const text = EVERY_STATEMENT.replaceAll("\n", lineBreak);
    expect(parse(text).faults).toEqual([]);
    expect(kinds(text).join(" ")).toBe(
      "let let mesh space time pde exact precision precisionBlock solver output require study",
    );
  });
});

describe("recovery", () => {
  it.each([
    "let a = sin(x",
    "let a =",
    "let a = 1 +",
    "let a = [1, ",
    "let = 3",
    "let a = 2x",
    'let a = "open',
    "let a = 1 $ 2",
    "solver {",
    "solver",
    "pde u { u = }",
    "pde u { u = 1 on }",
    "pde u { u = 1 at end }",
    "precision { storage }",
    "solvr { direct }",
    "}",
  ])("%s spoils only its own line", (line) => {
    const text = `${line}\nmesh lshape(cells = 2)\nsolver { direct }`;
    expect(faultLines(text)).toEqual([0]);
    expect(kinds(text).slice(-2)).toEqual(["mesh", "solver"]);
  });

  it.each(["", "}\n"])("reads a block that lacks its opening brace and ends in %j, with one fault", (end) => {
    const text = `pde u\n  -lap(u) = 1\n  u = 0 on boundary\n${end}\nsolver { direct }`;
    expect(faultLines(text)).toEqual([0]);
    expect(parse(text).statements).toMatchObject([{ block: { items: [{}, {}] } }, { kind: "solver" }]);
  });

  it("keeps the line after a role with no value", () => {
    const [statement] = parse("precision {\n  storage =\n  unit = amx\n}").statements;
    expect(statement).toMatchObject({
      block: { items: [{ value: { kind: "missing" } }, { value: { name: "amx" } }] },
    });
  });

  it.each(["(", "-", "2^", "not "])("refuses endless nesting of %s", (opener) => {
    expect(parse(`let a = ${opener.repeat(50_000)}1`).faults[0].message).toMatch(/nested/);
  });

  it("reads the last statement whatever is cut from or put into the others", () => {
    const place = fc.nat(EVERY_STATEMENT.length);
    const noise = fc.string({ unit: fc.constantFrom(...'{}()[]=,+"#\n a1$'), maxLength: 6 });
    fc.assert(
      fc.property(place, fc.nat(30), noise, (start, cut, inserted) => {
        const text = EVERY_STATEMENT.slice(0, start) + inserted + EVERY_STATEMENT.slice(start + cut);
        expect(parse(`${text}\nlet last = 1`).statements.at(-1)).toMatchObject({ name: { name: "last" } });
      }),
      { numRuns: 2000 },
    );
  });
});
