import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { tokenize } from "../../grammar/lexer";
import { CATALOGUE, type Entry, EXPRESSION_ENTRIES, type Parameter } from "../../server/model/catalogue";
import { occurrenceAt } from "../../server/model/checked-file";
import { conforms, defaultOf } from "../../server/model/evaluation/types";
import { spell } from "../../server/model/value";
import { check, PLATE, poisson, problemOf } from "./fixtures";

const FULL = `let k = if(inside(copper), 8, 1)
let bump(s) = exp(-s^2)
let p = 1 + 1
mesh ${PLATE}
space lagrange(degree = p)
pde u {
  -div(k * grad(u)) + u = bump(x) # heated
  u = 0 on inlet, "hole wall"
  dot(k * grad(u), normal) = 2 - u on where(x > 1)
}
exact u = norm([[1, 0], [0, 2]] * [x, y])
precision {
  default = fp32
  storage = bf16(rounding = up)
  unit = amx
  kernel = action(batch = 16)
}
solver {
  cg(stop = residual(1e-6))
  jacobi
}
output heat = integral(u)
output mean = heat / integral(1, outlet) + value(u, [0, 0]) - maximum(u)
require 1e-2 >= relative_error
`;

describe("a checked file", () => {
  it("gives a problem that is plain data", () => {
    const problem = problemOf(FULL);
    expect(structuredClone(problem)).toEqual(problem);
    expect(problem.requirement).toMatchObject({ relative: true, tolerance: 0.01 });
    const [heat, mean] = problem.outputs.map(({ measurement }) => measurement);
    expect(heat).toEqual({ kind: "integral", integrand: { kind: "unknown", name: "u", axes: [] } });
    expect(mean).toMatchObject({
      operator: "subtract",
      operands: [
        {
          operands: [
            { operator: "divide", operands: [heat, { sides: [{ kind: "groups" }] }] },
            { point: [0, 0] },
          ],
        },
        { kind: "maximum" },
      ],
    });
  });

  it("knows what every word means", () => {
    const file = check(FULL);
    const words = tokenize(FULL).filter(({ image }) => /^[a-z]/.test(image) && image !== "on");
    expect(
      words.filter(({ startOffset }) => occurrenceAt(file, startOffset)?.span.start !== startOffset),
    ).toEqual([]);
    expect(new Set(file.occurrences.map(({ span }) => span.start)).size).toBe(file.occurrences.length);
    const meaning = (word: string) => occurrenceAt(file, FULL.indexOf(word))?.meaning;
    expect(meaning("copper")).toMatchObject({ kind: "region", part: { name: "copper" } });
    expect(meaning('"hole')).toMatchObject({ kind: "side", part: { name: "hole wall" } });
    expect(meaning("batch")).toMatchObject({ kind: "argument", entry: { name: "action" } });
    expect(meaning("storage")).toMatchObject({ kind: "entry", entry: { category: "role" } });
    expect(meaning("s^2")).toMatchObject({ kind: "binding", binding: { kind: "parameter" } });
  });

  it("keeps what it can of a half-typed file", () => {
    const file = check(FULL.replace("= bump(x)", "= bump(x) * sin(").replace("cg(", "cg(precision = , "));
    expect(file.diagnostics.map(({ code }) => code)).toEqual(["syntax", "syntax"]);
    expect(
      Object.entries(file.parts)
        .filter(([, part]) => !part)
        .map(([name]) => name),
    ).toEqual(["equation", "layers"]);
    const binding = (wanted: string) => file.bindings.find(({ name }) => name === wanted)!;
    expect(["k", "bump", "p"].map((name) => binding(name).references.length)).toEqual([2, 1, 1]);
    expect(spell(binding("p").value!)).toBe("2");
    expect(file.meshFiles).toEqual([expect.stringMatching(/plate-41\.msh$/)]);
  });

  it("lists a mesh file that is missing, so that it can be watched for", () => {
    expect(check(poisson("", 'file("later.msh")')).meshFiles).toEqual([expect.stringMatching(/later\.msh$/)]);
  });
});

describe("the catalogue", () => {
  it("has defaults of the right type, spelt as they read back", () => {
    const entries = Object.values<Entry[]>(CATALOGUE).flat();
    const slots: Pick<Parameter, "type" | "default">[] = [
      ...entries.flatMap(({ parameters }) => parameters),
      ...CATALOGUE.role,
    ];
    for (const slot of slots.filter((candidate) => candidate.default !== undefined)) {
      const value = defaultOf(slot)!;
      expect(conforms(value, slot.type), slot.default).toBe(true);
      if (value.kind === "field") expect(Number(spell(value))).toBe(Number(slot.default));
      else expect(slot.default).toContain(spell(value));
    }
  });

  it("uses no name twice", () => {
    expect(new Set(EXPRESSION_ENTRIES.map(({ name }) => name)).size).toBe(EXPRESSION_ENTRIES.length);
  });

  it("has statement examples that make a sound file together", () => {
    const stationary = CATALOGUE.statement.filter(({ name }) => name !== "time");
    const swept = ["let p = 1", "let format = fp32"];
    const text = [...stationary.map(({ example }) => example), ...swept].join("\n");
    expect(check(text).diagnostics.map(({ code }) => code)).toEqual(["unused", "unused", "unused"]);
  });
});

it("never throws, and gives a problem exactly if it gives no error", () => {
  const tokens = FULL.match(/\w+|"[^"]*"|\n|[^\s\w]/g)!;
  const words = [
    ...EXPRESSION_ENTRIES.map(({ name }) => name),
    "0",
    "[]",
    "()",
    "1e308",
    "t",
    "constructor",
    "é",
    "at start",
  ];
  const edit = fc.tuple(fc.nat(tokens.length - 1), fc.nat(2), fc.constantFrom("", ...tokens, ...words));
  const mutated = fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) =>
    edits
      .reduce<string[]>((list, [at, removed, inserted]) => list.toSpliced(at, removed, inserted), tokens)
      .join(" ")
      .replace(/1e - /g, "1e-")
      .replace(/> =/g, ">="),
  );
  const sound = (text: string, value: string | undefined) => {
    const { problem, diagnostics, lines } = check(text, value === undefined ? {} : { p: value });
    expect(problem === undefined).toBe(diagnostics.some(({ severity }) => severity === "error"));
    for (const { range, message } of diagnostics) {
      expect(lines.offset(range.start)).toBeLessThanOrEqual(lines.offset(range.end));
      expect(message).not.toMatch(/undefined(?! \(NaN)|\[object/);
    }
  };
  const overrides = fc.option(fc.constantFrom(...tokens, ...words), { nil: undefined, freq: 2 });
  const prefixes = fc.nat(FULL.length).map((length) => FULL.slice(0, length));
  const texts = fc.oneof(
    { weight: 8, arbitrary: mutated },
    { weight: 1, arbitrary: prefixes },
    { weight: 1, arbitrary: fc.string() },
  );
  fc.assert(fc.property(texts, overrides, sound), { numRuns: 600 });
});
