import { compile } from "../../model/expression/compile";
import type { Scalar } from "../../model/expression/scalar";
import type { Field, Fields } from "../../report/report";
import { CellMap } from "../elements/cell-map";
import type { Space } from "../elements/space";
import { cellCount } from "../mesh/mesh";
import { latticePoints } from "./lattice-points";

/** Of one field. Beyond it cells are smaller than pixels, and only their vertices are sampled. */
const MOST_SAMPLES = 400_000;

/**
 * The solution and, given `exact`, its pointwise error, sampled at one order. `cellMaps` are added as they are.
 * `exactLevels` has a constant for each cell to take from `exact`.
 */
export function sampleFields(
  space: Space,
  values: Float64Array,
  unknownName: string,
  exact: Scalar | undefined,
  cellMaps: Field[],
  mostSamples = MOST_SAMPLES,
  exactLevels?: Float64Array,
): Fields {
  const { mesh } = space;
  const order = samplingOrder(space, exact !== undefined, mostSamples);
  const map = new CellMap(mesh, latticePoints(mesh.shape, order));
  const solution = new Float64Array(cellCount(mesh) * map.count);
  const error = new Float64Array(exact ? solution.length : 0);
  const exactAt = exact && compile([exact]);
  const known = new Float64Array(map.count);
  for (let cell = 0, at = 0; cell < cellCount(mesh); cell++) {
    map.moveTo(cell).evaluate(space, values);
    exactAt?.(map, known);
    for (let q = 0; q < map.count; q++, at++) {
      solution[at] = map.solution[4 * q];
      if (exactAt) error[at] = Math.abs(solution[at] - known[q] + (exactLevels?.[cell] ?? 0));
    }
  }
  const maps: Field[] = [
    { name: unknownName, description: "The computed solution.", kind: "solution", order, values: solution },
  ];
  if (exact) {
    const description = "The distance between the computed and the exact solution at each point.";
    maps.push({ name: "pointwise error", description, kind: "error", order, values: error });
  }
  const { shape, dimension, coordinates, cells } = mesh;
  return { shape, dimension, coordinates, cells, maps: [...maps, ...cellMaps] };
}

export const degreeMap = (degrees: Uint8Array): Field => ({
  name: "degree",
  description: "The degree of the polynomials on each cell.",
  kind: "count",
  order: 0,
  values: Float64Array.from(degrees),
});

/** An error vanishes near the nodes and peaks between them, so it needs more points than the solution. */
function samplingOrder(
  { mesh, element: { degree } }: Space,
  withError: boolean,
  mostSamples: number,
): number {
  const perDegree = [8, 2, 1][mesh.dimension - 1];
  let order = degree === 1 && !withError ? 1 : perDegree * (degree + 1);
  while (order > 1 && cellCount(mesh) * latticePoints(mesh.shape, order).count > mostSamples) order--;
  return order;
}
