// Ben Gharbia, Ferzly, Vohralík and Yousef (2022), section 9.
import { describe, expect, it } from "vitest";
import type { Report } from "../../server/report/report";
import { ball, curveOf, effectivities, figureOf, membranes } from "../support/contact";
import { solved } from "../support/solved";

const expectNear = (value: unknown, target: number, share: number) =>
  expect(Math.abs(Number(value) / target - 1), `${String(value)} against ${target}`).toBeLessThan(share);

const withoutExact = (text: string) => text.replace(/^exact .*\n/gm, "");

/** For each width, the steps that Newton's method took. */
const stepsByWidth = ({ tables }: Report) =>
  tables!.find(({ title }) => title === "Nested iterations")!.rows.map((row) => row[2] as number);

describe("two membranes on 10,000 cells", () => {
  let known: Report | undefined;
  const smoothed = () => (known ??= solved(membranes(10_000)));
  const stepsThrough = (widths: number) =>
    stepsByWidth(smoothed())
      .slice(0, widths)
      .reduce((a, b) => a + b);

  it("take 894 semismooth steps, against about 41 under smoothing", () => {
    const report = solved(withoutExact(membranes(10_000, "newton(stop = residual(1e-8))")));
    expect(report.iterations.newton).toBe(894);
    expect(figureOf(report, "residual")).toBeLessThan(1e-8);
    expect(Math.abs(stepsThrough(6) - 41)).toBeLessThanOrEqual(5);
  });

  it("give table 1", () => {
    const report = smoothed();
    const [smoothing, linearization] = ["regularization", "linearization"].map((name) =>
      curveOf(report, name),
    );
    [0.872, 0.978, 0.997].forEach((target, k) => expectNear(smoothing.y[k], target, 0.005));
    [0.706, 0.119, 0.0252].forEach((target, k) => expectNear(linearization.y[k], target, 0.01));
    [1.7, 1.68, 1.68].forEach((target, k) => expectNear(effectivities(report)[k], target, 0.012));
    for (const [widths, target] of [
      [2, 9.84e-2],
      [3, 9.91e-3],
      [4, 9.97e-4],
      [6, 1e-5],
    ])
      expectNear(smoothing.y[smoothing.x.indexOf(stepsThrough(widths))], target, 0.01);
  });

  it("give the residual of table 2 after six widths", () => {
    const report = solved(withoutExact(membranes(10_000, "smoothing(stop = algebraic(2e-5))")));
    expect(report.iterations.smoothing).toBe(6);
    expectNear(figureOf(report, "residual"), 6.33e-4, 0.02);
  });

  // The paper ends at 6 widths with 4.01e-4. These are the figures of its formulas, from a separate prototype.
  it("end two widths later than published, with a bound that holds at every step", () => {
    const { iterations, error } = smoothed();
    expect(iterations.smoothing).toBe(8);
    expectNear(error!.total.upper, 4.72e-6, 0.05);
    expectNear(error!.total.actual, 9.2e-7, 0.05);
    expect(effectivities(smoothed())).toHaveLength(iterations.newton);
    expect(Math.min(...effectivities(smoothed()))).toBeGreaterThanOrEqual(1);
  });
});

describe.each([
  { cells: 100, widths: 5, steps: 19, upper: 4.71e-3, actual: 8.88e-4, semismooth: 10, newton: 24, cg: 444 },
  {
    cells: 1000,
    widths: 6,
    steps: 31,
    upper: 1.494e-4,
    actual: 2.9e-5,
    semismooth: 91,
    newton: 51,
    cg: 4380,
  },
])("two membranes on $cells cells, against that prototype", ({ cells, widths, upper, actual, ...counts }) => {
  const expectAnswer = (report: Report) => {
    expectNear(report.error!.total.upper, upper, 0.01);
    expectNear(report.error!.total.actual, actual, 0.01);
    expect(Math.min(...effectivities(report))).toBeGreaterThanOrEqual(1);
  };

  it("with direct solves", () => {
    const report = solved(membranes(cells));
    expect(report.iterations).toMatchObject({ smoothing: widths, newton: counts.steps });
    expectAnswer(report);
  });

  it("with no smoothing", () => {
    const report = solved(membranes(cells, "newton(stop = residual(1e-8))"));
    expect(report.iterations.newton).toBe(counts.semismooth);
    expectAnswer(report);
  });

  it("with inexact conjugate gradients", () => {
    const report = solved(membranes(cells, "smoothing", "newton", "cg", "jacobi"));
    expect(report.iterations.smoothing).toBe(widths);
    for (const layer of ["newton", "cg"] as const)
      expect(Math.abs(Math.log(report.iterations[layer] / counts[layer]))).toBeLessThan(Math.log(1.5));
    expectAnswer(report);
  });
});

it("bounds the error of a membrane over a ball within a factor of 1.5", () => {
  const report = solved(
    ball(20, "smoothing", "newton", "cg(precision = fp32)", "multigrid(precision = fp32)"),
  );
  const { upper, actual } = report.error!.total;
  expect(upper! / actual!).toBeGreaterThan(1);
  expect(upper! / actual!).toBeLessThan(1.5);
  const radius = 0.6979651482;
  expectNear(figureOf(report, "area"), Math.PI * radius ** 2, 0.06);
  expectNear(figureOf(report, "integral"), (2 * Math.PI * radius ** 2) / Math.sqrt(1 - radius ** 2), 0.01);
});
