import type { Component, Evolution } from "../../../model/evolution";
import { dependsOn } from "../../../model/expression/scalar";
import { CellMap, pointLabel } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import type { Space } from "../../elements/space";
import { cellCount } from "../../mesh/mesh";
import { checkSignsAt } from "../signs";

/** As `checkSignsAt`, at quadrature points. */
export function checkSigns(problem: Evolution, component: Component, { mesh, element }: Space): boolean {
  return checkSignsAt(problem, component, {
    *of(entries) {
      const varies = dependsOn(entries, "coordinate");
      const map = new CellMap(mesh, cellRule(mesh.shape, varies ? 2 * element.degree + 2 : 0));
      const cells = varies || dependsOn(entries, "inside") ? cellCount(mesh) : 1;
      for (let cell = 0; cell < cells; cell++) yield map.moveTo(cell);
    },
    label: (points, point, time) =>
      ` at ${pointLabel(points, point, mesh.dimension)}${time === undefined ? "" : ` and t = ${Number(time.toPrecision(6))}`}`,
  });
}
