// Haberl, Praetorius, Schimanko and Vohralík (2021), sections 7.4 and 7.5; Bringmann, Miraçi and Praetorius (2024), algorithm 4.
import { describe, expect, test } from "vitest";
import type { Report } from "../../server/report/report";
import { columnOf, curveOf, meshFile } from "../support/adaptive";
import { solved } from "../support/solved";

const slopeOf = (report: Report, kind: "estimate" | "actual" = "estimate", against = "unknowns") =>
  curveOf(report, kind, against).slope ?? NaN;
/** On the meshes of more than 1000 cells. */
const stepsOf = (report: Report) =>
  columnOf(report, "Meshes", "solver steps").filter(
    (_, mesh) => columnOf(report, "Meshes", "cells")[mesh] > 1000,
  );
const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

const RIM = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]]; // prettier-ignore
const fan = (triangles: number) =>
  meshFile(
    [[0, 0], ...RIM.slice(0, triangles + 1)],
    Array.from({ length: triangles }, (_, i) => [0, i + 1, i + 2]),
  );

const SHAPES = {
  Z: {
    monotonicity: 2,
    lipschitz: 3,
    problem: `
let flux(g) = (2 + 1 / sqrt(1 + dot(g, g))) * g
let known = (x^2 + y^2)^(2 / 7) * sin(4 / 7 * mod(atan2(y, x), 2 * pi))
let outer = max(abs(x), abs(y)) > 0.9999999
mesh ${fan(7)}
pde u {
  -div(flux(grad(u))) = -div(flux(grad(known)))
  u = 0 on where(not outer)
  dot(flux(grad(u)), normal) = dot(flux(grad(known)), normal) on where(outer)
}`,
  },
  L: {
    monotonicity: 0.9582898,
    lipschitz: 1.5423438,
    problem: `
let mu(t) = 1 + log(1 + t) / (1 + t)
mesh ${fan(6)}
pde u {
  -div(mu(dot(grad(u), grad(u))) * grad(u)) = 1
  u = 0 on boundary
}`,
  },
};

/** Our indicator is theirs over sqrt(alpha) and our lengths theirs times it, so their fractions are multiplied by alpha. */
function banachPicard(
  shape: "Z" | "L",
  { theta = 0.5, algebraic = 0.01, picard = 0.01, size = 10_000, rest = "" },
) {
  const { monotonicity, lipschitz, problem } = SHAPES[shape];
  const increment = (fraction: number) => `increment(${Math.min(1, fraction * monotonicity)})`;
  return solved(`${problem}
solver {
  adapt(indicator = residual, theta = ${theta ** 2}, max_unknowns = ${size})
  zarantonello(damping = ${monotonicity / lipschitz ** 2}, stop = ${increment(picard)})
  cg(stop = ${increment(algebraic)})
  multigrid
}
${rest}`);
}

describe("Banach-Picard with multilevel PCG", () => {
  test.each([
    ["Z", 16.8],
    ["L", 6.5],
  ] as const)("converges at the optimal rate against work on the %s-shape", (shape, constant) => {
    const report = banachPicard(shape, { rest: shape === "Z" ? "exact u = known" : "" });
    const estimate = columnOf(report, "Meshes", "estimate").at(-1)! * Math.sqrt(SHAPES[shape].monotonicity);
    expect(report.status).toBe("ok");
    expect(Math.abs(slopeOf(report) + 0.5)).toBeLessThan(0.05);
    expect(Math.abs(slopeOf(report, "estimate", "cost") + 0.5)).toBeLessThan(0.06);
    expect(Math.max(...stepsOf(report))).toBeLessThanOrEqual(15);
    expect(Math.abs((estimate * Math.sqrt(report.cells!)) / constant - 1)).toBeLessThan(0.1);
    if (shape === "Z") expect(Math.abs(slopeOf(report, "actual") + 0.5)).toBeLessThan(0.05);
  });

  test("uniform refinement loses the rate", () => {
    const [onZ, onL] = (["Z", "L"] as const).map((shape) =>
      slopeOf(banachPicard(shape, { theta: 1, size: 16_000 })),
    );
    expect(Math.abs(onZ + 2 / 7)).toBeLessThan(0.04);
    expect(onL).toBeGreaterThan(-0.44);
    expect(onL).toBeLessThan(-0.3);
  });

  test.each(["Z", "L"] as const)("the steps on the %s-shape follow the fractions", (shape) => {
    const [strict, usual, loose] = [{ algebraic: 1e-4 }, {}, { algebraic: 0.1, picard: 1 }].map((fractions) =>
      mean(stepsOf(banachPicard(shape, { ...fractions, size: 1500 }))),
    );
    expect(strict).toBeGreaterThan(usual);
    expect(usual).toBeGreaterThan(loose);
    expect(loose).toBe(1);
  });
});

describe("the nonlinear L-shape of Bringmann, Miraçi and Praetorius", () => {
  test.each([
    "kacanov\nmultigrid",
    "zarantonello(damping = 1 / 3, stop = increment(0.7))\nmultigrid(stop = increment(0.7))",
  ])("converges at the optimal rate by %j", (solver) => {
    const report = solved(`
let t = dot(grad(u), grad(u))
mesh lshape(cells = 1, diagonal = crossed)
pde u {
  -div((2 + (1 + t)^-2) * grad(u)) = 1
  u = 0 on boundary
}
solver {
  adapt(indicator = residual, theta = 0.3, max_unknowns = 7000)
  ${solver}
}
output energy = integral((2 * t + t / (1 + t)) / 2 - u)`);
    const steps = columnOf(report, "Meshes", "solver steps");
    expect(Math.abs(slopeOf(report) + 0.5)).toBeLessThan(0.06);
    expect(Math.abs(report.outputs.energy / -0.0358 - 1)).toBeLessThan(0.01);
    expect(Math.max(...steps)).toBeLessThanOrEqual(10);
  });
});
