import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import { Bench, minus, POISSON } from "../support/multigrid";
import { checked, fixed } from "./files";

const SKYSCRAPER =
  "-div(if(mod(floor(9 * x), 2) < 0.5 and mod(floor(9 * y), 2) < 0.5, 1e8, 1) * grad(u)) = 1\nu = 0 on boundary";
const CONVECTION = "-lap(u) + dot([1, 0], grad(u)) = 1\nu = 0 on boundary";
const MESH = "rectangle(cells = [9, 9], refine = 3)";

const file = (stack: string, degree = 1, equations = POISSON, mesh = MESH) =>
  `mesh ${mesh}\nspace lagrange(degree = ${degree})\npde u {\n${equations}\n}\nsolver {\n${stack}\n}\n`;

const adviceOn = (text: string) =>
  inspect(text).report.diagnostics.filter(({ code }) => /^multigrid|no-effect|layer-precision/.test(code));

const serious = (text: string) =>
  adviceOn(text).filter(({ severity }) => severity === "error" || severity === "warning");

describe("a rule finds the fault, and its fix cures it", () => {
  it.each([
    ["error multigrid-cycle", file("cg\nmultigrid(cycle = line_search)")],
    ["error multigrid-cycle", file("gmres\nmultigrid(cycle = lifting)", 1, CONVECTION)],
    ["warning multigrid-cycle", file("adapt\nmultigrid(cycle = lifting)") + "require error <= 1e-2"],
    ["warning multigrid-weights", file("multigrid(cycle = lifting, w1 = 1, w2 = 1)")],
    ["warning multigrid-weights", file("multigrid(cycle = lifting, w1 = 1)")],
    ["warning multigrid-weights", file("multigrid(cycle = lifting, w1 = 60)")],
    ["warning multigrid-smoother", file("multigrid(smoother = jacobi)", 3)],
    ["warning multigrid-smoother", file("cg\nmultigrid(smoother = gauss_seidel)", 6)],
    [
      "warning multigrid-precision",
      file(
        "cg\nmultigrid(coarse = e5m2, coarsest = 1000)",
        1,
        POISSON,
        "rectangle(cells = [30, 30], refine = 1)",
      ),
    ],
    ["warning multigrid-precision", file("cg\nmultigrid(levels = [e5m2, fp32])")],
    ["warning multigrid-precision", file("cg\nmultigrid(coarse = fp32)", 1, SKYSCRAPER)],
    ["warning layer-precision", file("cg\nmultigrid(precision = fp32)", 1, SKYSCRAPER)],
    ["warning layer-precision", file("multigrid(precision = fp16)")],
  ])("%s (%#)", (expected, text) => {
    const found = serious(text);
    expect(found.map(({ severity, code }) => `${severity} ${code}`)).toEqual([expected]);
    expect(serious(fixed(text, found[0].fixes![0]))).toEqual([]);
  });
});

it("names the least admissible w2, which is 5 m^2 / (w1 (6 m - w1)) with m = 9", () => {
  expect(serious(file("multigrid(cycle = lifting, w1 = 1, w2 = 1)"))[0].message).toContain("w2 = 7.65");
});

it.each([
  ["warning no-effect", file("multigrid(w1 = 2)")],
  ["warning no-effect", file("multigrid(smoother = jacobi, patches = large)")],
  ["info multigrid-theory", file("multigrid(smoother = restricted_schwarz)", 3)],
  ["info multigrid-theory", file("multigrid(cycle = lifting, sweeps = 3)")],
  ["info multigrid-theory", file("cg\nmultigrid", 1, SKYSCRAPER)],
  ["hint multigrid-theory", file("multigrid(cycle = line_search)")],
  ["hint multigrid-theory", file("multigrid(stop = algebraic(1e-6))")],
  ["hint multigrid-smoother", file("cg\nmultigrid(smoother = chebyshev)", 3)],
])("%s (%#)", (expected, text) => {
  expect(adviceOn(text).map(({ severity, code }) => `${severity} ${code}`)).toEqual([expected]);
});

it.each([
  file("multigrid", 4),
  file("cg\nmultigrid(precision = fp16)", 3),
  file("refinement\nmultigrid(levels = [fp16, fp32])"),
  file("gmres\nmultigrid", 2, CONVECTION),
  file("zarantonello\nmultigrid(cycle = lifting)", 2, CONVECTION),
  ...["w1 = 9, w2 = 1", "w1 = 3, w2 = 3", "w1 = 1, w2 = 1e30"].map((weights) =>
    file(`multigrid(cycle = lifting, ${weights})`),
  ),
])("is silent on a sound stack (%#)", (text) => {
  expect(
    checked(text).diagnostics.filter(({ code }) => /^multigrid|no-effect|layer-precision/.test(code)),
  ).toEqual([]);
});

it.each([
  ["rectangle(cells = [2, 2], refine = 4)", 1],
  ["rectangle(cells = [12, 12], refine = 1)", 1],
  ["lshape(cells = 2, refine = 2)", 3],
  ["box(cells = [3, 3, 3], refine = 2)", 1],
])("the estimate for one cycle in fp16 on %s at degree %i is of the right size", (mesh, degree) => {
  const bench = new Bench(mesh, degree, "-div((1 + x * y / 3) * grad(u)) = 1\nu = 0 on boundary");
  const [exact, rounded] = ["fp64", "fp16"].map((format) =>
    bench.cycle(`cycle = symmetric, precision = ${format}`)(bench.load),
  );
  const { bounds } = checked(file("cg\nmultigrid(precision = fp16)", degree, POISSON, mesh));
  const ratio =
    bounds.find(({ role }) => role === "multigrid")!.estimate! /
    (bench.energy(minus(rounded, exact)) / bench.energy(exact));
  expect(ratio).toBeGreaterThan(0.3);
  expect(ratio).toBeLessThan(10);
});
