// Marot-Lassauzaie and Bader (2025). The figures on 9 x 9 cells are those of an independent prototype.
import { describe, expect, it } from "vitest";
import { solved } from "../support/solved";
import { acoustic, actualOf, bell, elastic, EULER_SPEED, lake, vortex } from "../support/wave-runs";

const SLOW = 120_000;

/** Where discretization dominates. */
function expectClose(text: string, figure: number, share = 0.1): void {
  expect(Math.abs(actualOf(solved(text)) / figure - 1)).toBeLessThan(share);
}

/** Where rounding dominates. */
function expectAlike(text: string, figure: number): void {
  const actual = actualOf(solved(text));
  expect(actual).toBeGreaterThan(figure / 3);
  expect(actual).toBeLessThan(figure * 3);
}

describe("the acoustic wave", { timeout: SLOW }, () => {
  it.each([
    [2, 3.55e-2, 333],
    [3, 9.28e-4, 566],
    [4, 2.55e-5, 820],
    [5, 5.53e-7, 1258],
    [6, 1.27e-8, 1489],
  ])("at degree %i has the error %d after %i steps", (degree, error, steps) => {
    const report = solved(acoustic({ degree }));
    expect(actualOf(report) / error).toBeCloseTo(1, 2);
    expect(report.iterations.ader).toBe(steps);
  });

  it("converges at order 3 at degree 2", () => expectClose(acoustic({ degree: 2, cells: 27 }), 1.24e-3));

  it("has the error of Table 2 on 27 x 27 cells", () =>
    expectClose(acoustic({ degree: 5, cells: 27 }), 7.58e-10, 0.05));

  const raw = { precision: "default = fp16", ader: "predictor = raw" };

  it("survives raw derivatives in fp16 at degree 2", () => {
    expectAlike(acoustic({ ...raw, degree: 2 }), 4.5e-2);
    expectAlike(acoustic({ ...raw, degree: 2, cells: 27 }), 4.3e-2);
  });

  it.each([3, 4, 5])("overflows them in the first step at degree %i", (degree) => {
    const { status, iterations, diagnostics } = solved(acoustic({ ...raw, degree }));
    expect([status, iterations.ader]).toEqual(["failed", 0]);
    expect(diagnostics.find(({ code }) => code === "wave-overflow")?.message).toMatch(/`predictor`, fp16/);
  });

  it("is cured by a predictor in fp32, or by scaling", () => {
    expectAlike(acoustic({ ...raw, degree: 5, precision: "default = fp16\npredictor = fp32" }), 5.5e-2);
    expectAlike(acoustic({ ...raw, degree: 5, ader: "predictor = scaled" }), 7.1e-2);
  });

  it.each([
    ["default = fp32", 4.3e-6],
    ["storage = fp32", 3.8e-6],
    ["predictor = fp32", 2.6e-6],
    ["corrector = fp32", 6.3e-7],
    ["corrector = fp16", 9.7e-3],
    ["storage = fp16", 5.9e-2],
    ["predictor = bf16", 0.2],
    ["default = bf16", 0.92],
  ])("with %s has an error near %d", (precision, error) =>
    expectAlike(acoustic({ ...raw, degree: 5, precision }), error),
  );
});

describe("the other systems", { timeout: SLOW }, () => {
  it.each([
    [2, 2.02e-2],
    [3, 5.5e-4],
    [4, 1.76e-5],
  ])("elastic waves at degree %i", (degree, error) => expectClose(elastic({ degree }), error));

  it("the bell", () => expectClose(bell({}), 3.1e-5));

  it("the vortex", () => {
    const ader = EULER_SPEED;
    expectClose(vortex({}), 6.32e-2);
    expectClose(vortex({ ader, precision: "default = fp32" }), 6.32e-2);
    expectAlike(vortex({ ader, precision: "default = fp16" }), 0.35);
    expectClose(vortex({ ader, degree: 5 }), 1.4e-3);
  });

  it("the vortex is lost in bf16", () => {
    const report = solved(vortex({ ader: EULER_SPEED, precision: "default = bf16" }));
    if (report.error) expect(Math.abs(Math.log(actualOf(report) / 2.4))).toBeLessThan(Math.log(3));
    else expect(report.diagnostics.at(-1)?.message).toMatch(/sound in fp64/);
  });

  it("the lake at rest", () => {
    expect(actualOf(solved(lake({})))).toBeLessThan(1e-12);
    expectAlike(lake({ precision: "default = fp32" }), 1.6e-5);
    expectAlike(lake({ end: 0.1, precision: "storage = fp16" }), 7.2e-3);
    expectAlike(lake({ end: 0.1, precision: "default = fp16" }), 2.9e-2);
  });
});
