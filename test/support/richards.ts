// The experiments of Rappaport (2024), chapter 3.
import type { Report } from "../../server/report/report";

const solver = (steps: number, layers: string[]): string =>
  `solver {\n${[`backward_euler(steps = ${steps})`, ...layers].map((line) => `  ${line}\n`).join("")}}`;

const problem = (cells: number, laws: string, lines: string, stack: string): string => `${laws}
mesh rectangle(cells = [${cells}, ${cells}])
time [0, 1]
pde p {
${lines}
}
${stack}
output mass = integral(S(p))
`;

const brooksCorey = (index: number): string => `
let S(p) = brooks_corey_saturation(p, entry = -0.2, index = ${index})
let kappa(p) = brooks_corey_permeability(p, entry = -0.2, index = ${index})`;

export const unsaturated = (cells: number, ...layers: string[]): string =>
  problem(
    cells,
    `let n = 1 / (1 - 0.655)
let S(p) = van_genuchten_saturation(p, alpha = 0.551, n = n, residual = 0.026, saturated = 0.42)
let kappa(p) = van_genuchten_permeability(p, alpha = 0.551, n = n, scale = 0.12)`,
    `  ddt(S(p)) - div(kappa(p) * (grad(p) + [0, 1])) = if(y <= 0.25, 0, 0.06 * cos(4 * pi * y / 3) * sin(x))
  p = if(y <= 0.25, -y - 0.25, -4) at start
  p = -4 on top`,
    solver(1, layers),
  );

export const injection = (cells: number, steps: number, ...layers: string[]): string =>
  problem(
    cells,
    brooksCorey(2.239),
    `  ddt(S(p)) - div(kappa(p) * (grad(p) + [0, -1])) = 0
  p = -1 at start
  p = 1 on where(y > 0.999 and x < 0.3)`,
    solver(steps, layers),
  );

/** The thesis gives its geometry only in a figure, so this one stands in for it. */
export const heterogeneous = (cells: number, steps: number, ...layers: string[]): string =>
  problem(
    cells,
    `${brooksCorey(2)}
let c = cos(pi / 3)
let s = sin(pi / 3)
let turned = [[c^2 + s^2 / 2, -c * s / 2], [-c * s / 2, s^2 + c^2 / 2]]
let K = if(x < 0.5, [[1, 0], [0, 0.5]], 0.1 * turned)`,
    `  ddt(S(p)) - div(K * kappa(p) * (grad(p) + [-1, 0])) = 0
  p = if(x < 0.5, -0.2 - 3.6 * x, -2) at start
  p = -0.2 on where(x < 0.001 and y < 0.5)
  p = -2 on where(y > 0.999 and x > 0.5)`,
    solver(steps, layers),
  );

/** The rows of the tables of two columns, by their names. */
export const figuresOf = ({ tables = [] }: Report): Record<string, number> =>
  Object.fromEntries(
    tables.filter(({ columns }) => columns.length === 2).flatMap(({ rows }) => rows as [string, number][]),
  );

export const BROOKS_COREY = brooksCorey(2);
export const VAN_GENUCHTEN = `
let S(p) = van_genuchten_saturation(p, alpha = 1, n = 2)
let kappa(p) = van_genuchten_permeability(p, alpha = 1, n = 2)`;

export const FLUX = "kappa(p) * (grad(p) + [1])";

/** A vertical column, whose top is `right`. */
export const column = (laws: string, lines: string[], ...layers: string[]): string => `${laws}
mesh interval(cells = 20)
time [0, 1]
pde p {
  ddt(S(p)) - div(${FLUX}) = 0
  ${lines.join("\n  ")}
}
${solver(10, layers)}
output mass = integral(S(p))
`;
