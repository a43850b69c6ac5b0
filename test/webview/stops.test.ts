import fc from "fast-check";
import { expect, it } from "vitest";
import { describeEnding as describeAdapt } from "../../server/engine/adapt/endings";
import type { AdaptSettings } from "../../server/engine/adapt/settings";
import { describeEnding, type Outcome } from "../../server/engine/solvers/iteration/endings";
import { kindOfStop, loopsOf } from "../../server/report/stops";
import { linearAxis } from "../../webview/charts/axis";
import { groupSeries } from "../../webview/charts/series";
import { stopMarks } from "../../webview/charts/stop-marks";
import { nested } from "./reports";

it.each([
  ["met", "met"],
  ["floor", "floor"],
  ["stagnation", "floor"],
  ["limit", "limit"],
  ["divergence", "failure"],
  ["overflow", "failure"],
  [{ code: "solver-breakdown" }, "failure"],
])("the engine's words for the ending %j are of the kind %s", (ending, kind) => {
  const outcome = { ending, rule: { kind: "balanced", value: 0.1 } } as Outcome;
  expect(kindOfStop(describeEnding(outcome))).toBe(kind);
});

it.each([
  ["met", "met"],
  ["size", "limit"],
  ["meshes", "limit"],
  ["time", "limit"],
  ["resolution", "floor"],
  ["noise", "floor"],
  ["assembly", "floor"],
] as const)("the adaptive loop's words for %s are of the kind %s", (ending, kind) =>
  expect(kindOfStop(describeAdapt(ending, { maxUnknowns: 1000 } as AdaptSettings))).toBe(kind),
);

it("never takes an unknown reason for a rule met", () => {
  expect(["the method gave up", "the rule was not met"].map(kindOfStop)).toEqual(["other", "other"]);
});

it("gives a few stops a mark each, at their steps", () => {
  const [, newton] = loopsOf(nested(3, 4).history);
  expect(stopMarks(newton, linearAxis(0, 16), "step", 100)).toEqual([
    { at: 0.25, kind: "met", tip: "newton stopped at step 4\nbalanced(0.1) was met" },
    { at: 0.5, kind: "limit", tip: "newton stopped at step 8\nit reached the step limit" },
    { at: 0.75, kind: "met", tip: "newton stopped at step 12\nbalanced(0.1) was met" },
  ]);
});

it("merges crowded marks, and neither hides a divergence nor loses a stop", () => {
  const sizes = [fc.integer({ min: 1, max: 30 }), fc.integer({ min: 2, max: 40 })] as const;
  const property = fc.property(...sizes, fc.integer({ min: 1, max: 120 }), (meshes, steps, slots) => {
    const axis = linearAxis(1, meshes * steps);
    const marks = stopMarks(loopsOf(nested(meshes, steps).history)[2], axis, "step", slots);
    const counts = marks
      .flatMap(({ tip }) => tip.split("\n").slice(1))
      .map((line) => parseInt(line.replace(",", "")) || 1);
    expect(marks.length).toBeLessThanOrEqual(slots);
    expect(counts.reduce((sum, count) => sum + count)).toBe(meshes * steps);
    expect(marks.filter(({ kind }) => kind === "failure").map(({ at }) => at)).toEqual([axis.position(2)]);
  });
  fc.assert(property, { numRuns: 40 });
});

it("extends the axis to a stop beyond the last point", () => {
  const [total] = nested(1, 4).history;
  const stops = [{ x: 5, layer: "newton", because: "it diverged" }];
  expect(groupSeries([{ ...total, stops }])[0].x.max).toBe(5);
});
