// On a fine mesh, interval arithmetic takes a few neighbouring cells at a time.
import type { Box } from "../../model/expression/interval";
import { cellCount, type Mesh, verticesPerCell } from "../mesh/mesh";
import { nearbyOrder } from "./blocks";

/** Cells of one group that lie close together, and a box round them. The next run overwrites the box. */
export interface Run {
  cells: Int32Array;
  group: number;
  box: Box;
}

const LONGEST_RUN = 32;
/** Up to this many cells, each is enclosed alone. */
const MOST_SINGLE_CELLS = 4096;

export const hasRuns = (mesh: Mesh): boolean => cellCount(mesh) > MOST_SINGLE_CELLS;

export function forEachRun(mesh: Mesh, visit: (run: Run) => void, tick: () => void): void {
  const order = nearbyOrder(mesh);
  const box = { low: new Float64Array(mesh.dimension), high: new Float64Array(mesh.dimension) };
  for (let from = 0, runs = 0; from < order.length; runs++) {
    const group = mesh.cellGroups[order[from]];
    const end = Math.min(order.length, from + LONGEST_RUN);
    let to = from + 1;
    while (to < end && mesh.cellGroups[order[to]] === group) to++;
    const cells = order.subarray(from, to);
    surround(mesh, cells, box.low, box.high);
    visit({ cells, group, box });
    from = to;
    if (runs % 64 === 0) tick();
  }
}

function surround(mesh: Mesh, run: Int32Array, low: Float64Array, high: Float64Array): void {
  const { coordinates, cells, dimension } = mesh;
  const corners = verticesPerCell(mesh.shape);
  for (let axis = 0; axis < dimension; axis++) {
    let least = Infinity;
    let largest = -Infinity;
    for (let k = 0; k < run.length; k++) {
      for (let place = run[k] * corners, end = place + corners; place < end; place++) {
        const x = coordinates[cells[place] * dimension + axis];
        if (x < least) least = x;
        if (x > largest) largest = x;
      }
    }
    low[axis] = least;
    high[axis] = largest;
  }
}
