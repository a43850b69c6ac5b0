import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { assembleReference } from "../../server/engine/assembly/assemble";
import { algebraicErrorBound } from "../../server/engine/estimators/algebraic/algebraic-error";
import { innerProduct } from "../../server/engine/linalg/dense";
import { buildHierarchy } from "../../server/engine/mesh/build";
import { originOn } from "../../server/engine/mesh-solution";
import { Monitor } from "../../server/engine/monitor";
import { referenceSolver } from "../../server/engine/solvers/reference";
import type { Report } from "../../server/report/report";
import { stationaryOf } from "../support/posed";
import { solved } from "../support/solved";

const manufactured = (mesh: string, rest = "", known = "exp(x) * cos(y) + x^3", k = "1"): string => `
let known = ${known}
mesh ${mesh}
pde u {
  -div(${k} * grad(u)) = -div(${k} * grad(known))
  dot(grad(u), normal) = dot(grad(known), normal) on boundary
}
exact u = known
output total = integral(u)
${rest}`;
const insulated = (source: string, mesh = "rectangle(cells = 4)", rest = ""): string =>
  `mesh ${mesh}\npde u {\n-lap(u) = ${source}\n${rest}\n}\n`;
const solver = (...layers: string[]): string => `solver {\n${layers.join("\n")}\n}\n`;
const said = ({ diagnostics }: Report, wanted: string): string =>
  diagnostics
    .flatMap(({ code, severity, message }) => (code === wanted ? `${severity}: ${message}` : []))
    .join("\n");

function expectBracket(report: Report, sharpness: number): void {
  const { lower = NaN, actual = NaN, upper = NaN } = report.error?.total ?? {};
  expect(lower).toBeLessThanOrEqual(actual);
  expect(upper).toBeGreaterThanOrEqual(actual);
  expect(upper).toBeLessThan(sharpness * lower);
  expect(Math.abs(report.outputs.total)).toBeLessThan(1e-13);
}

const NESTED = "rectangle(cells = 2, refine = 2)";

describe("compatible data give the solution with zero mean, between sharp bounds", () => {
  it.each([
    ["interval(cells = 5)", "", "sin(3 * x)"],
    ["rectangle(cells = 2)", "space lagrange(degree = 4)", undefined],
    ["box(cells = 2)", "", "x^2 * y + z^2"],
    [NESTED, solver("cg", "multigrid"), undefined],
    ["box(cells = 1, refine = 2)", solver("cg", "multigrid"), "x^2 * y + z^2"],
    [NESTED, "precision {\nkernel = action\ndefault = fp32\n}", undefined],
    [NESTED, solver("full_multigrid"), undefined],
    [NESTED, solver("cg(stop = steps(3))"), undefined],
    [NESTED, "precision {\ndefault = bf16\n}", undefined],
    ["rectangle(cells = 2)", `${solver("adapt")}require error <= 0.3`, undefined],
    ["rectangle(cells = 2)", `${solver("adapt(strategy = hp)")}require error <= 0.2`, undefined],
  ])("%s %j", (mesh, rest, known) => expectBracket(solved(manufactured(mesh, rest, known)), 1.4));

  it("for random data and units", () => {
    const weight = fc.integer({ min: 1, max: 9 });
    fc.assert(
      fc.property(weight, weight, fc.integer({ min: -12, max: 12 }), (a, b, power) => {
        const known = `sin(${a} * x / 3 + y) + ${b} * x * y^2`;
        expectBracket(solved(manufactured("rectangle(cells = 3)", "", known, `1e${power} * (1 + x)`)), 2);
      }),
      { seed: 13, numRuns: 6 },
    );
  });
});

it("gives outputs and fields of the solution with zero mean, on quadrilaterals too", () => {
  const rest = "space lagrange(degree = 2)\noutput corner = value(u, [1, 1])";
  const report = solved(manufactured("rectangle(cells = 2, cell = quadrilateral)", rest, "x^2 + 7"), {
    fields: true,
  });
  expect(report.outputs.corner).toBeCloseTo(2 / 3, 12);
  const pointwise = report.fields?.maps.find(({ name }) => name === "pointwise error")?.values ?? [NaN];
  expect(Math.max(...pointwise)).toBeLessThan(1e-12);
  expect(said(report, "zero-mean")).toMatch(/^info/);
});

it.each([1, 2])("bounds the algebraic error of a load that the pin must take, at degree %i", (degree) => {
  const problem = stationaryOf(manufactured(NESTED, `space lagrange(degree = ${degree})`));
  const [origin, monitor] = [originOn(problem, buildHierarchy(problem.mesh.plan)), new Monitor()];
  const { matrix, load } = assembleReference(origin.discretization, monitor);
  const residual = load.map(() => 1);
  const actual = Math.sqrt(innerProduct(residual, referenceSolver(matrix, monitor)(residual)));
  const upper = algebraicErrorBound(origin, monitor)?.(residual).upper ?? NaN;
  expect(upper).toBeGreaterThanOrEqual(actual);
  expect(upper).toBeLessThan(2 * actual);
});

