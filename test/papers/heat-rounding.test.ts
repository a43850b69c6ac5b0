// Croci and Giles (2022), section 5. The paper has figures only, so the numbers come from a separate model in NumPy.
import { expect, it } from "vitest";
import { inspect } from "../../server/check";
import { centreOf, finalState, heat, nearestMeasure, STOCHASTIC, stochasticErrors } from "../support/heat";

const offBy = (value: number, expected: number) => Math.abs(value / expected - 1);

it.each([
  [1, 16, 2.01558109, 1.875, 19.19, 1.66, 6.9e-3, 58.7601],
  [1, 32, 2.00386063, 1.3984375, 110.8, 2.25, 8.8e-3, 216.36],
  [1, 64, 2.0009306, 1.0, 256.2, 3.2, 1.2e-2, 824.13],
  [2, 16, 2.01392456, 1.8828125, 17.96, 1.59, 3.9e-3, 369.709],
  [2, 32, 2.00347922, 1.484375, 89.54, 2.0, 4.2e-3, 1787.15],
  [3, 8, 2.05116044, 2.015625, 4.513, 1.26, 2.9e-3, 419.539],
  [3, 16, 2.01271659, 1.890625, 16.66, 1.5, 3.3e-3, 4303.8],
])("forward Euler in %iD on %i cells", (dimension, cells, wide, nearest, measure, stochastic, rms, modes) => {
  const [exact, rounded] = ["fp64", "bf16"].map((format) => finalState(heat(dimension, cells, format)));
  expect(Math.abs(centreOf(exact) - wide)).toBeLessThan(1e-8);
  expect(centreOf(rounded)).toBe(nearest);
  expect(offBy(nearestMeasure(rounded, exact), measure)).toBeLessThan(1e-3);

  const errors = stochasticErrors(dimension, cells, [50, 15, 5][dimension - 1]);
  expect(offBy(errors.measure, stochastic)).toBeLessThan(0.15);
  expect(offBy(errors.rms, rms)).toBeLessThan(0.15);

  const bound = inspect(heat(dimension, cells, STOCHASTIC)).report.bounds.find(({ of }) =>
    of.endsWith("rms"),
  )!;
  expect(offBy(bound.symbols.find(({ symbol }) => symbol === "Phi2")!.value, modes)).toBeLessThan(1e-5);
  expect(errors.rms).toBeLessThan(bound.estimate! * bound.scale!);
});

it.each([
  [1, 128],
  [2, 64],
])("%iD on %i cells never leaves its start, as the check foretells", (dimension, cells) => {
  const text = heat(dimension, cells, "bf16");
  expect(inspect(text).report.diagnostics.map(({ code }) => code)).toContain("stagnant-step");
  expect(new Set(finalState(text))).toEqual(new Set([1]));
});

it("fp16 freezes later, and the naive stencil elsewhere", () => {
  expect([16, 32, 64].map((cells) => centreOf(finalState(heat(1, cells, "fp16"))))).toEqual([
    1.98828125, 1.9375, 1.671875,
  ]);
  expect(centreOf(finalState(heat(1, 32, "bf16", { space: "finite_difference(stencil = naive)" })))).toBe(
    1.3828125,
  );
});

it("the frozen profiles of Figure 1 sink as the mesh is refined", () => {
  expect([16, 32, 64].map((cells) => centreOf(finalState(heat(2, cells, "bf16", { level: 0 }))))).toEqual([
    0.9609375, 0.80078125, 0.5,
  ]);
});

it("backward Euler freezes too, and stochastic rounding cures it", () => {
  const layer = "backward_euler";
  expect(centreOf(finalState(heat(1, 16, "bf16", { layer })))).toBe(1.828125);
  expect(offBy(stochasticErrors(1, 16, 50, { layer }).measure, 1.42)).toBeLessThan(0.15);
});

it.each([
  [37, 8.3],
  [133, 6.2],
  [261, 2.1],
  [1029, 18],
  [4101, 111],
])("backward Euler at lambda = %i, of Figure 4", (lambda, measure) => {
  const [exact, rounded] = ["fp64", "bf16"].map((format) =>
    finalState(heat(1, 128, format, { layer: "backward_euler", lambda })),
  );
  expect(Math.abs(Math.log2(nearestMeasure(rounded, exact) / measure))).toBeLessThan(1);
});
