import { expect } from "vitest";
import { Monitor } from "../../server/engine/monitor";
import { semiDiscrete } from "../../server/engine/time/discretize";
import { March } from "../../server/engine/time/march";
import { stepCount } from "../../server/model/evolution";
import { evolutionOf } from "./posed";

/** One pass to the end, without the further ones that split the error. */
export function marched(text: string) {
  const problem = evolutionOf(text);
  const march = new March(problem, semiDiscrete(problem), new Monitor());
  march.advanceTo(stepCount(problem), 1e6);
  return march;
}

export const gap = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Array.from(a).reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);

export function expectWithin(actual: number, expected: number, fraction: number, label = "") {
  expect(Math.abs(actual / expected - 1), `${label} ${actual} against ${expected}`).toBeLessThanOrEqual(
    fraction,
  );
}

export function expectFactor(actual: number, expected: number, factor: number, label = "") {
  const ratio = Math.max(actual / expected, expected / actual);
  expect(ratio, `${label} ${actual} against ${expected}`).toBeLessThanOrEqual(factor);
}

const solver = (layers: string[]) => `solver {\n${layers.map((line) => `  ${line}\n`).join("")}}\n`;

/** Equation 3.1 of Burnett, Gottlieb and Grant (2022). */
export const vanDerPol = (...layers: string[]) => `time [0, 1]
pde a, b {
  ddt(a) = b
  ddt(b) = 3 * b * (1 - a^2) - a
  a = 2 at start
  b = 0 at start
}
${solver(layers)}`;

export const VAN_DER_POL_END = [1.7883058952176, -0.2613731245107];

/** Their equation 3.2, with this many interior nodes. */
export const burgers = (nodes: number, ...layers: string[]) => `mesh interval(cells = ${nodes + 1})
space finite_difference(advection = forward)
time [0, 1]
pde u {
  ddt(u) + div([u^2 / 2]) = 0.01 * lap(u)
  u = 0 on boundary
  u = sin(2 * pi * x) at start
}
${solver(layers)}`;

/** The heat equation of Dravins et al. (2024). */
export const heatInCube = (cells: number, ...layers: string[]) => `mesh box(cells = ${cells})
space finite_difference
time [0, 0.1]
pde u {
  ddt(u) = lap(u) + sin(pi * x) * sin(pi * y) * sin(pi * z)
  u = 0 on boundary
  u = 0 at start
}
${solver(layers)}`;

export const heatOnLine = (cells: number, ...layers: string[]) => `mesh interval(cells = ${cells})
space finite_difference
time [0, 0.1]
pde u {
  ddt(u) = lap(u)
  u = 0 on boundary
  u = sin(pi * x) at start
}
${solver(layers)}`;
