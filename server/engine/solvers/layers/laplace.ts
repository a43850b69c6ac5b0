import { constant } from "../../../model/expression/scalar";
import type { Layer } from "../../../model/problem";
import type { LinearOperator } from "../../linalg/system";
import { boundingBox } from "../../mesh/geometry";
import type { SolverSettings, Subproblem } from "../layer";
import { relatedOperator } from "../stack/reassembly";

/** The stiffness matrix of a unit coefficient (Papež 2016, chapter 6). The layer solves with it as `direct` does. */
export function laplaceOperator(
  layer: Layer,
  { origin }: Subproblem,
  { monitor }: SolverSettings,
): LinearOperator {
  if (!origin) throw new Error("laplace needs the system's origin.");
  const { equation, space, freeCount } = origin.discretization;
  const extents = boundingBox(space.mesh.coordinates, space.mesh.dimension).map(([low, high]) => high - low);
  // With no fixed side, a mass term as weak as the slowest mode takes the constants out of the kernel.
  const reaction = constant(freeCount < space.size ? 0 : Math.hypot(...extents) ** -2);
  const conditions = equation.conditions.map((condition) =>
    condition.kind === "flux" ? { ...condition, transfer: constant(0) } : condition,
  );
  const terms = {
    class: "diffusion" as const,
    diffusion: [constant(1)],
    convection: [],
    reaction,
    conditions,
  };
  return relatedOperator(layer, origin, terms, monitor).operator;
}
