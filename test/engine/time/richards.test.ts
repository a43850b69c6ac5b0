import { describe, expect, it } from "vitest";
import type { Report } from "../../../server/report/report";
import { BROOKS_COREY, column, figuresOf, FLUX, injection, VAN_GENUCHTEN } from "../../support/richards";
import { solved } from "../../support/solved";

const PONDED = ["p = -1 at start", "p = 0.1 on right"];
const TIGHT = ["smoothing(stop = algebraic(1e-9))", "newton(stop = algebraic(1e-11))"];
const codesOf = ({ diagnostics }: Report): string[] =>
  diagnostics
    .filter(({ severity }) => severity === "error" || severity === "warning")
    .map(({ code }) => code);

const SHAPES = [
  ["interval(cells = N)", "[1]", "1"],
  ["rectangle(cells = [N, N])", "[0, 1]", "cos(y)"],
  ["box(cells = [N, N, N])", "[0, 0, 1]", "cos(y + z)"],
];

function manufactured(dimension: number, cells: number, steps: number, wave = "sin(2 * x + t)"): string {
  const [mesh, gravity, across] = SHAPES[dimension - 1];
  return `${VAN_GENUCHTEN}
let known = -1 + 0.5 * ${wave} * ${across}
let L(p) = ddt(S(p)) - div(kappa(p) * (grad(p) + ${gravity}))
mesh ${mesh.replaceAll("N", String(cells))}
time [0, 1]
pde p {
  L(p) = L(known)
  p = known at start
  p = known on boundary
}
exact p = known
output miss = sqrt(integral((p - known)^2))
solver {
  backward_euler(steps = ${steps})
  smoothing(stop = balanced(0.002))
}`;
}

describe("a manufactured solution", () => {
  it.each([
    [1, 8],
    [2, 4],
    [3, 2],
  ])("has a flux of order 1 in %iD, and an estimate near its error", (dimension, cells) => {
    const [coarse, fine] = [cells, 2 * cells].map(
      (n) => solved(manufactured(dimension, n, n)).error?.total ?? {},
    );
    const { actual = NaN, estimate = NaN, upper } = fine;
    expect(Math.log2((coarse.actual ?? NaN) / actual)).toBeGreaterThan(0.85);
    expect(estimate / actual).toBeGreaterThan(0.9);
    expect(estimate / actual).toBeLessThan(1.3);
    expect(upper).toBeUndefined();
  });

  it("has a pressure of order 2 in space and 1 in time", () => {
    const order = (a: string, b: string): number =>
      Math.log2(solved(a).outputs.miss / solved(b).outputs.miss);
    expect(order(manufactured(1, 8, 1, "sin(2 * x)"), manufactured(1, 16, 1, "sin(2 * x)"))).toBeCloseTo(
      2,
      1,
    );
    expect(order(manufactured(1, 200, 8), manufactured(1, 200, 16))).toBeCloseTo(1, 0);
  });
});

describe("the mass balance", () => {
  it("gains just the rain", () => {
    const report = solved(
      column(VAN_GENUCHTEN, ["p = -1 at start", `-dot(${FLUX}, normal) = -0.2 * t on right`], ...TIGHT),
    );
    // Backward Euler takes the rain at the end of each of the 10 steps.
    expect(report.outputs.mass).toBeCloseTo(Math.SQRT1_2 + 0.11, 7);
    const figures = figuresOf(report);
    expect(figures["entered by sources and flux conditions"]).toBeCloseTo(0.11, 12);
    expect(Math.abs(figures.defect)).toBeLessThan(1e-11);
  });

  it("keeps a freely draining column steady under the rain that it passes", () => {
    const lines = [
      "p = -1 at start",
      `dot(${FLUX}, normal) = kappa(-1) on right`,
      "dot(grad(p), normal) = 0 on left",
    ];
    expect(solved(column(VAN_GENUCHTEN, lines, "picard")).outputs.mass).toBeCloseTo(Math.SQRT1_2, 12);
  });

  it.each([
    ["at rest", "p = -x"],
    ["full", "p = 1"],
  ])("has nothing to warn of in a column that is %s", (_, state) => {
    const report = solved(column(BROOKS_COREY, [`${state} at start`, `${state} on boundary`]));
    expect(codesOf(report)).toEqual([]);
    expect(report.error?.total.estimate).toBeLessThan(1e-8);
  });

  it("is warned of if one Picard step must do", () => {
    expect(codesOf(solved(column(BROOKS_COREY, PONDED, "picard(stop = steps(1))")))).toContain("mass-defect");
  });

  it("fails when closed soil is full, and keeps the last state", () => {
    const report = solved(column(BROOKS_COREY, ["p = -0.3 at start", `dot(${FLUX}, normal) = 2 on right`]), {
      fields: true,
    });
    expect(report.status).toBe("failed");
    // The column holds 1 - (2 / 3)^2 more.
    expect(report.fields?.times?.at(-1)).toBeCloseTo(5 / 18, 2);
  });
});

