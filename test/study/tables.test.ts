import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../server/index";
import { emptyReport } from "../../server/report/report";
import { emptyStudy, FILE_START, type Study } from "../../server/report/study";
import { csvCell, studyCsv } from "../../server/report/study-csv";
import { studyCurves } from "../../server/report/study-curves";
import { DECAY } from "../support/tuned";

const ROUNDING = { fp16: 1e-3, fp64: 0 };

/** A made-up study whose discretization error is `law`, over a floor of rounding. */
function studyOf(values: number[], law: (value: number) => number, cells?: (value: number) => number): Study {
  const part = (actual: number) => ({ actual, range: FILE_START, advice: "" });
  return {
    ...emptyStudy("ok"),
    sweeps: [
      { name: "format", kind: "format", values: Object.keys(ROUNDING), range: FILE_START },
      { name: "v", kind: "number", values, range: FILE_START },
    ],
    runs: Object.entries(ROUNDING).flatMap(([format, floor]) =>
      values.map((v) => {
        const parts = { discretization: part(law(v)), rounding: part(floor) };
        const error = { norm: "energy", solutionNorm: 1, total: { actual: law(v) + floor }, parts };
        return { set: { format, v }, report: { ...emptyReport("ok"), cells: cells?.(v), error } };
      }),
    ),
  };
}

test.each([
  [
    "cells",
    studyOf(
      [10, 20, 30, 40],
      (n) => 0.5 / n ** 2,
      (n) => 2 * n * n,
    ),
    "v^-order",
    2,
    30,
  ],
  ["steps", studyOf([0.1, 0.01, 0.05], (dt) => dt ** 3 * 2), "v^order", 3, 0.05],
  ["degrees", studyOf([1, 2, 3], (p) => 100 ** -p), "10^(-order * v)", 2, 2],
])("observes the order in %s, and where rounding takes over", (_, study, law, order, takeover) => {
  const { against, orderMeaning, curves = [] } = studyCurves(study) ?? {};
  const [low, high] = curves;
  expect([against, orderMeaning, low.label, high.label]).toEqual(["v", `error ~ ${law}`, "fp16", "fp64"]);
  for (const point of high.points.slice(1)) expect(point.order).toBeCloseTo(order, 10);
  expect(low.points[low.roundingFrom ?? -1].value).toBe(takeover);
  expect(high.roundingFrom).toBeUndefined();
});

test("a failed run is a gap in its curve, and a row with its cause", () => {
  const study = studyOf([1, 2, 3], (p) => 10 ** -p);
  const message = 'Said "no", twice.';
  study.runs[1].report = emptyReport("failed", [
    { code: "engine-failure", severity: "error", message, range: FILE_START },
  ]);
  const points = studyCurves(study)?.curves[0].points ?? [];
  expect(points.map(({ error, order }) => [error, order])).toEqual([
    [0.101, undefined],
    [undefined, undefined],
    [0.002, undefined],
  ]);
  expect(studyCsv(study).split("\r\n")[2]).toBe('fp16,2,failed,,,,,,,,,,"Said ""no"", twice."');
});

test("a CSV cell keeps numbers, spells out the rest, and is never a formula", () => {
  const cells = [-1.5e-9, NaN, -Infinity, undefined, true, "=1+1", " @a", "a;-b", "\t+1"];
  expect(cells.map(csvCell)).toEqual([
    "-1.5e-9",
    "NaN",
    "'-Infinity",
    "",
    "true",
    "'=1+1",
    "' @a",
    `"a;'-b"`,
    "' +1",
  ]);
  const unit = fc.constantFrom(..."=+-@\t\r\n ,;\"'a1");
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      const cell = csvCell(text);
      expect(cell).toMatch(/^("([^"\r\n]|"")*"|[^",\r\n]*)$/);
      expect(cell).not.toMatch(/(^|;)["\s]*[=+\-@]/);
    }),
  );
});

test("a value with no meaning leaves the others their power law, and one with an error does not", () => {
  const study = studyOf([0, 4, 8, 16], (n) => (n + 1e-20) ** -2);
  expect(studyCurves(study)?.scale).toBe("linear");
  for (const run of study.runs) if (run.set.v === 0) run.report = emptyReport("invalid");
  const { scale, curves = [] } = studyCurves(study) ?? {};
  expect(scale).toBe("log");
  expect(curves[1].points.map(({ order }) => order?.toFixed(6))).toEqual([
    undefined,
    undefined,
    "2.000000",
    "2.000000",
  ]);
});

test.each([[[2, 4, 8]], [[10, 20, 30]]])("counts of time steps %j act by a power law", (values) => {
  const text = `let v = 1\n${DECAY}solver { forward_euler(steps = v) }`;
  const { scale, curves = [] } =
    studyCurves({
      sweeps: [{ name: "v", kind: "number", values, range: FILE_START }],
      runs: values.map((v) => ({ set: { v }, report: run(text, { set: { v } }) })),
    }) ?? {};
  expect(scale).toBe("log");
  expect(curves[0].points[2].order).toBeCloseTo(1, 0);
});
