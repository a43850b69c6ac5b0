import { describe, expect, it } from "vitest";
import { largestEigenvalue } from "../../../server/engine/linalg/largest-eigenvalue";
import { levelsOf, modelBeam, onSplines, withBits } from "../../support/beams";
import { errorOf, linesWith, solved } from "../../support/solved";

const poisson = (mesh: string, degree: number, known: string, layer = "precision = auto") => `let k = ${known}
mesh ${mesh}
space lagrange(degree = ${degree})
pde u {
  -lap(u) = -lap(k)
  u = k on boundary
}
solver { full_multigrid(${layer}) }`;

describe("on Lagrange elements", () => {
  it.each([
    ["interval(cells = 2, refine = 5)", 4, "exp(x) * sin(3 * x)"],
    ["rectangle(cells = 1, refine = 3)", 3, "300 + exp(x) * sin(3 * y)"],
    ["rectangle(cells = 2, refine = 2, cell = quadrilateral)", 2, "exp(x) * sin(3 * y)"],
    ["box(cells = 1, refine = 2)", 1, "exp(x + z) * sin(3 * y)"],
  ])("`auto` reaches the discretization error on %s", (mesh, degree, known) => {
    const report = solved(poisson(mesh, degree, known));
    const { algebraic, discretization } = report.error!.parts;
    expect(algebraic.actual).toBeLessThan(0.3 * discretization.lower!);
    expect(levelsOf(report).at(-1)!.cycle).toBeLessThan(14);
    const parts = report
      .tables!.find(({ title }) => title.endsWith("full_multigrid"))!
      .rows.map((row) => row[1] as number);
    expect(parts[0] + parts[1] + parts[2]).toBeGreaterThan(0.99 * algebraic.actual!);
    expect(Math.max(...parts)).toBeLessThan(3 * algebraic.actual!);
  });

  it("adds m, k and k + m bits on each level", () => {
    const levels = levelsOf(solved(poisson("interval(cells = 2, refine = 7)", 2, "sin(3 * x)")));
    const growth = (role: string) => Math.round((levels[7][role] - levels[4][role]) / 3);
    expect(["cycle", "update", "storage", "residual"].map(growth)).toEqual([1, 3, 4, 4]);
  });

  it("refuses an indefinite matrix", () => {
    const text = poisson("interval(cells = 2, refine = 4)", 1, "x").replace("-lap(u)", "-lap(u) - 400 * u");
    expect(linesWith("solver-breakdown", text)).toEqual([expect.stringMatching(/^error: solver/)]);
  });
});

describe("on splines", () => {
  it("runs its cycle in fp16, though the matrix is beyond that range", () => {
    const { actual, parts } = errorOf(modelBeam(4, 64, "solver { full_multigrid(cycle = fp16) }"));
    expect(actual / parts.discretization.actual!).toBeLessThan(1.02);
  });

  it.each([
    [[24, 53, 24, 53], "assembly", "storage"],
    [[20, 20, 53, 53], "rounding", "update"],
    [[24, 53, 53, 24], "rounding", "residual"],
  ])("with the bits %j finds the %s error largest, and blames %s", (bits, part, role) => {
    const text = modelBeam(4, 64, withBits(bits));
    const report = solved(text);
    const [[largest]] = Object.entries(report.error!.parts).sort(([, a], [, b]) => b.actual! - a.actual!);
    expect(largest).toBe(part);
    expect(linesWith("error-cause", text, report)).toEqual([expect.stringContaining(`warning: ${role} =`)]);
  });

  it("tells too few cycles from rounding", () => {
    const { actual, parts } = errorOf(modelBeam(7, 32, "solver { full_multigrid(stop = steps(1)) }"));
    expect(parts.algebraic.actual! / actual).toBeCloseTo(1, 2);
    expect(parts.rounding.actual).toBeLessThan(1e-5 * actual);
  });

  it("warns of a cycle that diverges, and of no other", () => {
    expect(linesWith("solver-divergence", modelBeam(4, 128, withBits([6, 53, 53, 53])))).toHaveLength(1);
    const stepped = "div(grad(if(x < 0.5, 2, 1) * grad(grad(u)))) = 1\nu = 0 on left\ngrad(u) = 0 on left";
    expect(linesWith("solver-divergence", onSplines(stepped, "", "cells = 32"))).toEqual([]);
  });

  it("meets a tolerance with the bits that it takes, or says that it cannot", () => {
    const text = (layer: string) => modelBeam(4, 32, `solver { full_multigrid(${layer}) }`);
    const { algebraic, assembly, rounding } = errorOf(
      text("precision = auto, stop = algebraic(1e-11)"),
    ).parts;
    expect(algebraic.actual! + assembly.actual! + rounding.actual!).toBeLessThan(1e-11);
    expect(solved(text("precision = auto, stop = residual(1e-14)")).status).toBe("ok");
    expect(linesWith("solver-stagnation", text("precision = fp32, stop = residual(1e-14)"))).toHaveLength(1);
  });

  it("shows its bits by level, and counts only its own cycles", () => {
    const report = solved(modelBeam(4, 16, withBits([12, 24, 30, 40])));
    const curves = report.history.filter(({ scales }) => scales?.y === "linear");
    expect(curves.map(({ x, y }) => [x.length, y[4]])).toEqual([
      [5, 12],
      [5, 24],
      [5, 30],
      [5, 40],
    ]);
    expect(report.iterations).toEqual({ full_multigrid: 10 });
    // The matrix of 2 unknowns has 4 entries, and its prolongation 2.
    expect(levelsOf(report)[1]["bits held"]).toBe(12 * (4 + 2) + 30 * (4 + 2) + 24 * (2 + 2));
    const entries = 1 + 4 + 16 + 52 + 124;
    const high = report.cost!.layers!.find(({ format }) => format === "float(bits = 40)")!;
    expect(high.operations / (2 * 2 * entries)).toBeLessThan(2);
  });
});

it("finds the largest eigenvalue in a weighted inner product", () => {
  const [size, mass] = [20, (x: Float64Array) => x.map((value) => 4 * value)];
  const apply = (x: Float64Array) => x.map((value, i) => (2 * value - (x[i - 1] ?? 0) - (x[i + 1] ?? 0)) / 4);
  expect(largestEigenvalue(size, size, apply, mass)).toBeCloseTo(Math.cos(Math.PI / 42) ** 2, 10);
  expect(largestEigenvalue(size, size, apply, (x) => x.map((value) => -value))).toBeNaN();
});
