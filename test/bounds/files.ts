import { expect } from "vitest";
import { LineIndex } from "../../grammar/positions";
import { inspect } from "../../server/check";
import { analyse } from "../../server/bounds";
import { discretize } from "../../server/engine/assembly/discretization";
import { measureKernelErrors } from "../../server/engine/assembly/kernel-errors";
import { lagrangeElement } from "../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../server/engine/elements/space";
import { buildMesh } from "../../server/engine/mesh/build";
import { Monitor } from "../../server/engine/monitor";
import { checkSource } from "../../server/model/check";
import type { Mesh } from "../../server/engine/mesh/mesh";
import type { Fix } from "../../server/report/diagnostic";

export { poisson, precisionBlock } from "../engine/assembly/systems";
import type { Problem } from "../../server/model/problem";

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
  return { ...report, problem: problem as Problem };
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

/** The kernels' measured errors with their bounds, for a file whose mesh file holds this cell. */
export function boundsOnCell(text: string, cell: Mesh) {
  const file = checkSource(text, { set: new Map(), loadMesh: (path) => ({ path, mesh: cell, notes: [] }) });
  expect(file.diagnostics, text).toEqual([]);
  const { problem, bounds } = analyse(file.problem as Problem);
  const element = lagrangeElement(cell.shape, problem.space.degree.value, problem.space.nodes.value);
  const discretization = discretize(problem.equation, lagrangeSpace(buildMesh(problem.mesh.plan), element));
  return measureKernelErrors(discretization, problem.precision, new Monitor()).map((error) => ({
    ...error,
    upper: bounds.find(({ of, role }) => of === error.of && role === error.role)!.upper,
  }));
}
