// Daniel, Ern and Vohralík (2019), section 6.
import { expect, test } from "vitest";
import type { Report } from "../../server/report/report";
import { columnOf, CORNER, curveOf, withKnown } from "../support/adaptive";
import { solved } from "../support/solved";

/** Their fit of the relative error, (6.3). The unknowns are the free ones. */
function expectNearFit({ error, dofs = NaN }: Report, norm: number, [c1, c2]: number[], fixed: number) {
  const ratio = (error?.total.actual ?? NaN) / norm / (c1 * Math.exp(-c2 * Math.cbrt(dofs - fixed)));
  expect(ratio).toBeLessThan(3);
  expect(ratio).toBeGreaterThan(1 / 3);
}

function expectGuarantees(report: Report) {
  const [actual, upper] = [curveOf(report, "actual").y, curveOf(report, "upper").y];
  actual.slice(-upper.length).forEach((error, step) => expect(error).toBeLessThanOrEqual(upper[step]));
  const [predicted, achieved] = ["predicted", "achieved"].map((column) =>
    columnOf(report, "Error reduction", column),
  );
  columnOf<string>(report, "Error reduction", "known as").forEach((kind, step) => {
    if (kind === "upper bound") expect(achieved[step]).toBeLessThanOrEqual(predicted[step]);
  });
  return { actual, upper, predicted, achieved };
}

test("the Gaussian", () => {
  const known = "(x^2 - 1) * (y^2 - 1) * exp(-100 * (x^2 + y^2))";
  const mesh = "rectangle(x = [-1, 1], y = [-1, 1], cells = 8, diagonal = crossed)";
  const report = solved(
    withKnown(known, mesh, "adapt(strategy = hp, max_unknowns = 450)").replace("u = known on", "u = 0 on"),
  );
  const { actual, upper, predicted, achieved } = expectGuarantees(report);
  expect(actual[0] / 1.1067).toBeCloseTo(1, 2);
  expect(actual.length).toBeGreaterThan(10);
  expect(new Set(columnOf(report, "Error reduction", "known as"))).toEqual(new Set(["upper bound"]));
  expect(Math.max(...predicted)).toBeLessThanOrEqual(1);
  for (let step = 4; step < actual.length; step++) {
    expect(upper[step] / actual[step]).toBeLessThanOrEqual(1.5);
    expect(predicted[step - 1] / achieved[step - 1]).toBeLessThanOrEqual(1.5);
  }
  expect((report.error?.total.actual ?? NaN) / (report.error?.total.lower ?? NaN)).toBeLessThanOrEqual(1.6);
  expectNearFit(report, 1.772487, [40.068, 1.033], 32);
});

test("the wave front, by local Neumann problems", () => {
  const known = "atan(100 * (sqrt((x - 1.5)^2 + (y - 0.25)^2) - 0.92))";
  const report = solved(
    withKnown(
      known,
      "rectangle(cells = 8, diagonal = crossed)",
      "adapt(strategy = hp, trial = neumann, max_unknowns = 2000)",
    ),
  );
  const { actual, upper } = expectGuarantees(report);
  expect((upper.at(-1) ?? NaN) / (actual.at(-1) ?? NaN)).toBeLessThan(1.5);
  expectNearFit(report, 13.32055, [3.952, 0.325], 60);
});

test("the L-shape, with small cells at the corner and higher degrees elsewhere", () => {
  const report = solved(
    withKnown(
      CORNER,
      "lshape(cells = 4, diagonal = crossed)",
      "adapt(strategy = hp, max_unknowns = 1100)",
      "",
      "0",
    ),
    { fields: true },
  );
  expectGuarantees(report);
  expectNearFit(report, 1.355074, [4.357, 0.679], 64);
  const { coordinates = [], maps = [] } = report.fields ?? {};
  const distances = Array.from({ length: coordinates.length / 2 }, (_, i) =>
    Math.hypot(coordinates[2 * i], coordinates[2 * i + 1]),
  );
  expect(distances.filter((distance) => distance < 0.05).length).toBeGreaterThan(10);
  // Those of the first mesh.
  expect(distances.filter((distance) => distance > 0.5)).toHaveLength(92);
  expect(Math.max(...(maps.find(({ name }) => name === "degree")?.values ?? []))).toBeGreaterThanOrEqual(4);
});
