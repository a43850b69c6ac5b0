import fc from "fast-check";
import { expect, test } from "vitest";
import { LineIndex } from "../../grammar/positions";
import type { Diagnostic } from "../../server/report/diagnostic";
import { emptyReport, type Report } from "../../server/report/report";
import { checkText, runText } from "../../server/report/text";
import { nested } from "../webview/reports";

const PLAIN = { colour: false, width: Infinity };
const source = (text: string, name = "a.mpde") => ({ name, lines: new LineIndex(text) });
const onLine = (line: number, from = 0, to = 0) => ({
  start: { line, character: from },
  end: { line, character: to },
});

function faultAt(text: string, word: string): Diagnostic {
  const range = new LineIndex(text).range({
    start: text.indexOf(word),
    end: text.indexOf(word) + word.length,
  });
  return {
    code: "syntax",
    severity: "error",
    message: "Wrong.",
    range,
    fixes: [{ title: "Mend it", edits: [] }],
  };
}
const shown = (text: string, word: string) =>
  checkText(emptyReport("invalid", [faultAt(text, word)]), source(text), PLAIN);

const solved = (word: string): Report => ({
  ...emptyReport("unmet"),
  cells: 1200,
  dofs: 1,
  bounds: [
    {
      of: "matrix",
      role: "storage",
      format: "fp16",
      upper: 0.012301,
      actual: 0.004,
      range: onLine(4),
      formula: "",
      symbols: [],
      source: "",
    },
    { of: "solution", role: "all", note: word, range: onLine(4), formula: "", symbols: [], source: "" },
  ],
  error: {
    norm: "energy",
    total: { lower: 0.12399, upper: 0.45601 },
    parts: { algebraic: { estimate: 0.002, range: onLine(8), advice: word } },
    solutionNorm: 2,
  },
  verdict: {
    met: false,
    relative: false,
    tolerance: 0.1,
    value: 0.45601,
    judgedOn: "upper",
    range: onLine(9),
  },
  outputs: { [word]: 1 / 3 },
  iterations: { cg: 12 },
});

test("a diagnostic shows its place, its line, carets and its fix", () => {
  expect(shown("let a = 1\r\nlet b = oops + 1", "oops").split("\n").slice(0, 4)).toEqual([
    "a.mpde:2:9: error[syntax]: Wrong.",
    "   2 | let b = oops + 1",
    "     |         ^^^^",
    "  fix: Mend it",
  ]);
});

test.each([
  ["a tab", "\tθ = oops", 5],
  ["wide letters", "温度 = oops", 7],
  ["an accent and an astral letter", "e\u0301𝜅 = oops", 5],
  ["a very long line", `${"x + ".repeat(1e4)}oops${" + x".repeat(1e4)}`, 43],
])("carets stand under the fault after %s", (_, text, column) => {
  const [, excerpt, carets] = shown(text, "oops").split("\n");
  expect(carets).toBe(`     | ${" ".repeat(column)}^^^^`);
  expect(excerpt.length).toBeLessThan(140);
});

test("among very many hints, the error is still shown", () => {
  const hints = Array.from({ length: 99 }, (): Diagnostic => ({ ...faultAt("a b", "a"), severity: "hint" }));
  const text = checkText(emptyReport("invalid", [...hints, faultAt("a b", "b")]), source("a b"), PLAIN);
  expect(text).toMatch(/error\[syntax\][^]*60 more are not shown/);
});

test("bounds are rounded outwards, and stand apart from estimates", () => {
  const text = runText(solved("heat"), source(""), PLAIN);
  expect(text).toContain(
    [
      "Error, energy norm  at least  at most   estimate   line",
      "  total             >= 0.123  <= 0.457",
      "    algebraic                           ~ 2.00e-3  9",
    ].join("\n"),
  );
  expect(text).toMatch(/storage +fp16 +<= 0.0124 += 4.00e-3 +5\n +solution +all +no bound/);
  expect(text).toMatch(/1,200 cells, 1 unknown\.[^]*cg +12[^]*heat +0.333333333333\n/);
  expect(text).toContain("error <= 0.1 is not met, judged on the proven bound (<= 0.457)");
});

test("a method's tables, its cost and the errors of outputs are shown", () => {
  const rows = Array.from({ length: 30 }, (_, step) => [step, 1000 * 2 ** step, 0.5 ** step / 3]);
  const report: Report = {
    ...solved("heat"),
    outputs: { heat: 2, flux: 3 },
    outputErrors: { heat: { upper: 0.012301 }, flux: { estimate: 0.5 } },
    tables: [{ title: "Steps", description: "Estimates.", columns: ["step", "unknowns", "error"], rows }],
    cost: { layers: [{ layer: "cg", format: "fp16", operations: 12345, bytes: 2e6 }] },
  };
  const text = runText(report, source(""), PLAIN);
  expect(text).toMatch(/Steps\n {2}step +unknowns +error\n {2}0 +1,000 +0.333\n/);
  expect(text).toMatch(
    /\n {2}7 .*\n {2}\.\.\.\n {2}14 [^]*\n {2}29 .*\n {2}Estimates. Use --json for all 30 rows/,
  );
  expect(text).toMatch(/\(a model\)\n.*\n {2}cg +fp16 +12,345 +2 MB +100%\n.*do not measure speed/);
  expect(text).toMatch(/heat +2 +<= 0.0124\n {2}flux +3 +~ 0.5\n/);
});

test("the endings of nested loops are counted, the outermost loop first", () => {
  expect(runText(nested(4, 5), source(""), PLAIN)).toContain(
    [
      "Loops stopped  times  because",
      "  adapt        1      the tolerance is met",
      "  newton       3      balanced(0.1) was met",
      "               1      it reached the step limit",
      "  cg           17     balanced(0.1) was met",
      "               2      rounding allows no further gain",
      "               1      it diverged",
    ].join("\n"),
  );
});

test("a long norm has a line of its own, and its aside is closed in the answer", () => {
  const report = solved("refine");
  const norm = (report.error!.norm = "dual norm of the residual in W^{1,1.5}, plus jumps");
  const text = runText(report, source(""), PLAIN);
  expect(text).toContain(`Error, ${norm}\n               at least  at most`);
  expect(text).toContain(`The error in the ${norm}, is <= 0.457`);
});

test("a layer's lesser formats share a row", () => {
  const layers = [1, 2, 3, 4, 5, 6].map((n) => ({ layer: "fmg", format: `f${n}`, operations: n, bytes: n }));
  expect(runText({ ...solved("heat"), cost: { layers } }, source(""), PLAIN)).toMatch(
    /f6 .*\n.*f5 .*\n.*f4 .*\n.*f3 .*\n {2}fmg +2 others +3 +3 B +14%/,
  );
});

test("no text of the user's reaches the terminal as a control character", () => {
  const words = fc.string({ unit: fc.constantFrom(..."a \x1b\x07\b\r\0\x7f\x9b\u202e[2J") });
  fc.assert(
    fc.property(words, fc.constantFrom(40, Infinity), (word, width) => {
      const diagnostics = [{ ...faultAt(word, word), message: word, fixes: [{ title: word, edits: [] }] }];
      const tables = [{ title: word, description: word, columns: [word, word], rows: [[word, word]] }];
      const history = [{ ...nested(1, 1).history[0], stops: [{ x: 1, layer: word, because: word }] }];
      const text = runText({ ...solved(word), diagnostics, tables, history }, source(word, word), {
        colour: false,
        width,
      });
      expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
    }),
  );
});
