import { expect, it } from "vitest";
import { emptyReport, type Quantity } from "../../../server/report/report";
import { problemOf } from "../../support/any-problem";
import { solved } from "../../support/solved";
import { violations } from "../../support/violations";

it("keeps every figure of random problems between its bounds", () => {
  const bounded = new Set<string>();
  for (let seed = 0; seed < 40; seed++) {
    const { family, text } = problemOf(seed);
    const report = solved(text);
    expect(violations(report), text).toEqual([]);
    const { upper, actual } = report.error?.total ?? {};
    if (upper !== undefined && actual !== undefined) bounded.add(family);
  }
  expect(bounded.size).toBe(6);
});

it.each<[Quantity, number]>([
  [{ lower: 1, actual: 2, upper: 3 }, 0],
  [{ actual: 2, upper: 1.999 }, 1],
  [{ lower: 2.001, actual: 2 }, 1],
  [{ lower: 2, upper: 1 }, 1],
  [{ upper: NaN }, 1],
])("the check finds in %j %i violations", (figure, count) => {
  expect(violations({ ...emptyReport("ok"), outputErrors: { figure } })).toHaveLength(count);
});
