import { expect, it } from "vitest";
import { byteSize } from "../../server/report/text-tables";
import { change, duration, resolved, verdictText } from "../../webview/wording";
import { line } from "./reports";

it.each([
  [{ upper: 0.01 }, { upper: 0.04 }, "was <= 0.04, now 4× smaller"],
  [{ estimate: 3 }, { upper: 1, estimate: 2 }, "was ~ 2, now 1.5× larger"],
  [{ estimate: 1 }, { upper: 8 }, "was <= 8"],
  [{ upper: 0 }, { upper: 8 }, "was <= 8"],
  [{ upper: 8 }, { upper: 8 }, "as before"],
  [{ upper: 8 }, {}, undefined],
])("compares %o with the earlier %o only kind for kind", (now, before, words) => {
  expect(change(now, before)).toBe(words);
});

it("says what a verdict rests on, and whether a miss is certain", () => {
  const missed = {
    met: false,
    relative: true,
    tolerance: 0.01,
    value: 0.02,
    judgedOn: "upper" as const,
    range: line(1),
  };
  const judged = "You require relative_error <= 0.01. Judged on the proven bound, <= 0.02";
  expect(verdictText(missed, { upper: 2, lower: 1.5 })).toBe(`${judged}.`);
  expect(verdictText(missed, { upper: 2, lower: 0.5 })).toBe(
    `${judged}; the true error may yet be within the tolerance.`,
  );
  expect(verdictText({ ...missed, judgedOn: "estimate" }, {})).toContain(
    "an estimate, ~ 0.02, which is no guarantee",
  );
});

it("writes as many digits as the resolution needs", () => {
  expect(resolved(1e6 + 0.00123456, 1e-4)).toBe("1000000.0012");
  expect(resolved(3.14159e-30, 1e-32)).toBe("3.14e-30");
  expect(resolved(0.1 + 0.2 - 0.3, 0.1)).toBe("0");
});

it("writes sizes and times in their units", () => {
  expect([0, 999, 999_900, 1_234_567].map(byteSize)).toEqual(["0 B", "999 B", "1 MB", "1.23 MB"]);
  expect([1e-5, 0.0421, 0.9999, 75.26].map(duration)).toEqual(["under 1 ms", "42 ms", "1 s", "75.3 s"]);
});
