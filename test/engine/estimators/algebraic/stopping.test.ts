import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspect } from "../../../../server/check";
import type { Report } from "../../../../server/report/report";
import { randomProblem } from "../../../support/random-problem";
import { linesWith, solved } from "../../../support/solved";
import { boundCurve } from "./systems";

const SQUARE = "rectangle(cells = [3, 3], refine = 2)";
const problem = (
  solver: string,
  { mesh = SQUARE, equation = "-div((1 + x * y) * grad(u)) = 1", rest = "" } = {},
) =>
  `mesh ${mesh}\npde u {\n${equation}\nu = 0 on boundary\n}\n${solver && `solver {\n${solver}\n}`}\n${rest}`;
const ending = ({ history }: Report) => history.find(({ stoppedBecause }) => stoppedBecause)?.stoppedBecause;
const found = ({ diagnostics }: Report, code: string) => diagnostics.find((each) => each.code === code);
const fixOf = (report: Report, code: string) => found(report, code)?.fixes?.[0].edits[0].newText;

describe("a safe stop", () => {
  it.each([
    "cg(stop = safe)",
    "jacobi(stop = safe)",
    "multigrid(stop = safe)",
    "gmres(stop = safe)",
    "refinement(stop = safe)\ndirect(precision = bf16)",
  ])("is proven for %j", (solver) => {
    const report = solved(problem(solver));
    const { algebraic, discretization } = report.error!.parts;
    expect(ending(report)).toBe("safe(0.5) was met");
    expect(algebraic.actual).toBeLessThan(0.5 * discretization.lower!);
    expect([...boundCurve(report, "algebraic", "upper").values()].at(-1)).toBeGreaterThan(algebraic.actual!);
  });

  it("never comes early, and the bounds hold on the way", () => {
    const texts = randomProblem
      .filter(
        (text) => !/quadrilateral|hexahedron|box|degree = ([4-9]|10)|1 \+ (x|\(x \+ 0.7 \* y\))\n/.test(text),
      )
      .map((text) => text.slice(0, text.indexOf("exact u = known")) + "exact u = known\n");
    const rules = fc.constantFrom("safe(1)", "safe(0.2)", "locally_safe(0.5)", "steps(2)");
    const property = fc.property(texts, rules, (text, rule) => {
      const report = solved(`${text}solver {\ncg(stop = ${rule})\njacobi\n}`);
      const { total, parts, solutionNorm } = report.error!;
      const slack = 1e-11 * solutionNorm;
      for (const [part, { actual = NaN }] of Object.entries({
        total,
        algebraic: parts.algebraic,
        discretization: parts.discretization,
      })) {
        const [lower, upper] = (["lower", "upper"] as const).map((kind) =>
          boundCurve(report, part, kind).get(report.iterations.cg),
        );
        expect(lower ?? 0).toBeLessThanOrEqual(actual * 1.001 + slack);
        expect((upper ?? Infinity) * 1.001 + slack).toBeGreaterThanOrEqual(actual);
      }
      if (rule !== "steps(2)" && ending(report) === `${rule} was met`)
        expect(parts.algebraic.actual).toBeLessThan(
          parseFloat(rule.split("(")[1]) * parts.discretization.actual!,
        );
    });
    fc.assert(property, { numRuns: 6, endOnFailure: true });
  });

  it("leaves the solver's error small everywhere if it is local", () => {
    const worst = (rule: string) => {
      const { fields } = solved(problem(`cg(stop = ${rule})`), { fields: true });
      return Math.max(...fields!.maps.find(({ name }) => name === "algebraic dominance")!.values);
    };
    expect(worst("locally_safe(0.5)")).toBeLessThan(Math.min(0.5, worst("safe(0.5)")));
  });

  it("sees through a high contrast", () => {
    const equation = "-div(if(x < 1 / 3 and y < 1 / 3, 1e4, 1) * grad(u)) = 1";
    const { lower = 0, upper = Infinity } = solved(problem("", { equation })).error!.total;
    expect(upper / lower).toBeLessThan(1.4);
  });

  it.each([
    { mesh: "rectangle(cells = [12, 12], cell = quadrilateral)" },
    { equation: "-lap(u) + dot([9, 2], grad(u)) = 1" },
  ])("goes by estimate, and says so, for %j", (change) => {
    const report = solved(problem("gmres(stop = safe)", change));
    const { algebraic, discretization } = report.error!.parts;
    expect(ending(report)).toBe("safe(0.5) was met by estimate, with no proof");
    expect(found(report, "stop-by-estimate")?.severity).toBe("info");
    expect(report.history.filter(({ kind }) => kind === "upper")).toEqual([]);
    expect(algebraic.actual).toBeLessThan(0.2 * (discretization.upper ?? discretization.estimate!));
  });

  it("warns when rounding keeps it from a proof, unless there is no error to compare with", () => {
    const text = problem("cg(stop = safe(0.01))", { rest: "precision { storage = bf16 }" });
    const report = solved(text);
    expect(linesWith("stop-unproven", text, report)).toEqual(["warning: cg(stop = safe(0.01))"]);
    expect(report.iterations.cg).toBeLessThan(60);
    const exact = solved(
      "mesh interval(cells = 9)\nspace lagrange(degree = 2)\npde u {\n-lap(u) = 1\nu = 0 on boundary\n}\nsolver { cg(stop = safe) }",
    );
    expect([exact.status, exact.diagnostics]).toEqual(["ok", []]);
  });
});

