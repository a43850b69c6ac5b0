import { inspect } from "../../server/check";
import { buildHierarchy } from "../../server/engine/mesh/build";
import type { Mesh } from "../../server/engine/mesh/mesh";
import { originOn } from "../../server/engine/mesh-solution";
import { Monitor } from "../../server/engine/monitor";
import { estimatorsOf } from "../../server/engine/volumes/details";
import { VolumeSolution } from "../../server/engine/volumes/solution";
import type { Problem } from "../../server/model/problem";

export const SPACES = ["finite_volume", "raviart_thomas"];

/** 56 cells, times 4 for each split. */
export const acuteSquare = (refine: number) =>
  `rectangle(x = [-1, 1], y = [-1, 1], cells = 2, diagonal = acute, refine = ${refine})`;

export interface Manufactured {
  mesh?: string;
  space: string;
  known?: string;
  k?: string;
  source?: string;
  conditions?: string;
  rest?: string;
}

export const manufactured = ({
  mesh = acuteSquare(1),
  space,
  known = "exp(x) * sin(2 * y)",
  k = "1",
  source = "-div(k * grad(known))",
  conditions = "u = known on boundary",
  rest = "",
}: Manufactured) => `let known = ${known}
let k = ${k}
mesh ${mesh}
space ${space}
pde u {
  -div(k * grad(u)) = ${source}
  ${conditions}
}
exact u = known
${rest}`;

/** A valid problem, solved on its own mesh, or on another that may admit another space. */
export function volumeSolution(text: string, mesh?: Mesh, name?: Problem["space"]["name"]) {
  const { problem: checked, report } = inspect(text);
  if (!checked) throw new Error(report.diagnostics.map(({ message }) => message).join("\n"));
  const { space } = checked as Problem;
  const problem = { ...(checked as Problem), space: { ...space, name: name ?? space.name } };
  const hierarchy = mesh ? { coarsest: mesh, refinements: [] } : buildHierarchy(problem.mesh.plan);
  const solved = new VolumeSolution(problem, originOn(problem, hierarchy), new Monitor());
  return { solved, measure: estimatorsOf(solved.estimator, solved.certificate.accurate) };
}
