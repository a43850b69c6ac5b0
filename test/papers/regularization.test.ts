// Rappaport (2024), chapters 1 and 2. Figures that the thesis does not print come from an independent fp64 computation.
import { describe, expect, test } from "vitest";
import type { Report } from "../../server/report/report";
import { columnOf, CORNER, curveOf } from "../support/adaptive";
import { curvatureFlux, exponentialFlux, figureOf, kinkFlux, withFlux } from "../support/energy";
import { solved } from "../support/solved";

const onSquare = (flux: string, solver: string, cells = 64) =>
  solved(
    withFlux(
      flux,
      "10 * x * (x - 1) * y * (y - 1)",
      `rectangle(cells = [${cells}, ${cells}])`,
      solver,
      "u = 0 on boundary",
    ),
  );
const expectWithin = (value: number | undefined, target: number, share: number) =>
  expect(Math.abs((value ?? NaN) / target - 1)).toBeLessThanOrEqual(share);
/** Chapter 1 gives sqrt(J(u_h) - J(u)) over sqrt |J|. */
const relative = (report: Report, error = NaN) => error / Math.sqrt(2 * Math.abs(figureOf(report, "energy")));

describe("a kink on the unit square", () => {
  test("plain Newton does not converge", () => {
    const report = onSquare(kinkFlux(1e4), "newton(damping = 1, limit = 25)", 32);
    expect(report.iterations?.newton).toBe(25);
    expect(report.diagnostics.some(({ code }) => code.startsWith("newton-"))).toBe(true);
  });

  test("a fixed width converges, and pollutes the solution", () => {
    const report = onSquare(
      kinkFlux(1e4),
      "smoothing(width = 0.125, stop = steps(1))\nnewton(damping = 1, stop = balanced(0.01))",
    );
    const { total, parts } = report.error!;
    expect(report.iterations?.newton).toBeLessThanOrEqual(12);
    expectWithin(figureOf(report, "energy"), -6.56e3, 0.01);
    expectWithin(relative(report, parts.regularization.estimate), 0.106, 0.02);
    expectWithin(relative(report, parts.discretization.estimate), 0.107, 0.1);
    expectWithin(relative(report, figureOf(report, "estimator")), 3.43e-2, 0.05);
    expectWithin(relative(report, total.actual), 2.73e-2, 0.02);
  });

  test("Algorithm 2 narrows the width with the mesh", () => {
    const solver =
      "adapt(theta = 1, max_unknowns = 4300)\nsmoothing(stop = balanced(0.6))\nnewton(damping = 1, stop = balanced(0.4))";
    const report = onSquare(kinkFlux(1e4), solver, 16);
    const [unknowns, widths] = ["unknowns", "width"].map((name) =>
      columnOf(report, "Nested iterations", name),
    );
    for (const cells of [16, 32, 64])
      expect([0.5, 1, 2]).toContain(cells * widths[unknowns.lastIndexOf((cells + 1) ** 2)]);
    expect(Math.max(...columnOf(report, "Meshes", "solver steps"))).toBeLessThanOrEqual(9);
    // The thesis has 2.51e-3 on a mesh that is 8 times finer.
    expectWithin(relative(report, report.error?.total.actual), 8 * 2.51e-3, 0.1);
    expect(figureOf(report, "effectivity")).toBeGreaterThan(1);
    expect(figureOf(report, "effectivity")).toBeLessThan(1.6);
  });

  test.each([
    [4, 1.05, 2.9],
    [64, 1.11, 42],
  ])(
    "at contrast %d the energy's estimator stays sharp, and the gradient's does not",
    (contrast, ofEnergy, ofGradient) => {
      const report = onSquare(kinkFlux(contrast), "newton");
      expectWithin(figureOf(report, "effectivity"), ofEnergy, 0.05);
      // Ours includes the oscillation.
      expectWithin(figureOf(report, "gradient effectivity"), ofGradient, 0.15);
    },
  );
});

describe("a kink on the L-shape", () => {
  test.each([
    [1, 1e4, "theta = 1, max_unknowns = 3300", -1 / 3],
    [1, 1e4, "max_unknowns = 2500", -1 / 2],
    [2, 1e3, "max_unknowns = 5000", -1],
    [3, 1e3, "max_unknowns = 5000", -3 / 2],
  ])("degree %d, contrast %d, adapt(%s)", (degree, contrast, options, slope) => {
    const report = solved(`
      let flux(g) = ${kinkFlux(contrast, 0.75)}
      mesh lshape(cells = 2)
      space lagrange(degree = ${degree})
      pde u {
        -div(flux(grad(u))) = 0
        u = ${CORNER} on boundary
      }
      solver {
        adapt(${options})
        smoothing(stop = balanced(0.4))
        newton(stop = balanced(0.4))
      }`);
    expect(report.error?.total.upper).toBeLessThan(1.1 * figureOf(report, "estimator"));
    expect(Math.abs(curveOf(report, "estimate").slope! - slope)).toBeLessThan(0.1);
  });
});

describe("robustness", () => {
  test.each([
    ["mean curvature, 1e3", curvatureFlux(1e3), 0.8012, 2.68, 1],
    ["mean curvature, 1e7", curvatureFlux(1e7), 80.07, 2.7, 1],
    ["exponential, 1e3", exponentialFlux(1e3), 1.006, 12, 1],
    ["exponential, 1e7", exponentialFlux(1e7), 100.6, 1.2e3, 0.97],
  ])("%s", (_, flux, error, robustness, weight) => {
    const report = onSquare(flux, "newton");
    const { actual = NaN, upper } = report.error!.total;
    expectWithin(actual, error, 0.002);
    expect(upper).toBeGreaterThan(actual);
    expectWithin(figureOf(report, "effectivity"), 1.045, 0.005);
    expectWithin(figureOf(report, "robustness constant"), robustness, 0.02);
    expectWithin(figureOf(report, "weight"), weight, 0.02);
    expect(report.diagnostics.some(({ code }) => code === "sharpness-uncertified")).toBe(robustness > 10);
  });

  test("a singular solution, on adapted meshes", () => {
    const report = solved(
      withFlux(exponentialFlux(1e3), CORNER, "lshape(cells = 2)", "adapt(max_unknowns = 1500)\nnewton"),
    );
    expect(figureOf(report, "effectivity")).toBeGreaterThan(1);
    expect(figureOf(report, "effectivity")).toBeLessThan(1.3);
    expect(figureOf(report, "robustness constant")).toBeLessThan(2);
    expectWithin(curveOf(report, "estimate").slope, -1 / 2, 0.2);
  });
});
