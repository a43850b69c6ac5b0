// The algebraic error of a step, where no rule of the linear solver has weighed it.
import { nestedLayers } from "../../../model/law/layers";
import { KERNEL_ROLES, type Problem } from "../../../model/problem";
import { hasFixedStop } from "../../../model/stop-rule";
import { FP64 } from "../../arithmetic/format";
import { FIXED } from "../../assembly/discretization";
import { CellMap } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import type { Drainage } from "../../estimators/drainage";
import { drain } from "../../estimators/upper-bound";
import { cellCount } from "../../mesh/mesh";
import { cellDiameter } from "../../mesh/geometry";
import { type LinearStep, StepResidual } from "../step";
import type { Split } from "./split";

/** By a fixed stop, or by a single solve in a narrow format. */
export function solvesBlindly({ layers, precision }: Problem): boolean {
  const [solver] = nestedLayers(layers).linear;
  if (solver.stop) return hasFixedStop(solver);
  const formats = [solver.precision, ...KERNEL_ROLES.map((role) => precision.roles[role])];
  return formats.some(({ value }) => value.bits < FP64.bits);
}

/**
 * On each cell, the size of a flux that carries the linear problem's residual to the Dirichlet sides. It sees the
 * smooth errors that a few steps of a solver leave and patches miss, and is a few times too large.
 */
export function unsolvedError(
  step: LinearStep,
  { weight, resistances }: Split,
  ruleDegree: number,
  drainage: Drainage,
): Float64Array {
  const { space, freeIndex } = step.linear;
  const { mesh, dofs, element } = space;
  const residual = new StepResidual(step, ruleDegree, "linear").tested();
  const pins = new Set(drainage.floating?.pins);
  const sharers = new Int32Array(space.size);
  for (const node of dofs) sharers[node]++;
  const outflow = new Float64Array(cellCount(mesh));
  dofs.forEach((node, place) => {
    if (freeIndex[node] !== FIXED || pins.has(node))
      outflow[Math.floor(place / element.size)] += residual[node] / sharers[node];
  });
  const centre = cellRule(mesh.shape, 0);
  const map = new CellMap(mesh, centre);
  return drain(outflow, drainage).map((traffic, cell) => {
    const volume = centre.weights[0] * map.moveTo(cell).measures[0];
    const flux = (traffic * cellDiameter(mesh, cell)) / (mesh.dimension * volume);
    return weight * flux * Math.sqrt(resistances[cell]);
  });
}
