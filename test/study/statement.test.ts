import { expect, test } from "vitest";
import { LineIndex } from "../../grammar/positions";
import { inspect } from "../../server/check";
import { planStudy } from "../../server/study/plan";
import { parabola } from "./problems";

const errorsOf = (text: string) =>
  inspect(text).report.diagnostics.filter(({ severity }) => severity === "error");

test.each([
  ["let _a = 1", "-1..n - 3", "number", [-1, 0, 1]],
  ["let _a = 1", "[1e-3, 1 / 4]", "number", [0.001, 0.25]],
  [
    "let _a = fp16",
    "[bf16(rounding = up), float(bits = 9), auto]",
    "format",
    ["bf16(rounding = up)", "float(bits = 9)", "auto"],
  ],
  ["let _a = none", "[amx, a100]", "other", ["amx", "a100"]],
  ['let _a = "x"', '["n", "a b # c"]', "other", ["n", "a b # c"]],
  ["let _a = true", "[true, 1 > 2]", "other", [true, false]],
  ["let _a = x", "[sin(x),\n  x ^  2]", "other", ["sin(x)", "x ^ 2"]],
  ["let _a = [1, 1]", "[[1, 2], [2, 4]]", "other", ["[1, 2]", "[2, 4]"]],
  ["let _a = direct", "[direct, cg(stop = steps(3))]", "other", ["direct", "cg(stop = steps(3))"]],
  ["let _a = fp16\nlet all = [fp16, fp32]", "all", "format", ["fp16", "fp32"]],
])("%s sweeps %s, and each run gets its value", (lets, values, kind, expected) => {
  const text = parabola(`${lets}\nstudy { _a in ${values} }`);
  const { sweeps, cases } = planStudy(text);
  expect(sweeps).toMatchObject([{ name: "_a", kind, values: expected }]);
  expect(cases.map(({ task }) => inspect(text, task).file.study?.sweeps[0].values[0])).toEqual(expected);
});

test.each([
  ["study { }", "missing", /sweeps nothing/, true],
  ["study { fromat in [fp32] }", "unknown-name", /Did you mean `format`/, true],
  ["study { _wavenumber in 1..2 }", "unknown-name", /no `let _wavenumber`/, true],
  ["study {\n  p in 1..2\n  p in [3]\n}", "duplicate", /already swept on line 13/, true],
  ["study { p in [1, 2, 4 / 2] }", "duplicate", /twice/, true],
  ["study { p in 3..1 }", "wrong-value", /empty/, true],
  ["study { p in 3 }", "wrong-value", /square brackets/, true],
  ["study { p in [] }", "wrong-value", /empty/, false],
  ["study { p in 1..2.5 }", "wrong-value", /whole numbers/, false],
  ["study { format in fp16..fp64 }", "wrong-value", /is a format/, false],
  ["study { u in 1..2 }", "wrong-value", /an unknown/, false],
  ["let _f(s) = s\nstudy { _f in 1..2 }", "wrong-value", /a function/, false],
  ["study { p in [1, 1 / 0] }", "not-finite", /divides by zero/, false],
  ["study { n in 1..1e12 }", "size-limit", /1,000,000,000,000 runs/, false],
  ["study {\n  n in 1..101\n  p in 1..100\n}", "size-limit", /101 x 100 runs/, false],
  ["let m = 2 * p\nstudy {\n  p in 1..2\n  n in [m]\n}", "misplaced", /depend on `p`/, false],
  ["let a = b\nlet b = a\nstudy { p in a }", "cycle", /itself/, false],
])("refuses %j", (study, code, message, isMended) => {
  const text = parabola(study);
  const errors = errorsOf(text);
  expect(errors.map((error) => error.code)).toEqual([code]);
  expect(errors[0].message).toMatch(message);
  expect(errors[0].range.start.line).toBeGreaterThanOrEqual(11);
  expect(planStudy(text).cases).toEqual([]);
  if (!isMended) return;
  const [{ range, newText }] = errors[0].fixes?.[0].edits ?? [];
  const lines = new LineIndex(text);
  const mended = text.slice(0, lines.offset(range.start)) + newText + text.slice(lines.offset(range.end));
  expect(errorsOf(mended)).toEqual([]);
});

test("a single run uses the lets' own values", () => {
  expect(inspect(parabola("study { n in [8, 16] }")).report).toMatchObject({ status: "ok", cells: 4 });
});

test("--set fixes a swept name, and the last name varies fastest", () => {
  const text = parabola("study {\n  n in [2, 4]\n  format in [fp16, fp32]\n  p in 1..2\n}");
  const { cases } = planStudy(text, { set: { format: "bf16" } });
  expect(cases.map(({ set }) => Object.values(set).join())).toEqual([
    "2,bf16,1",
    "2,bf16,2",
    "4,bf16,1",
    "4,bf16,2",
  ]);
});

test("a study needs one run that has a meaning, which the lets' own values need not be", () => {
  const plan = (values: string) => planStudy(parabola(`study { p in ${values} }`).replace("p = 1", "p = 0"));
  expect(plan("[0, 1]").cases).toHaveLength(2);
  expect(plan("[0, 99]")).toMatchObject({ cases: [], diagnostics: [{ code: "wrong-value" }] });
  expect(planStudy(parabola("")).diagnostics).toMatchObject([{ code: "missing" }]);
});
