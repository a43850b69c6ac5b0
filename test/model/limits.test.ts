import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatSource } from "../../grammar/formatter";
import { tokenize } from "../../grammar/lexer";
import { inspect } from "../../server/check";
import { EXPRESSION_ENTRIES } from "../../server/model/catalogue";
import { LIMITS } from "../../server/model/limits";
import { poisson, problemOf } from "./fixtures";

const path = "examples/any.mpde";
const example = (name: string) => readFileSync(`examples/${name}.mpde`, "utf8");
const withCells = (name: string, cells: number) =>
  example(name).replace(/^(mesh .*cells = )(\[.*?\]|\w+)/m, `$1${cells}`);
const many = (count: number, item: (index: number) => string, separator = "\n") =>
  Array.from({ length: count }, (_, index) => item(index)).join(separator);
const names = (count: number) => many(count, (index) => `a${index}`, ", ");
const sweeps = (count: number) =>
  poisson(`${many(count, (n) => `let a${n} = 1`)}\nstudy {\n${many(count, (n) => `a${n} in 1..1000`)}\n}`);

describe("a file past a limit", () => {
  const classes = ["p-laplace", "finite-volumes", "mixed", "obstacle", "richards", "acoustic", "exponential"];

  it.each([
    ["length", poisson("#".repeat(LIMITS.characters)), /characters, and the limit is 2,000,000/],
    ["nesting", poisson(`exact u = ${"(".repeat(101)}1${")".repeat(101)}`), /limit of 100 levels/],
    ["named unknowns", `time [0, 1]\npde ${names(1001)} {}`, /1,001 unknowns, and the limit/],
    ["parameters", poisson(`let f(${names(1001)}) = 1`), /1,001 parameters, and the limit/],
    ["layers", poisson(`solver {\n${"gmres\n".repeat(101)}}`), /101 layers, and the limit/],
    ["sweeps", sweeps(101), /101 sweeps, and the limit/],
    ["runs", sweeps(2), /a study may have 10,000/],
    ["degree", poisson("space lagrange(11)"), /1 to 10/],
    ["degree of waves", example("acoustic").replace("degree = N", "degree = 10"), /1 to 9/],
    ["refinement", poisson("", "lshape(refine = 1e9)"), /limit is 20,000,000/],
    ...classes.map((name) => [`cells in ${name}`, withCells(name, 1e9), /cells, and the limit/] as const),
    ["unknowns", poisson("space lagrange(10)", "rectangle(cells = 500)"), /unknowns, and the limit/],
    ["unknowns of a law", withCells("p-laplace", 3000), /facets, each with an unknown, and the limit/],
    ["fluxes", withCells("mixed", 3000), /facets, each with a flux, and the limit/],
    ["unknowns of contact", withCells("membranes", 1e7), /limit for contact/],
    ["unknowns of waves", withCells("acoustic", 1000), /unknowns on this mesh, and the limit/],
    ["unknowns of a soil", `${withCells("richards", 3000)}space lagrange(2)`, /unknowns, and the limit/],
    ["cells of splines", withCells("progressive", 100), /limit for `bspline`/],
    ["steps in a soil", example("richards").replace("steps = 25", "dt = 1e-30"), /steps, and the limit/],
    ["steps of waves", example("acoustic").replace(/^time .*/m, "time [0, 1e30]"), /steps.*the limit/],
  ])("on %s is refused by the check", (_, text, message) => {
    const { problem, report } = inspect(text, { path });
    expect(problem).toBeUndefined();
    expect(report.diagnostics.filter(({ severity }) => severity === "error")).toMatchObject([
      { message: expect.stringMatching(message) as unknown },
    ]);
  });

  it("is left alone by the formatter", () => {
    for (const text of [`let  a=1 ${"#".repeat(LIMITS.characters)}`, `let  f(${names(1001)})=1\n`])
      expect(formatSource(text) === text).toBe(true);
  });
});

it("reads past any number of empty lines", () => {
  const gap = "\n".repeat(50_000);
  expect(problemOf(poisson(`exact u = 1 +${gap}2\nsolver${gap}{ cg }`)).exact?.value).toMatchObject({
    value: 3,
  });
});

const NUMBERS = ["0", "-1", "0.5", "1", "2", "7", "1e9", "1e308", "1e-308", "5e-324"];
const ODDITIES = ["", "[]", "()", "\n", "{", "}", ",", "−", "**", "“", "😀", "\0", "constructor", "at start"];
const EXAMPLES = readdirSync("examples").flatMap((file) => /(.*)\.mpde$/.exec(file)?.[1] ?? []);
const RUNS = Number(process.env.MPDE_FUZZ_RUNS ?? 10);

it.each(EXAMPLES)("checks any mutation of the example %s without an exception", (name) => {
  const tokens = tokenize(example(name))
    .map(({ image }) => image)
    .filter((image) => !image.startsWith("#"));
  const placesOf = (kind: RegExp) =>
    fc.constantFrom(...tokens.flatMap((token, place) => (kind.test(token) ? place : [])));
  const words = [...EXPRESSION_ENTRIES.map((entry) => entry.name), ...tokens];
  // Most edits keep the syntax, so that they reach the checker and the bounds.
  const edit = fc.oneof(
    fc.tuple(placesOf(/^\d/), fc.constantFrom(...NUMBERS, "x", "t")),
    fc.tuple(placesOf(/^\w/), fc.constantFrom(...words)),
    fc.tuple(placesOf(/^[-+*/^=]$/), fc.constantFrom(..."+-*/^<")),
    fc.tuple(placesOf(/[^]/), fc.constantFrom(...ODDITIES, ...tokens)),
  );
  const mutated = fc
    .array(edit, { minLength: 1, maxLength: 2 })
    .map((edits) => edits.reduce((list, [place, token]) => list.with(place, token), tokens).join(" "));
  const isSound = (text: string) => {
    const { problem, report } = inspect(text, { path });
    expect(problem === undefined).toBe(report.diagnostics.some(({ severity }) => severity === "error"));
    for (const { message } of report.diagnostics)
      expect(message).not.toMatch(/(?<!is |negative, )undefined|\[object|[~=] NaN/);
  };
  fc.assert(fc.property(mutated, isSound), { numRuns: RUNS });
});
