import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Series } from "../../server/report/report";
import { type Axis, decadeAxis, linearAxis, logAxis, ticksAcross } from "../../webview/charts/axis";
import { glyphsOf } from "../../webview/charts/glyphs";
import { fittedLine, groupSeries } from "../../webview/charts/series";

const labels = (axis: Axis, most: number) => axis.ticks(most).map(({ label }) => label);

describe("axes", () => {
  it("label round values", () => {
    expect(labels(linearAxis(-0.1, 0.35), 6)).toEqual(["-0.1", "0", "0.1", "0.2", "0.3"]);
    expect(labels(linearAxis(1, 3, true), 10)).toEqual(["1", "2", "3"]);
    expect(labels(logAxis(1e-12, 20), 4)).toEqual(["10⁻¹²", "10⁻⁸", "10⁻⁴", "1"]);
    expect(labels(logAxis(0.04, 0.6), 6)).toEqual(["0.05", "0.1", "0.2", "0.5"]);
  });

  it("put each label at its own value, however far from zero or small the range", () => {
    const ranges = fc.tuple(
      fc.integer({ min: -200, max: 200 }),
      fc.integer({ min: -1e9, max: 1e9 }),
      fc.integer({ min: 1, max: 999 }),
    );
    fc.assert(
      fc.property(ranges, ([power, start, length]) => {
        const axis = linearAxis(start * 10 ** power, (start + length) * 10 ** power);
        const ticks = ticksAcross(axis, 600);
        expect(ticks.length).toBeGreaterThan(1);
        for (const { at, label } of ticks) expect(axis.position(Number(label))).toBeCloseTo(at, 4);
      }),
    );
  });

  it("hold any positive number, and a range that overflows or is a point", () => {
    fc.assert(
      fc.property(fc.array(fc.double()), (values) => {
        const axis = decadeAxis(values);
        expect(ticksAcross(axis, 300).length).toBeGreaterThan(0);
        for (const value of values.filter((x) => x > 0 && x < Infinity)) {
          expect(Math.abs(axis.position(value) - 0.5)).toBeLessThanOrEqual(0.5);
        }
      }),
    );
    expect(linearAxis(-1e308, 1e308).position(5e307)).toBe(0.75);
    expect(linearAxis(7, 7).position(7)).toBeCloseTo(0.5);
    expect(logAxis(7, 7).position(7)).toBeCloseTo(0.5);
  });
});

describe("the marks of a quantity", () => {
  const axis = logAxis(1e-4, 1);

  it("draw an interval only for what is proven", () => {
    expect(glyphsOf({ lower: 1e-3, upper: 0.1 }, axis)).toMatchObject({
      interval: [0.25, 0.75],
      caps: [0.25, 0.75],
    });
    expect(glyphsOf({ lower: 0, upper: 0.1 }, axis)).toMatchObject({
      interval: [0, 0.75],
      caps: [0.75],
    });
    expect(glyphsOf({ lower: 0.1 }, axis)).toMatchObject({ interval: [0.75, 1] });
    expect(glyphsOf({ estimate: 0.1, actual: 0.01 }, axis)).toEqual({
      caps: [],
      estimate: 0.75,
      actual: 0.5,
    });
  });

  it("keep zeros, tiny and non-finite values off the axis", () => {
    expect(glyphsOf({ upper: 0 }, axis)).toEqual({ caps: [], under: "0" });
    expect(glyphsOf({ lower: 1e-9, upper: 1e-8 }, axis)).toEqual({ caps: [], under: "tiny" });
    expect(glyphsOf({ upper: Infinity }, axis)).toEqual({ caps: [], beyond: "∞" });
    expect(glyphsOf({ actual: NaN }, axis)).toEqual({ caps: [], beyond: "NaN" });
  });
});

describe("histories", () => {
  const series = (x: number[], y: number[], yLabel = "error"): Series => ({
    name: "s",
    xLabel: "x",
    yLabel,
    kind: "estimate",
    x,
    y,
  });

  it("share a plot when their labels agree", () => {
    const groups = groupSeries([
      series([1], [1]),
      series([1], [1], "bits"),
      series([2], [2]),
      series([], [], "none"),
    ]);
    expect(groups.map((group) => group.series.length)).toEqual([2, 1]);
  });

  it.each([
    ["an error by step", [0, 1, 2, 3], [1, 0.1, 0.01, 0], [false, true]],
    ["an error by unknowns", [9, 25, 81, 289], [0.4, 0.3, 0.2, 0.15], [true, true]],
    ["bits by level", [1, 2, 3, 4, 5, 6, 7, 8], [4, 8, 12, 16, 20, 24, 28, 32], [false, false]],
    ["a signed output", [0.1, 0.2, 0.3], [-1.5, 0.001, 2], [false, false]],
  ])("choose the scales for %s", (_, x, y, logs) => {
    const [group] = groupSeries([series(x, y)]);
    expect([group.x.log, group.y.log]).toEqual(logs);
  });

  it("give the bounds and the estimate of one subject one colour, and list them together", () => {
    const named = (name: string, kind: Series["kind"]) => ({ ...series([1], [1]), name, kind });
    const curves = [
      named("a", "estimate"),
      named("b, upper bound", "upper"),
      named("a, upper bound", "upper"),
    ];
    const [group] = groupSeries(curves);
    expect(group.series).toEqual([curves[2], curves[0], curves[1]]);
    expect(group.colours).toEqual([0, 0, 1]);
  });

  it("take the scales that a series names, unless a log axis could show nothing", () => {
    const logs = (y: number[], scales: Series["scales"]) => {
      const [group] = groupSeries([series([1, 2, 3], y), { ...series([1, 2, 3], y), scales }]);
      return [group.x.log, group.y.log];
    };
    expect(logs([2.5, 20, 80], { x: "linear", y: "linear" })).toEqual([false, false]);
    expect(logs([3, 2, 1], { x: "log", y: "log" })).toEqual([true, true]);
    expect(logs([0, 0, 0], { x: "log", y: "log" })).toEqual([true, false]);
  });

  it("lay a slope through the last decade, past early steps and values with no logarithm", () => {
    const curve = series([1, 4, 100, 400, 1600, 6400], [1, 1, 1, 2 / 20, 2 / 40, 0]);
    const [start, end] = fittedLine({ ...curve, slope: -0.5 })!;
    expect([start.x, end.x]).toEqual([160, 1600]);
    expect(start.y).toBeCloseTo(2 / Math.sqrt(160), 12);
    expect(end.y).toBeCloseTo(2 / 40, 12);
    expect(fittedLine(curve)).toBeUndefined();
    expect(fittedLine({ ...series([5, 5], [1, 2]), slope: 1 })).toBeUndefined();
  });
});
