import { assemble } from "../../../server/engine/assembly/assemble";
import { discretize } from "../../../server/engine/assembly/discretization";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../../server/engine/elements/space";
import { buildMesh } from "../../../server/engine/mesh/build";
import { Monitor } from "../../../server/engine/monitor";
import { problemOf } from "../../model/fixtures";

export function discretized(text: string) {
  const problem = problemOf(text);
  const mesh = buildMesh(problem.mesh.plan);
  const element = lagrangeElement(mesh.shape, problem.space.degree.value, problem.space.nodes.value);
  return { ...problem, discretization: discretize(problem.equation, lagrangeSpace(mesh, element)) };
}

export function assembled(text: string, monitor = new Monitor()) {
  const { discretization, precision } = discretized(text);
  return { discretization, ...assemble(discretization, precision, monitor) };
}

export const precisionBlock = (...lines: string[]) => `\nprecision {\n${lines.join("\n")}\n}\n`;

export const poisson = (mesh: string, degree: number, equation = "-lap(u) = 1") =>
  `mesh ${mesh}\nspace lagrange(degree = ${degree})\npde u {\n${equation}\nu = 0 on boundary\n}`;

export const RECIPE = ["default = fp32", "storage = bf16", "unit = amx"];
