import fc from "fast-check";
import { expect, test } from "vitest";
import { bulkOf, topOf } from "../../../server/engine/adapt/marking";
import { fittedSlope } from "../../../server/engine/adapt/record";

const indicators = fc.array(fc.nat(6), { maxLength: 40 }).map((values) => Float64Array.from(values));
const descending = (values: Float64Array) =>
  [...values.keys()].filter((i) => values[i] > 0).sort((a, b) => values[b] - values[a]);

test("marking takes what sorting would, ties by index", () => {
  fc.assert(
    fc.property(indicators, fc.integer({ min: 1, max: 8 }), (values, eighths) => {
      let wanted = (eighths / 8) * values.reduce((sum, value) => sum + value ** 2, 0);
      const bulk = descending(values).filter((i) => (wanted -= values[i] ** 2) + values[i] ** 2 > 0);
      expect(bulkOf(values, eighths / 8)).toEqual(Int32Array.from(bulk).sort());
      expect(topOf(values, eighths)).toEqual(Int32Array.from(descending(values).slice(0, eighths)).sort());
    }),
  );
});

test.each([1e-200, 1, 1e200])("rounding noise does not break a tie between indicators of size %d", (size) => {
  const noisy = Float64Array.of(3 - 4e-15, 3, 3 + 4e-15, 3 + 8e-15).map((value) => size * value);
  expect([...bulkOf(noisy, 0.4)]).toEqual([0, 1]);
  expect([...topOf(noisy, 1)]).toEqual([0]);
});

test("a slope is fitted over the last decade, and only over enough of it", () => {
  const x = [1, 5, 100, 300, 1000];
  expect(fittedSlope({ x, y: x.map((n) => (n < 100 ? 1 : n ** -1.5)) })).toBeCloseTo(-1.5, 12);
  expect(fittedSlope({ x: [10, 11, 12], y: [3, 2, 1] })).toBeUndefined();
});
