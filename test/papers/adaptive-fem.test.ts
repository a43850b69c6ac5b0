// Bringmann, Miraçi and Praetorius (2024); Innerberger, Miraçi, Praetorius and Streitberger (2024); Papež (2016), chapter 4.
import { describe, expect, test } from "vitest";
import type { Report } from "../../server/report/report";
import { columnOf, CORNER, curveOf, meshFile, withKnown, withUnitSource } from "../support/adaptive";
import { solved } from "../support/solved";

const degree = (p: number) => `space lagrange(degree = ${p})`;
const mostSteps = (report: Report) => Math.max(...columnOf(report, "Meshes", "solver steps").slice(1));
const expectWithin = (value: number | undefined, target: number, share: number) =>
  expect(Math.abs((value ?? NaN) / target - 1)).toBeLessThanOrEqual(share);

const KELLOGG = `
let angle = mod(atan2(y, x), 2 * pi)
let b = -19 * pi / 4
let d = pi / 4
let wave(c, shift) = cos(0.1 * c) * cos(0.1 * (angle - shift))
let upper = if(x > 0, wave(pi / 2 - b, pi / 2 - d), wave(d, pi - b))
let lower = if(x < 0, wave(b, pi + d), wave(pi / 2 - d, 3 * pi / 2 + b))
let known = (x^2 + y^2)^0.05 * if(y >= 0, upper, lower)
let k = if((x > 0 and y > 0) or (x < 0 and y < 0), 161.4476387975881, 1)`;

const kellogg = (mesh: string, solver: string, rest = "") => `${KELLOGG}
mesh ${mesh}
pde u {
  -div(k * grad(u)) = 0
  u = known on boundary
}
exact u = known
solver {
  ${solver}
}
${rest}`;

describe("Kellogg's interfaces", () => {
  const MESH = "rectangle(x = [-1, 1], y = [-1, 1], cells = 2, diagonal = crossed)";

  // The residual indicator is not robust in the contrast, so the true error reaches its rate later than it does.
  test.each([
    [1, "residual", 40_000, 0.06],
    [2, "residual", 12_000, 0.15],
    [1, "flux", 20_000, 0.06],
  ])("degree %i converges at the optimal rate by the %s indicator", (p, indicator, size, margin) => {
    const report = solved(
      kellogg(
        MESH,
        `adapt(indicator = ${indicator}, max_unknowns = ${size})\ncg(stop = increment(0.01))\nmultigrid`,
        degree(p),
      ),
    );
    for (const kind of ["estimate", "actual"] as const)
      expect(Math.abs((curveOf(report, kind).slope ?? NaN) + p / 2)).toBeLessThan(margin);
    if (indicator === "residual") expect(mostSteps(report)).toBeLessThanOrEqual(6);
    expectWithin(report.error?.solutionNorm, 0.5650115438, 0.02);
  });

  test("uniform refinement does not", () => {
    const report = solved(kellogg(MESH, "adapt(indicator = residual, theta = 1, max_unknowns = 10000)"));
    expect(curveOf(report, "actual").slope).toBeGreaterThan(-0.2);
  });
});

describe("the goal on the Z-shape", () => {
  const REFERENCE = 1.015559272415834;
  const rim = [
    [-1, -1],
    [0, -1],
    [1, -1],
    [1, 0],
    [1, 1],
    [0, 1],
    [-1, 1],
    [-1, 0],
  ];
  const fan = meshFile(
    [[0, 0], ...rim],
    rim.slice(1).map((_, i) => [0, i + 1, i + 2]),
    1,
  );
  const run = (p: number, size: number) =>
    solved(`
mesh ${fan}
${degree(p)}
pde u {
  -lap(u) = 1
  u = 0 on where(max(abs(x), abs(y)) < 0.9999999)
}
output g = integral(if(x > -0.5 and x < 0.5 and y > -0.5 and y < 0.5, dot([1, 1], grad(u)), 0))
solver {
  adapt(goal = g, indicator = residual, theta = 0.3, max_unknowns = ${size})
  multigrid(stop = increment(0.7))
}`);

  test.each([1, 2, 3])("doubles the rate at degree %i", (p) => {
    const sizes = [700, 2000, 7000];
    const reports = sizes.map((size) => run(p, size));
    const errors = reports.map(({ outputs }) => Math.abs(outputs.g - REFERENCE));
    expectWithin(curveOf(reports[2], "estimate").slope, -p, 0.15);
    expect(
      Math.log(errors[2] / errors[0]) / Math.log((reports[2].dofs ?? NaN) / (reports[0].dofs ?? NaN)),
    ).toBeLessThan(-0.85 * p);
    reports.forEach(({ outputErrors }, i) =>
      expect(errors[i]).toBeLessThanOrEqual(outputErrors?.g.upper ?? NaN),
    );
    if (p !== 2) return;
    expect(errors[2]).toBeLessThan(5e-5);
    expect(errors[2]).toBeLessThan(
      Math.abs(columnOf(reports[2], "The goal g", "plain value")[0] - REFERENCE),
    );
  });
});