describe("the stack", () => {
  it("names a start at which the storage is undefined", () => {
    const laws = "let S(p) = min(sqrt(p), 1)\nlet kappa(p) = 1";
    expect(codesOf(solved(column(laws, ["p = -1 at start"])))).toEqual(["data-not-finite"]);
  });

  it("retries and halves steps where it must", () => {
    const report = solved(column(BROOKS_COREY, PONDED));
    const figures = figuresOf(report);
    expect(figures["retries with a wider smoothing"]).toBeGreaterThan(0);
    expect(figures["halved steps"]).toBeGreaterThan(0);
    expect(report.iterations.backward_euler).toBe(10 + figures["halved steps"]);
    expect(report.outputs.mass).toBeCloseTo(1, 6);
  });

  it("finds Neumann's solution of the Stefan problem from a free law", () => {
    // With a Stefan number of 1, the front is at 2 * 0.62006 * sqrt(t), and 2 sqrt(t / pi) / erf(0.62006) has entered.
    const laws = "let S(p) = p + min(max(1 + 200 * p, 0), 1)\nlet kappa(p) = 1";
    const text = column(laws, ["p = -0.005 at start", "p = 1 on left"])
      .replace(" + [1]", "")
      .replace("[0, 1]", "[0, 0.25]")
      .replace("cells = 20", "cells = 80")
      .replace("steps = 10", "steps = 40");
    expect(Math.abs(solved(text).outputs.mass / 0.9108 - 1)).toBeLessThan(0.02);
  });

  it.each([
    ["picard", "cg", "ichol"],
    ["smoothing", "newton", "gmres", "multigrid"],
  ])("solves by %s and iterative layers as by direct", (...layers) => {
    const report = solved(injection(6, 4, ...layers));
    expect(report.outputs.mass).toBeCloseTo(solved(injection(6, 4, ...layers.slice(0, -2))).outputs.mass, 3);
    expect(report.error?.parts.algebraic.actual).toBeLessThan(1e-3);
  });

  it.each(["fp32", "fp16", "bf16"])("in %s errs by a little less than its estimate", (format) => {
    const { status, bounds } = solved(`${injection(8, 6)}precision ${format}`);
    const { actual = NaN, estimate = NaN } = bounds.find(({ role }) => role === "all") ?? {};
    expect(status).toBe("ok");
    expect(actual).toBeLessThan(estimate);
    expect(actual).toBeGreaterThan(estimate / 30);
  });

  it("keeps pressure and saturation at every step", () => {
    const { times, maps = [] } = solved(injection(6, 4), { fields: true }).fields ?? {};
    expect(times).toEqual([0, 0.25, 0.5, 0.75, 1]);
    const [pressure, saturation] = maps;
    expect(saturation.earlier?.[0][0]).toBeCloseTo(5 ** -2.239, 12);
    pressure.values.forEach((p, k) =>
      expect(saturation.values[k]).toBeCloseTo(p < -0.2 ? (p / -0.2) ** -2.239 : 1, 12),
    );
  });
});

describe("the roles of the kernels", () => {
  const ponded = (precision: string): Report =>
    solved(`${column(BROOKS_COREY, PONDED).replace("cells = 20", "x = [0, 0.7], cells = 9")}${precision}`);

  it.each(["basis", "geometry", "storage", "accumulate"])("%s rounds, and its bytes are counted", (role) => {
    const [half, single] = ["fp16", "fp32"].map((format) => ponded(`precision { ${role} = ${format} }`));
    const [coarse, fine] = [half, single].map(({ error }) => error!.parts.rounding.actual!);
    expect(fine).toBeGreaterThan(1e-11);
    expect(coarse / fine).toBeGreaterThan(300);
    expect(coarse).toBeLessThan(0.01 * half.error!.solutionNorm);
    const [few, many] = [half, single].map(({ cost }) => cost!.kernels!.roles[role].bytes);
    expect(many / few).toBeCloseTo(2, 0);
  });

  it("are blamed on their own line", () => {
    const { error } = ponded("precision { basis = bf16 }");
    expect(error!.parts.rounding.advice).toMatch(/`basis`/);
  });
});

describe("the size of the flux", () => {
  it("keeps a diverging Newton from passing its error off as the mesh's", () => {
    const text = column(BROOKS_COREY.replaceAll("= 2)", "= 2.239)"), PONDED, "newton");
    expect(solved(text.replace("time [0, 1]", "time [0, 0.2]")).status).toBe("failed");
  });

  it("is that of its terms for water at rest, so no rounding is blamed", () => {
    expect(codesOf(solved(column(BROOKS_COREY, ["p = -x - 0.3 at start"])))).toEqual([]);
  });
});
