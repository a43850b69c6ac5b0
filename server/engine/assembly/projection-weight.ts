import { DiagnosticError } from "../../report/diagnostic";
import { CellMap, pointLabel } from "../elements/cell-map";
import { operatorRule } from "../kernels/plan";
import { cellCount } from "../mesh/mesh";
import type { Discretization } from "./discretization";

/** Ends the run where the weight of a projection, and so of its norm, is not positive. */
export function checkWeight({ equation, coefficients, space: { mesh, element } }: Discretization): void {
  if (equation.class !== "projection") return;
  const map = new CellMap(mesh, operatorRule(equation, element));
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const values = coefficients.reaction.at(map.moveTo(cell));
    const q = values.findIndex((value) => value <= 0);
    if (q < 0) continue;
    const message = `The coefficient of ${equation.unknown} is ${Number(values[q].toPrecision(3))} at ${pointLabel(map.points, q, mesh.dimension)}, and a projection needs a positive one. Make it positive everywhere on the mesh, or divide the equation by it.`;
    throw new DiagnosticError("not-elliptic", message, equation.range);
  }
}
