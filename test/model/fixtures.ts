import { expect } from "vitest";
import { LineIndex, type Range } from "../../grammar/positions";
import { meshLoader } from "../../server/mesh-files";
import { checkSource } from "../../server/model/check";
import type { Evolution } from "../../server/model/evolution";
import { compile } from "../../server/model/expression/compile";
import type { Scalar } from "../../server/model/expression/scalar";
import type { Problem } from "../../server/model/problem";
import type { Fix } from "../../server/report/diagnostic";

const loadMesh = meshLoader("test/fixtures/meshes");

export const check = (text: string, set: Record<string, string> = {}) =>
  checkSource(text, { set: new Map(Object.entries(set)), loadMesh });

export const PLATE = 'file("plate-41.msh")';

/** A file with these lines in its `pde` block. */
export const pde = (lines: string, rest = "", mesh = "rectangle") =>
  `mesh ${mesh}\npde u {\n${lines}\n}\n${rest}`;

/** Poisson's problem, followed by more statements. */
export const poisson = (rest = "", mesh?: string) => pde("  -lap(u) = 1\n  u = 0 on boundary", rest, mesh);

/** A problem in time with these lines, which starts from u = 1. */
export const moving = (lines: string, rest = "", mesh?: string) =>
  pde(`${lines}\nu = 1 at start`, `time [0, 1]\n${rest}`, mesh);

export const problemOf = (text: string, set?: Record<string, string>) => soundProblem(text, set) as Problem;
export const evolutionOf = (text: string) => soundProblem(text) as Evolution;

function soundProblem(text: string, set?: Record<string, string>) {
  const { problem, diagnostics } = check(text, set);
  expect(diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  return problem!;
}

export function textAt(text: string, { start, end }: Range) {
  const lines = new LineIndex(text);
  return text.slice(lines.offset(start), lines.offset(end));
}

/** The one diagnostic of a text, with what it underlines. */
export function onlyDiagnostic(text: string, set?: Record<string, string>) {
  const { diagnostics, problem } = check(text, set);
  expect(diagnostics.map(({ message }) => message)).toHaveLength(1);
  expect(problem === undefined).toBe(diagnostics[0].severity === "error");
  return { ...diagnostics[0], underlined: textAt(text, diagnostics[0].range) };
}

export function applyFix(text: string, { edits: [{ range, newText }] }: Fix) {
  const lines = new LineIndex(text);
  return text.slice(0, lines.offset(range.start)) + newText + text.slice(lines.offset(range.end));
}

export function valuesAt(scalars: Scalar[], point: number[], { normal = [1, 0, 0], group = -1 } = {}) {
  const out = new Float64Array(scalars.length);
  const padded = (values: number[]) => Float64Array.from([0, 1, 2], (axis) => values[axis] ?? 0);
  compile(scalars)({ count: 1, points: padded(point), normals: padded(normal), group }, out);
  return [...out];
}

/** The scalar of an expression in three dimensions. */
export const scalarOf = (expression: string, lets = "") =>
  problemOf(poisson(`exact u = ${expression}\n${lets}`, "box")).exact!.value;

export const closeTo = (values: number[]) => values.map((value) => expect.closeTo(value, 11) as unknown);
