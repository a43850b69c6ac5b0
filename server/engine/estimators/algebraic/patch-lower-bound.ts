import { type Discretization } from "../../assembly/discretization";
import { lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace } from "../../elements/space";
import { prolongation } from "../../elements/transfer";
import { innerProduct, solveDefinite } from "../../linalg/dense";
import { multiply } from "../../linalg/sparse";
import { submatrix, transpose } from "../../linalg/sparse-products";
import type { SparseMatrix } from "../../linalg/system";
import type { Monitor } from "../../monitor";
import { PatchSystem } from "../patch-sweep";
import { freeRows } from "./levels";

const OUTSIDE = -1;

/**
 * Papež (2016), chapter 5, theorem 4: R'z / |z|_A bounds the algebraic error from below, where z sums the
 * solutions on the unknowns inside each vertex's patch.
 */
export function patchLowerBound(
  { space, freeIndex }: Discretization,
  matrix: SparseMatrix<Float64Array>,
  residual: Float64Array,
  monitor: Monitor,
): number {
  const linear = lagrangeSpace(space.mesh, lagrangeElement(space.mesh.shape, 1, "lobatto"));
  const everyVertex = new Int32Array(linear.size).map((_, vertex) => vertex);
  // A node is inside a patch where the hat function is not zero.
  const patches = transpose(
    submatrix(prolongation(linear, space), freeRows(freeIndex), everyVertex, linear.size),
  );
  const sum = new Float64Array(residual.length);
  const place = new Int32Array(residual.length).fill(OUTSIDE);
  const system = new PatchSystem();
  for (let vertex = 0; vertex < patches.rows; vertex++) {
    const rows = patches.columnIndex.subarray(patches.rowStart[vertex], patches.rowStart[vertex + 1]);
    const { matrix: block, load, size } = system.reset(rows.length);
    for (let i = 0; i < size; i++) place[rows[i]] = i;
    for (let i = 0; i < size; i++) {
      load[i] = residual[rows[i]];
      for (let k = matrix.rowStart[rows[i]]; k < matrix.rowStart[rows[i] + 1]; k++) {
        const j = place[matrix.columnIndex[k]];
        if (j !== OUTSIDE) block[i * size + j] = matrix.values[k];
      }
    }
    solveDefinite(block, size, load);
    for (let i = 0; i < size; i++) {
      sum[rows[i]] += load[i];
      place[rows[i]] = OUTSIDE;
    }
    if (vertex % 16 === 0) monitor.tick();
  }
  const energy = innerProduct(sum, multiply(matrix, sum));
  return energy > 0 ? Math.abs(innerProduct(sum, residual)) / Math.sqrt(energy) : 0;
}
