import { readFileSync } from "node:fs";
import type { Report } from "../../server/report/report";

const example = (name: string) => readFileSync(`examples/${name}.mpde`, "utf8");

function varied(text: string, cells: number, layers: string[]) {
  const solver = layers.length > 0 ? `solver {\n  ${layers.join("\n  ")}\n}` : "";
  return text
    .replace(/cells = \d+/, `cells = ${cells}`)
    .replace(/solver \{[^}]*\}/, solver)
    .replace(/^require .*\n/m, "");
}

/** The test of Ben Gharbia, Ferzly, Vohralík and Yousef (2022), section 9. */
export const membranes = (cells: number, ...layers: string[]) => varied(example("membranes"), cells, layers);

export const ball = (cells: number, ...layers: string[]) => varied(example("obstacle"), cells, layers);

export const contactOn = (mesh: string, unknowns: string, ...lines: string[]) =>
  `mesh ${mesh}\npde ${unknowns} {\n  ${lines.join("\n  ")}\n}\n`;

export const curveOf = ({ history }: Report, name: string) => history.find((series) => series.name === name)!;

export const figureOf = ({ tables }: Report, name: string) =>
  tables!
    .find(({ title }) => title === "Contact")!
    .rows.find(([label]) => String(label).startsWith(name))![1];

/** The bound over the true error at each iterate that was measured. */
export function effectivities(report: Report) {
  const [bound, actual] = ["total", "true error"].map((name) => curveOf(report, name));
  return bound.x.map((step, k) => bound.y[k] / actual.y[actual.x.indexOf(step)]);
}
