import { readFileSync } from "node:fs";
import { inspect } from "../../server/check";
import { compile } from "../../server/model/expression/compile";
import type { Scalar } from "../../server/model/expression/scalar";
import type { WaveProblem } from "../../server/model/waves/system";

/** An example, with other values for its `let` names and another `ader` line. */
export function example(name: string, lets: Record<string, string | number> = {}, ader?: string): string {
  const text = Object.entries(lets).reduce(
    (soFar, [key, value]) => soFar.replace(new RegExp(`^let ${key} = .*`, "m"), `let ${key} = ${value}`),
    readFileSync(`examples/${name}.mpde`, "utf8"),
  );
  return ader ? text.replace(/^ {2}ader.*/m, () => `  ${ader}`) : text;
}

/** One unknown on an interval, with these lines and statements. */
export const scalarWave = (lines: string, rest = "solver { ader }", start = "2 + sin(2 * pi * x)"): string =>
  `mesh interval(cells = 8)\ntime [0, 1]\npde u {\n${lines}\nu = ${start} at start\n}\n${rest}\n`;

export const findings = (text: string) =>
  inspect(text).report.diagnostics.filter(({ code }) => code !== "unused");

export function waveProblem(text: string): WaveProblem {
  const { problem, report } = inspect(text);
  if (!problem) throw new Error(report.diagnostics.map(({ message }) => message).join("\n"));
  return problem as WaveProblem;
}

export function atState(scalars: Scalar[], state: number[], point = [0, 0, 0], time = 0): number[] {
  const out = new Float64Array(scalars.length);
  const solution = Float64Array.from(state.flatMap((value) => [value, 0, 0, 0]));
  compile(scalars)({ count: 1, group: 0, points: Float64Array.from(point), solution, time }, out);
  return [...out].map((value) => value + 0);
}
