import type { Problem } from "../../model/problem";
import { meshRemedy, type Remedy } from "../blame";
import type { Mesh } from "../mesh/mesh";
import { twoPointGeometry } from "../mesh/two-point";

/** Splitting an obtuse triangle puts two of its obtuse angles face to face, where two-point fluxes are undefined. */
export function twoPointMeshRemedy(problem: Pick<Problem, "mesh" | "space">, mesh: Mesh): Remedy {
  const staysAdmissible = mesh.dimension < 3 && twoPointGeometry(mesh).centres.every((share) => share > 0);
  if (staysAdmissible) return meshRemedy(problem);
  const advice = "make a finer mesh, since `refine` keeps only acute triangles admissible";
  return { range: problem.mesh.range, advice };
}
