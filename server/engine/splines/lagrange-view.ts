import { lagrangeElement } from "../elements/lagrange";
import { lagrangeSpace, type Space } from "../elements/space";
import { kindOf } from "./basis";
import { intervalMesh, type SplineForm } from "./form";
import { splineTable } from "./pieces";

/** The same function in the Lagrange space of its degree, for outputs and fields. */
export function asLagrange(
  form: SplineForm,
  coefficients: Float64Array,
): { space: Space; values: Float64Array } {
  const { cells, degree, start, length } = form;
  const element = lagrangeElement("interval", degree, "lobatto");
  const space = lagrangeSpace(intervalMesh(start, start + length, cells), element);
  const values = new Float64Array(space.size);
  const tables: Float64Array[] = [];
  for (let cell = 0; cell < cells; cell++) {
    const table = (tables[kindOf(cell, cells, degree)] ??= splineTable(
      cell,
      cells,
      degree,
      element.nodes.points,
    ));
    for (let node = 0; node <= degree; node++) {
      let sum = 0;
      for (let k = 0; k <= degree; k++) sum += table[node * (degree + 1) + k] * coefficients[cell + k];
      values[space.dofs[cell * (degree + 1) + node]] = sum;
    }
  }
  return { space, values };
}