describe("convection on the L-shape", () => {
  // Their domain, mirrored in the x axis.
  const run = (p: number, solver: string, size = 7000) =>
    solved(
      withUnitSource(
        "lshape(cells = 1, diagonal = crossed)",
        `adapt(indicator = residual, theta = 0.3, max_unknowns = ${size})\n${solver}`,
        `${degree(p)}\noutput mass = integral(u)`,
        "-lap(u) + dot([-10, 10], grad(u))",
      ),
    );

  test.each([
    [1, "zarantonello(damping = 0.1)\nmultigrid"],
    [2, "zarantonello(damping = 0.1)\nmultigrid"],
    [2, "gmres\nmultigrid"],
  ])("converges at the optimal rate at degree %i by %j", (p, solver) => {
    const report = run(p, solver);
    expectWithin(curveOf(report, "estimate").slope, -p / 2, 0.15);
    if (p === 2) expectWithin(report.outputs.mass, 0.098404, 0.01);
  });

  test("too large a damping is reported as divergence", () => {
    const { diagnostics } = run(2, "zarantonello(damping = 0.5)\nmultigrid", 2000);
    expect(diagnostics.map(({ code }) => code)).toContain("solver-divergence");
  });
});

describe("local multigrid in the adaptive loop", () => {
  const LOCAL = "multigrid(cycle = line_search, stop = increment(0.1))";

  test.each([1, 2, 3])("keeps the optimal rate on the L-shape at degree %i, in few steps", (p) => {
    const report = solved(
      withUnitSource(
        "lshape(cells = 1, diagonal = crossed)",
        `adapt(indicator = residual, max_unknowns = 12000)\n${LOCAL}`,
        degree(p),
      ),
    );
    const { slope } = curveOf(report, "estimate");
    if (p < 3) expectWithin(slope, -p / 2, 0.1);
    else expect(slope).toBeLessThanOrEqual(-0.45 * p);
    expect(mostSteps(report)).toBeLessThanOrEqual(4);
    const { solutionNorm = NaN, total } = report.error ?? {};
    expect(Math.abs(solutionNorm - Math.sqrt(0.2140758))).toBeLessThan((total?.upper ?? NaN) + 1e-7);
  });

  test.each([
    ["checkerboard", "if((x < 0.5 and y < 0.5) or (x > 0.5 and y > 0.5), 100, 1)", 2],
    ["stripes", "10^floor(4 * x)", 4],
  ])("and against cost on the %s", (_, k, cells) => {
    for (const p of [1, 2]) {
      const report = solved(
        withUnitSource(
          `rectangle(cells = ${cells}, diagonal = crossed)`,
          `adapt(indicator = residual, max_unknowns = 20000)\n${LOCAL}`,
          degree(p),
          `-div(${k} * grad(u))`,
        ),
      );
      expectWithin(curveOf(report, "estimate", "cost").slope, -p / 2, 0.1);
      expect(mostSteps(report)).toBeLessThanOrEqual(5);
    }
  });
});

describe("Papež's adaptive meshes", () => {
  const adapt = (size: number) => `adapt(indicator = jump, theta = 0.25, max_unknowns = ${size})\ndirect`;
  const at = (report: Report, step: number) => ({
    nodes: curveOf(report, "actual").x[step - 1],
    squared: curveOf(report, "actual").y[step - 1] ** 2,
  });
  const axis = Array.from({ length: 9 }, (_, i) => i / 4 - 1);
  const board = meshFile(
    axis.flatMap((y) => axis.map((x) => [x, y])),
    axis.slice(1).flatMap((_, j) =>
      axis.slice(1).flatMap((_, i) => {
        const [a, b, c, d] = [0, 1, 10, 9].map((offset) => 9 * j + i + offset);
        return (i + j) % 2 === 0
          ? [
              [a, b, c],
              [a, c, d],
            ]
          : [
              [a, b, d],
              [b, c, d],
            ];
      }),
    ),
  );

  test("the L-shape at step 13", () => {
    const { nodes, squared } = at(
      solved(withKnown(CORNER, "lshape(cells = 4, diagonal = crossed)", adapt(3600), "", "0")),
      13,
    );
    expectWithin(nodes, 3376, 0.03);
    expectWithin(squared, 2.4512e-4, 0.05);
  });

  test("checkerboard I at steps 15 and 18", () => {
    const text = `
let angle = mod(atan2(y, x), 2 * pi)
let wave(a, b) = a * sin(0.53544095 * angle) + b * cos(0.53544095 * angle)
let upper = if(x > 0, wave(0.4472136, 1), wave(-0.74535599, 2.33333333))
let lower = if(x < 0, wave(-0.94411759, 0.55555556), wave(-2.40170264, -0.48148148))
let known = (x^2 + y^2)^(0.53544095 / 2) * if(y >= 0, upper, lower)
let k = if((x > 0 and y > 0) or (x < 0 and y < 0), 5, 1)`;
    const report = solved(kellogg(board, adapt(11000)).replace(KELLOGG, text));
    expectWithin(at(report, 15).nodes, 3625, 0.03);
    expectWithin(at(report, 15).squared, 4.528e-3, 0.05);
    expectWithin(at(report, 18).nodes, 10082, 0.03);
  });

  test("checkerboard II at step 35", () => {
    const { nodes, squared } = at(solved(kellogg(board, adapt(3500))), 35);
    expectWithin(nodes, 3247, 0.03);
    expectWithin(squared, 8.131e-3, 0.05);
  });

  test("the peak", () => {
    const peak = "x * (x - 1) * y * (y - 1) * exp(-100 * (x - 0.5)^2 - 100 * (y - 0.117)^2)";
    const { dofs = NaN, error } = solved(withKnown(peak, "rectangle(cells = 8)", adapt(1600)));
    expectWithin(dofs * (error?.total.actual ?? NaN) ** 2, 0.0142, 0.1);
  });
});
