import { FIXED } from "../../assembly/discretization";
import { extremeEigenvalues } from "../../linalg/dense";
import type { Matrix } from "./grid";
import type { Stage } from "./spaces";

const SAMPLES = 200;
/** From this ratio of the couplings in two directions, nested meshes take about twice the steps. */
const STRONG_RATIO = 20;
const LEAST_SHARE = 0.25;

/**
 * Whether many vertices are coupled far more strongly in one direction than in another, through the
 * coefficient or through stretched cells. Smoothing then leaves errors that no coarser mesh holds.
 */
export function isAnisotropic(
  { rowStart, columnIndex, values, rows }: Matrix,
  { space, freeIndex }: Stage,
): boolean {
  const { dimension, coordinates } = space.mesh;
  const vertexOf = new Int32Array(rows);
  for (let vertex = 0; vertex < freeIndex.length; vertex++)
    if (freeIndex[vertex] !== FIXED) vertexOf[freeIndex[vertex]] = vertex;
  const samples = Math.min(SAMPLES, rows);
  const edge = new Float64Array(dimension);
  let [interior, stretched] = [0, 0];
  for (let sample = 0; sample < samples; sample++) {
    // The golden ratio does not fall into step with a lattice's rows.
    const row = Math.floor((((sample * (Math.sqrt(5) - 1)) / 2) % 1) * rows);
    const directions = new Float64Array(dimension * dimension);
    let [sum, size] = [0, 0];
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
      sum += values[k];
      size += Math.abs(values[k]);
      if (columnIndex[k] === row) continue;
      for (let axis = 0; axis < dimension; axis++)
        edge[axis] =
          coordinates[vertexOf[columnIndex[k]] * dimension + axis] -
          coordinates[vertexOf[row] * dimension + axis];
      const weight = -values[k] / edge.reduce((squared, x) => squared + x * x, 0);
      for (let at = 0; at < directions.length; at++)
        directions[at] += weight * edge[at % dimension] * edge[Math.floor(at / dimension)];
    }
    // Next to a fixed side the row lacks couplings, and under a strong reaction they do not matter.
    if (sum > size / STRONG_RATIO) continue;
    const [least, largest] = extremeEigenvalues(directions, dimension);
    interior++;
    if (largest > STRONG_RATIO * least) stretched++;
  }
  return stretched > LEAST_SHARE * interior;
}
