// The postprocessing of Jiránek, Strakoš and Vohralík (2010), section 4.
import { lagrangeElement } from "../elements/lagrange";
import type { Space } from "../elements/space";
import { sum } from "../elements/table";
import { countingUp } from "../linalg/index-lists";
import { shareable } from "../linalg/shareable";
import { cellCount, type Mesh } from "../mesh/mesh";
import type { FluxCells } from "./flux-cells";

/** Quadratics with no continuity: each cell has its own nodes, in a row. */
export function brokenQuadratics(mesh: Mesh): Space {
  const element = lagrangeElement(mesh.shape, 2, "lobatto");
  const size = cellCount(mesh) * element.size;
  return { mesh, element, size, dofs: countingUp(shareable(Int32Array, size)) };
}

/** What a cell's value is of its potential: the value at the circumcentre, or the mean. */
export type Anchor = "circumcentre" | "mean";

/** The values in `brokenQuadratics` of the p with -S grad p = the field, and these cell values. */
export function potentialOf(
  cells: FluxCells,
  outflows: Float64Array,
  cellValues: Float64Array,
  anchor: Anchor,
): Float64Array {
  const { mesh, corners, count, grams, spreads, geometry } = cells;
  const { indices, size } = lagrangeElement(mesh.shape, 2, "lobatto");
  const nodes = Float64Array.from(
    indices.flatMap((index) => [2 - sum(index), ...index]),
    (i) => i / 2,
  );
  const values = shareable(Float64Array, count * size);
  /** At barycentric coordinates l, up to a constant: l' G (U - l sum(U) / 2) / (dimension |K|). */
  const shapeAt = (cell: number, total: number, points: Float64Array, at: number): number => {
    let value = 0;
    for (let i = 0, entry = cell * corners * corners; i < corners; i++)
      for (let j = 0; j < corners; j++)
        value +=
          points[at + i] * grams[entry++] * (outflows[cell * corners + j] - (total * points[at + j]) / 2);
    return value;
  };
  for (let cell = 0; cell < count; cell++) {
    let total = 0;
    for (let k = 0; k < corners; k++) total += outflows[cell * corners + k];
    const level =
      anchor === "mean"
        ? (-total * spreads[cell]) / 2
        : shapeAt(cell, total, geometry.centres, cell * corners);
    const scale = 1 / (mesh.dimension * geometry.volumes[cell]);
    for (let node = 0; node < size; node++)
      values[cell * size + node] =
        cellValues[cell] + scale * (shapeAt(cell, total, nodes, node * corners) - level);
  }
  return values;
}

/**
 * The values in a continuous quadratic space that average a broken function at each node, after Oswald (1993).
 * With `weights`, one for each cell, the mean is weighted. The caller sets the boundary values.
 */
export function oswaldAverage(conforming: Space, broken: Float64Array, weights?: Float64Array): Float64Array {
  const { dofs, size, element } = conforming;
  const sums = shareable(Float64Array, size);
  const shares = new Float64Array(size);
  for (let cell = 0, place = 0; place < dofs.length; cell++) {
    const weight = weights ? weights[cell] : 1;
    for (let node = 0; node < element.size; node++, place++) {
      sums[dofs[place]] += weight * broken[place];
      shares[dofs[place]] += weight;
    }
  }
  for (let dof = 0; dof < size; dof++) sums[dof] /= shares[dof];
  return sums;
}

/** A continuous function's values in `brokenQuadratics`. */
export function asBroken({ dofs }: Space, values: Float64Array): Float64Array {
  const broken = shareable(Float64Array, dofs.length);
  for (let place = 0; place < dofs.length; place++) broken[place] = values[dofs[place]];
  return broken;
}
