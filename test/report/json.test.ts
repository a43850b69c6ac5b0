import fc from "fast-check";
import { expect, test } from "vitest";
import { reportFromJson, reportToJson } from "../../server/report/json";
import { emptyReport, type Report } from "../../server/report/report";

const range = { start: { line: 0, character: 0 }, end: { line: 0, character: 1 } };

function reportWith(number: number, word: string): Report {
  const values = Float64Array.of(1, number);
  return {
    ...emptyReport("ok", [
      {
        code: "syntax",
        severity: "hint",
        message: `On ${word}.`,
        range,
        fixes: [{ title: "Mend", edits: [{ range, newText: word }] }],
      },
    ]),
    cells: 1,
    outputs: { [word]: number, name: number, values: 2 },
    outputErrors: { [word]: { estimate: number } },
    error: { norm: "energy", total: { upper: number }, parts: {}, solutionNorm: 1 },
    history: [{ name: word, xLabel: "step", yLabel: "error", kind: "estimate", x: [0], y: [number] }],
    fields: {
      shape: "interval",
      dimension: 1,
      coordinates: values,
      cells: Int32Array.of(0, 1),
      maps: [{ name: word, description: "", kind: "solution", order: 1, values }],
    },
  };
}

test("a report survives the round trip, whatever its numbers and names", () => {
  const numbers = fc.oneof(
    fc.constantFrom(NaN, Infinity, -Infinity),
    fc.double().map((x) => x + 0),
  );
  const words = fc.oneof(
    fc.constantFrom("NaN", "Infinity", "outputs", "cells", "__proto__", "toJSON"),
    fc.string({ unit: "binary" }),
  );
  fc.assert(
    fc.property(numbers, words, (number, word) => {
      const report = reportWith(number, word);
      expect(reportFromJson(reportToJson(report))).toEqual(report);
    }),
  );
});

test("non-finite numbers are words, and control characters are escaped", () => {
  const text = reportToJson(reportWith(-Infinity, "\x1b\x9b\u202e"));
  expect(text).toContain('"values":[1,"-Infinity"]');
  expect(text).toMatch(/^[ -~]*$/);
});
