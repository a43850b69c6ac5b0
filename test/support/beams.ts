import type { Report } from "../../server/report/report";

/** The energy norm of the model's solution. */
export const MODEL_NORM = Math.sqrt(8 * Math.PI ** 4);

/** The model of Tamstorf, Benzaken and McCormick (2021), followed by more statements. */
export const modelBeam = (degree: number, cells: number, rest = "") => `let known = 1 - cos(2 * pi * x)
mesh interval(cells = ${cells})
space bspline(degree = ${degree})
pde u {
  lap(lap(u)) = lap(lap(known))
  u = 0 on boundary
  dot(grad(u), normal) = 0 on boundary
}
exact u = known
${rest}`;

/** A file on splines with these lines in its `pde` block. */
export const onSplines = (lines: string, rest = "", mesh = "cells = 16", degree = 3) =>
  `mesh interval(${mesh})\nspace bspline(degree = ${degree})\npde u {\n${lines}\n}\n${rest}`;

/** `full_multigrid` with these bits of cycle, update, storage and residual, and two cycles a level. */
export const withBits = (bits: number[]) =>
  `solver {\n  full_multigrid(stop = steps(2),\n${["cycle", "update", "storage", "residual"]
    .map((role, k) => `    ${role} = float(bits = ${bits[k]})`)
    .join(",\n")})\n}`;

/** The rows of the table of bits, coarsest first. */
export function levelsOf({ tables }: Report) {
  const { columns, rows } = tables!.find(({ title }) => title === "Bits by level")!;
  return rows.map((row) => Object.fromEntries(columns.map((column, k) => [column, row[k] as number])));
}
