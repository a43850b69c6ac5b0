// Points of a Cartesian grid, and states at them, at which a system's data are sampled.
import { cellRule } from "../../engine/elements/quadrature";
import { compile, type Samples } from "../expression/compile";
import type { Scalar } from "../expression/scalar";
import { cellSizes, type WaveGrid } from "./system";

const MOST_STATES = 600;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** All of `count` indices, or `most` that are spread with no period. */
const spread = (count: number, most: number): number[] =>
  Array.from({ length: Math.min(count, most) }, (_, k) =>
    count <= most ? k : Math.floor(((k * GOLDEN_RATIO) % 1) * count),
  );

export function evaluated(scalars: Scalar[], at: Samples): Float64Array {
  const values = new Float64Array(scalars.length * at.count);
  compile(scalars)(at, values);
  return values;
}

export const largestOf = (values: Float64Array): number =>
  values.reduce((most, value) => (Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most), 0);

/** Tensor Gauss points in some cells, the first axis fastest. The weights sum to the domain's volume. */
export function gaussPoints(
  grid: WaveGrid,
  orders: number[],
  mostCells: number,
): Samples & { weights: Float64Array } {
  const [sizes, rules] = [cellSizes(grid), orders.map((order) => cellRule("interval", 2 * order - 1))];
  const total = grid.cells.reduce((a, b) => a * b);
  const cells = spread(total, mostCells);
  const each = orders.reduce((a, b) => a * b);
  const count = cells.length * each;
  const [points, weights] = [new Float64Array(3 * count), new Float64Array(count).fill(total / cells.length)];
  for (let q = 0; q < count; q++) {
    let [cell, node] = [cells[Math.floor(q / each)], q % each];
    for (let axis = 0; axis < orders.length; axis++) {
      const k = node % orders[axis];
      points[3 * q + axis] =
        grid.extents[axis][0] + ((cell % grid.cells[axis]) + rules[axis].points[k]) * sizes[axis];
      weights[q] *= rules[axis].weights[k] * sizes[axis];
      cell = Math.floor(cell / grid.cells[axis]);
      node = Math.floor(node / orders[axis]);
    }
  }
  return { count, points, weights, group: 0 };
}

/** Some of the nodes, with their states. Those at which an unknown is least or largest are among them. */
export function statesAt({ count: all, points }: Samples, values: Float64Array, size: number): Samples {
  const extremes = new Int32Array(2 * size);
  for (let k = 0; k < values.length; k++) {
    const j = k % size;
    if (values[k] < values[extremes[j] * size + j]) extremes[j] = (k - j) / size;
    if (values[k] > values[extremes[size + j] * size + j]) extremes[size + j] = (k - j) / size;
  }
  const picked = [...extremes, ...spread(all, MOST_STATES)];
  const count = picked.length;
  const at = {
    count,
    group: 0,
    points: new Float64Array(3 * count),
    solution: new Float64Array(4 * size * count),
  };
  picked.forEach((node, q) => {
    at.points.set(points.subarray(3 * node, 3 * node + 3), 3 * q);
    for (let j = 0; j < size; j++) at.solution[4 * (j * count + q)] = values[node * size + j];
  });
  return at;
}

export const withNormal = (at: Samples, axis: number, sign = 1): Samples => ({
  ...at,
  normals: new Float64Array(3 * at.count).map((_, k) => (k % 3 === axis ? sign : 0)),
});
