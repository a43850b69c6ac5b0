import { CellMap } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import { cellCount, type Mesh } from "../mesh/mesh";

const GOLDEN_SECTION = (Math.sqrt(5) - 1) / 2;

/**
 * At most `most` cells, the most telling first: the one worst for the geometry role, the worst-shaped,
 * the smallest, the farthest from the origin, one of each group, and then some from all over the mesh.
 */
export function sampleCells(mesh: Mesh, most: number): number[] {
  const map = new CellMap(mesh, cellRule(mesh.shape, 0));
  const count = cellCount(mesh);
  const scores = new Float64Array(4);
  const records = scores.map(() => -Infinity);
  const holders = [0, 0, 0, 0];
  const ofGroup = new Map<number, number>();
  for (let cell = 0; cell < count; cell++) {
    map.moveTo(cell);
    const [inverse, distance] = [squaredNorm(map.inverses), squaredNorm(map.points)];
    scores[1] = squaredNorm(map.jacobians) * inverse;
    scores[0] = scores[1] + distance * inverse;
    scores[2] = -map.measures[0];
    scores[3] = distance;
    for (let k = 0; k < scores.length; k++) {
      if (scores[k] <= records[k]) continue;
      records[k] = scores[k];
      holders[k] = cell;
    }
    if (!ofGroup.has(map.group)) ofGroup.set(map.group, cell);
  }
  // An irrational stride does not fall in step with the rows of a grid.
  const spread = Array.from({ length: Math.min(count, most) }, (_, k) =>
    count <= most ? k : Math.floor(((k * GOLDEN_SECTION) % 1) * count),
  );
  return [...new Set([...holders, ...ofGroup.values(), ...spread])].slice(0, most);
}

function squaredNorm(values: Float64Array): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += values[k] * values[k];
  return total;
}