it.each([
  ["balanced", "error"],
  ["safe", "error"],
  ["steps(50)", "warning"],
])("divergence under %s is reported as %s", (stop, severity) => {
  const report = solved(problem(`jacobi(damping = 1.9, stop = ${stop})`));
  expect(found(report, "solver-divergence")?.severity).toBe(severity);
  expect(report.status === "ok").toBe(severity === "warning");
});

describe("hints after a run", () => {
  it("name a count of steps that would have done", () => {
    const report = solved(problem("cg(stop = residual(1e-12))"));
    const enough = /About (\d+) would/.exec(found(report, "oversolved")?.message ?? "")?.[1];
    expect(fixOf(report, "oversolved")).toContain("balanced(0.1)");
    const { algebraic, discretization } = solved(problem(`cg(stop = steps(${enough}))`)).error!.parts;
    expect(algebraic.actual! / discretization.lower!).toBeLessThan(0.1);
    expect(algebraic.actual! / discretization.lower!).toBeGreaterThan(0.03);
  });

  it("count the outermost layer's steps, not those of a namesake under it", () => {
    const report = solved(problem("gmres(stop = steps(12))\ngmres(stop = steps(3))"));
    expect(report.iterations.gmres).toBeGreaterThan(40);
    expect(found(report, "oversolved")?.message).toContain("took 12 steps");
  });

  it("name the format that more iterations cannot make up for", () => {
    const mesh = "interval(cells = 100)";
    const equation = "-div((1 + x) * grad(u)) = 1";
    const ofAssembly = solved(
      problem("cg", { mesh, equation, rest: "precision { storage = bf16 }\nspace lagrange(degree = 2)" }),
    );
    const ofLayer = solved(problem("cg(precision = fp16)", { mesh, equation }));
    expect(found(ofAssembly, "iterations-cannot-help")?.message).toMatch(/assembly leaves .* `storage`/);
    expect(found(ofLayer, "iterations-cannot-help")?.message).toMatch(/in fp16, `cg` stalled/);
    expect([ofAssembly, ofLayer].map((report) => fixOf(report, "iterations-cannot-help"))).toEqual([
      "fp32",
      "fp32",
    ]);
  });

  it("point at a solver's error that dominates only locally", () => {
    const report = solved(
      problem("cg(stop = steps(21))", { mesh: "rectangle(cells = [32, 32])", equation: "-lap(u) = 1" }),
    );
    expect(fixOf(report, "local-algebraic-error")).toContain("locally_safe");
  });

  it("point at data that the mesh does not resolve", () => {
    const text = problem("", { mesh: "rectangle(cells = [3, 3])", equation: "-lap(u) = sin(25 * x)" });
    expect(linesWith("unresolved-data", text)).toEqual(["hint: mesh rectangle(cells = [3, 3])"]);
  });

  it.each(["", "direct", "cg", "cg\ndirect"])("spare %j", (solver) => {
    expect(solved(problem(solver)).diagnostics.map(({ code }) => code)).toEqual(["error-cause"]);
  });
});

describe("the editor", () => {
  it.each([
    ["cg(stop = steps(5))", "", ["hint"]],
    ["cg(stop = residual(0.5))", "", ["warning"]],
    ["cg(stop = residual(0.05))", "", ["hint"]],
    ["cg(stop = residual(1e-6))", "", []],
    ["cg(stop = algebraic(0.1))", "require error <= 0.05", ["warning"]],
    ["refinement\ncg(stop = steps(5))", "", []],
  ])("judges %j %s", (solver, rest, severities) => {
    const { diagnostics } = inspect(problem(solver, { rest }), { path: "problem.mpde" }).report;
    expect(diagnostics.filter(({ code }) => code === "blind-stop").map(({ severity }) => severity)).toEqual(
      severities,
    );
  });
});

describe("views", () => {
  const rod = (solver: string) =>
    solved(problem(solver, { mesh: "interval(cells = 8)", equation: "-lap(u) = 1" }), { fields: true });
  const mapOf = ({ fields }: Report, name: string) => fields?.maps.find((map) => map.name === name);

  it("show the basis function that a preconditioner makes", () => {
    // The exact factor's is the Green's function of the last node: a ramp.
    const ramp = mapOf(rod("cg\ndirect"), "transformed basis");
    expect(ramp?.description).toContain("7 of its 7");
    for (let cell = 0; cell < 7; cell++) expect(ramp?.values[2 * cell + 1]).toBeCloseTo((cell + 1) / 7, 12);
    expect(mapOf(rod("cg\njacobi"), "transformed basis")?.description).toContain("1 of its 7");
    expect(mapOf(rod("cg"), "transformed basis")).toBeUndefined();
  });

  it("show what an unfinished solve lacks, and by how little the system must change", () => {
    // One step from zero gives 7/128 at each node, where the solution is x (1 - x) / 2.
    const report = rod("cg(stop = steps(1))");
    expect(mapOf(report, "pointwise algebraic error")?.values[7]).toBeCloseTo(1 / 8 - 7 / 128, 12);
    const rows = new Map(report.tables?.[0].rows.map(([name, size]) => [name, size]));
    // The residual is 1/8 - 7/16 at the ends, and 1/8 between them.
    expect(rows.get("normwise")).toBeCloseTo(5 / 16 / (32 * (7 / 128) + 1 / 8), 12);
    expect(rows.get("componentwise")).toBeCloseTo(5 / 16 / (24 * (7 / 128) + 1 / 8), 12);
    expect(rod("").tables).toBeUndefined();
  });
});