describe.each(["finite_volume", "raviart_thomas"])("%s", (space) => {
  const ACUTE = "rectangle(cells = 2, diagonal = acute, refine = 1)";
  it.each([
    [ACUTE, "", undefined],
    ["interval(cells = 8)", "", "sin(3 * x)"],
    [ACUTE, solver("cg", "multigrid"), undefined],
    [ACUTE, solver("cg(stop = steps(3))"), undefined],
    [ACUTE, "precision {\ndefault = fp32\n}", undefined],
    ["interval(cells = 2)", `${solver("adapt")}require error <= 0.05`, "sin(3 * x)"],
  ])("bounds the error of the potential with zero mean: %s %j", (mesh, rest, known) => {
    const { error, outputs, status } = solved(manufactured(mesh, `space ${space}\n${rest}`, known));
    const { actual = NaN, upper = NaN } = error?.total ?? {};
    expect(status).toBe("ok");
    expect(upper).toBeGreaterThanOrEqual(actual);
    expect(upper).toBeLessThan(4 * actual);
    expect(Math.abs(outputs.total)).toBeLessThan(1e-13);
  });

  it("is exact for a linear solution", () => {
    const report = solved(manufactured(ACUTE, `space ${space}\noutput near = value(u, [0.9, 0.2])`, "x + 5"));
    expect(report.outputs.near).toBeCloseTo(0.4, 12);
    expect(said(report, "zero-mean")).toMatch(/^info/);
  });
});

it("bounds a goal", () => {
  const rest = `output moment = integral(x * u)\n${solver("adapt(goal = moment)")}require error <= 5e-3`;
  const { outputs, error } = solved(manufactured("rectangle(cells = 2)", rest, "x^3"));
  expect(Math.abs(outputs.moment - (1 / 5 - 1 / 8))).toBeLessThan(error?.total.upper ?? NaN);
});

it("solves nonlinear diffusion", () => {
  const flux = "(1 + norm(grad(u))^2) * grad(u)";
  const sides = `dot(${flux}, normal) = 2 on right\ndot(${flux}, normal) = -2 on left`;
  const { outputs } = solved(
    `mesh rectangle(cells = 2)\npde u {\n-div(${flux}) = 0\n${sides}\n}\noutput corner = value(u, [1, 1])`,
  );
  expect(outputs.corner).toBeCloseTo(0.5, 6);
});

describe("the balance of the data", () => {
  it("names both integrals and the cure", () => {
    const report = solved(insulated("3", undefined, "dot(grad(u), normal) = -1 on left"));
    expect(report.status).toBe("failed");
    expect(said(report, "incompatible-data")).toMatch(/integrates to 3, .* sides to 1\..* Subtract 2 from/);
  });

  it.each(["1e-30 * (x - 0.5000001)", "exp(x) - 1.71828", "if(x < 0.3, 1, 2)"])("fails for %s", (source) =>
    expect(said(solved(insulated(source)), "incompatible-data")).toMatch(/^error/),
  );

  it.each([
    ["1e30 * (x - 0.5)", undefined],
    ["abs(x - 0.3) - 0.29", undefined],
    ["if(x < 0.3, 0.7, -0.3)", undefined],
    ["x - 1e6 - 0.35", "interval(x = [1e6, 1e6 + 0.7], cells = 7)"],
  ])("holds for %s", (source, mesh) => expect(solved(insulated(source, mesh)).status).toBe("ok"));

  it("is left open, with no bounds, if quadrature misses a spike", () => {
    const report = solved(insulated("exp(-1e6 * ((x - 0.31)^2 + (y - 0.4)^2)) * 1e6 / pi - 1"));
    expect(said(report, "incompatible-data")).toMatch(/^warning/);
    expect(Object.keys(report.error?.total ?? {})).toEqual(["estimate"]);
  });
});

describe("a piece of the mesh with no fixed side", () => {
  const MESH = 'file("two-squares.msh", refine = 2)';

  it("is named if its data do not balance", () =>
    expect(said(solved(insulated("1", MESH, "u = 0 on wall")), "incompatible-data")).toMatch(
      /^error.*piece of the mesh near \(2\.\d+, 0\.\d+\)/,
    ));

  it("is named, and has zero mean, if they do", () => {
    const rest = "exact u = 1 - cos(pi * x)\noutput total = integral(if(x > 1.5, u, 0))";
    const report = solved(insulated("-pi^2 * cos(pi * x)", MESH, "u = 0 on wall") + rest);
    expect(said(report, "zero-mean")).toMatch(/^warning.*near \(2\.\d+, 0\.\d+\)/);
    expectBracket(report, 1.4);
  });
});

it("refuses convection", () =>
  expect(said(solved(insulated("x - 0.5 - dot([1, 0], grad(u))")), "not-unique")).toMatch(
    /^error.*convection/,
  ));
