import type { Report } from "../../server/report/report";

/** Fluxes of the gradient g, whose slopes run from 1 to `contrast`. */
export const kinkFlux = (contrast: number, threshold = 1) =>
  `(1 + ${contrast - 1} * max(norm(g) - ${threshold}, 0) / norm(g)) * g`;
export const curvatureFlux = (contrast: number) => `(1 + ${contrast - 1} / sqrt(1 + dot(g, g))) * g`;
export const exponentialFlux = (contrast: number) =>
  `(1 + ${contrast - 1} / (1 + 2 * exp(-1.5)) * (1 - exp(-1.5 * dot(g, g)))) * g`;

/** With a known solution, which also gives the source. */
export const withFlux = (
  flux: string,
  known: string,
  mesh: string,
  solver: string,
  sides = "u = known on boundary",
) => `
let flux(g) = ${flux}
let known = ${known}
mesh ${mesh}
pde u {
  -div(flux(grad(u))) = -div(flux(grad(known)))
  ${sides}
}
exact u = known
solver {
  ${solver}
}
`;

/** A row of the table of energy estimators. */
export function figureOf({ tables = [] }: Report, name: string): number {
  const row = tables
    .find(({ title }) => title === "Energy estimators")
    ?.rows.find(([first]) => first === name);
  if (!row) throw new Error(`No figure ${name}.`);
  return row[1] as number;
}
