import { expect } from "vitest";
import { LineIndex } from "../../grammar/positions";
import { inspect } from "../../server/check";
import type { Fix } from "../../server/report/diagnostic";

export { poisson, precisionBlock } from "../engine/assembly/systems";

export const projection = (mesh: string, degree: number | string) =>
  `mesh ${mesh}\nspace lagrange(degree = ${degree})\npde u {\nu = exp(x)\n}`;

export const within = (tolerance: number) => `\nrequire relative_error <= ${tolerance}\n`;

/** Checks a file that must be valid. */
export function checked(text: string) {
  const { problem, report } = inspect(text, { path: "test/fixtures/meshes/problem.mpde" });
  expect(
    report.diagnostics.filter(({ severity }) => severity === "error"),
    text,
  ).toEqual([]);
  return { ...report, problem: problem! };
}

export const warningsIn = (text: string) =>
  checked(text).diagnostics.filter(({ severity }) => severity === "warning");

export function fixed(text: string, { edits }: Fix) {
  const lines = new LineIndex(text);
  return edits
    .map(({ range, newText }) => ({
      start: lines.offset(range.start),
      end: lines.offset(range.end),
      newText,
    }))
    .sort((a, b) => b.start - a.start)
    .reduce((soFar, { start, end, newText }) => soFar.slice(0, start) + newText + soFar.slice(end), text);
}
