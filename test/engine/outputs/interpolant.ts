import { CellMap } from "../../../server/engine/elements/cell-map";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../../server/engine/elements/space";
import { buildMesh } from "../../../server/engine/mesh/build";
import { cellCount, type MeshSource } from "../../../server/engine/mesh/mesh";

/** A space, and a function's values at its nodes. */
export function interpolant(
  source: MeshSource,
  degree: number,
  f: (x: number, y: number, z: number) => number,
) {
  const mesh = buildMesh({ source, refine: 0 });
  const element = lagrangeElement(mesh.shape, degree, "lobatto");
  const space = lagrangeSpace(mesh, element);
  const values = new Float64Array(space.size);
  const map = new CellMap(mesh, element.nodes);
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const { points } = map.moveTo(cell);
    for (let k = 0; k < element.size; k++)
      values[space.dofs[cell * element.size + k]] = f(points[3 * k], points[3 * k + 1], points[3 * k + 2]);
  }
  return { space, values };
}
