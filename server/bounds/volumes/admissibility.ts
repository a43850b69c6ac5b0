import { assignConditions } from "../../engine/assembly/boundary";
import { CellMap } from "../../engine/elements/cell-map";
import { cellRule } from "../../engine/elements/quadrature";
import { buildMesh, meshOutline } from "../../engine/mesh/build";
import { buildLattice, latticeOf } from "../../engine/mesh/lattice";
import type { Mesh, MeshPlan } from "../../engine/mesh/mesh";
import { compile } from "../../model/expression/compile";
import type { Problem } from "../../model/problem";
import { admissibleTransmissibilities } from "../../model/volumes/admissibility";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";

/** A mesh with more cells is not built while the user types. The run checks it. */
const MOST_CELLS = 20_000;

/** The error of a mesh without two-point fluxes, if that is cheap to know. */
export function admissibilityError(
  problem: Pick<Problem, "mesh" | "space" | "equation">,
  offersMixed = true,
): Diagnostic[] {
  const { mesh: choice, space, equation } = problem;
  const { source } = choice.plan;
  const { dimension, entityCounts } = meshOutline(choice.plan);
  if (dimension === 1 || (source.kind !== "imported" && source.diagonal === "acute")) return [];
  const isWhole = entityCounts[dimension] <= MOST_CELLS;
  const mesh = isWhole ? buildMesh(choice.plan) : cornerOf(choice.plan);
  if (!mesh) return [];
  const coefficient = compile([equation.diffusion[0]]);
  const centres = new CellMap(mesh, cellRule(mesh.shape, 0));
  const value = new Float64Array(1);
  const conductivity = Float64Array.from(mesh.cellGroups, (_, cell) => {
    coefficient(centres.moveTo(cell), value);
    // The run reports any other value.
    return value[0] > 0 && value[0] < Infinity ? value[0] : 1;
  });
  try {
    const conditions = isWhole && assignConditions(mesh, equation.conditions).facetConditions;
    const isFixed = (facet: number): boolean =>
      conditions && conditions[facet] >= 0 && equation.conditions[conditions[facet]].kind === "dirichlet";
    admissibleTransmissibilities(
      problem,
      mesh,
      { conductivity, mean: space.mean?.value, isFixed },
      offersMixed,
    );
    return [];
  } catch (fault) {
    if (!(fault instanceof DiagnosticError)) throw fault;
    return fault.diagnostic.code === "mesh-not-admissible" ? [fault.diagnostic] : [];
  }
}

/** A few of a built-in mesh's boxes, which are all alike. */
function cornerOf({ source, refine }: MeshPlan): Mesh | undefined {
  if (source.kind === "imported") return undefined;
  const lattice = latticeOf(source);
  const counts = lattice.boxes.map((count) => count * 2 ** refine);
  const boxes = counts.map((count) => Math.min(count, 2));
  const extents = lattice.extents.map(([low, high], axis): [number, number] => [
    low,
    low + ((high - low) * boxes[axis]) / counts[axis],
  ]);
  return buildLattice({ ...lattice, extents, boxes, notched: false });
}
