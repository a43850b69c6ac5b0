import { lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace, type Space } from "../../elements/space";
import type { Table } from "../../elements/table";
import { boundingBox } from "../../mesh/geometry";
import { type Nodes, nodesOfSpace } from "./nodes";

/** Bins along each axis, so that three of their numbers fit one integer of fp64. */
const BINS = 2 ** 17 - 2;
/** No lattice puts its points on the edges of bins that are shifted by this. */
const BIN_SHIFT = Math.SQRT1_2;
/** Relative to the mesh's extent, points so near are one. */
const SAME_POINT = 1e-11;
const MOST_MATCHED = 4e6;

/**
 * The points at which errors are measured: 2 p + 1 divisions of each cell's edges. The count is odd, so that they lie
 * between the nodes of a halved mesh too, where its error is not unusually small.
 */
export class Samples {
  readonly at: Nodes;
  private readonly table: Table;

  constructor(private readonly space: Space) {
    const { mesh, element } = space;
    const lattice = lagrangeElement(mesh.shape, 2 * element.degree + 1, "equispaced");
    this.at = nodesOfSpace(lagrangeSpace(mesh, lattice));
    this.table = element.tabulate(lattice.nodes);
  }

  /** Both hold one unknown after another. */
  of(nodal: Float64Array): Float64Array {
    const { dofs, size: nodes } = this.space;
    const { count, size, values: basis } = this.table;
    const { seats } = this.at;
    const samples = new Float64Array((nodal.length / nodes) * seats.length);
    for (let offset = 0, end = 0; offset < nodal.length; offset += nodes) {
      for (let point = 0; point < seats.length; point++) {
        const cell = (seats[point] / count) | 0;
        const row = (seats[point] - cell * count) * size;
        let sum = 0;
        for (let k = 0; k < size; k++) sum += basis[row + k] * nodal[offset + dofs[cell * size + k]];
        samples[end++] = sum;
      }
    }
    return samples;
  }

  /** The points that a finer mesh has too, by their numbers in each. */
  sharedWith(finer: Samples): { coarse: number[]; fine: number[] } {
    const { coordinates, dimension } = this.space.mesh;
    const box = boundingBox(coordinates, dimension);
    const [lows, widths] = [box.map(([low]) => low), box.map(([low, high]) => high - low)];
    const tolerances = box.map(
      ([low, high]) => SAME_POINT * Math.max(high - low, Math.abs(low), Math.abs(high)),
    );
    const binOf = (points: Float64Array, point: number): number => {
      let bin = 0;
      for (let axis = 0; axis < dimension; axis++)
        bin =
          bin * (BINS + 2) +
          Math.floor((BINS * (points[3 * point + axis] - lows[axis])) / widths[axis] + BIN_SHIFT);
      return bin;
    };
    const [own, theirs] = [this.at.points, finer.at.points];
    const byBin = new Map<number, number>();
    for (let point = 0; point < this.at.count; point += Math.ceil(this.at.count / MOST_MATCHED))
      byBin.set(binOf(own, point), point);
    const [coarse, fine]: number[][] = [[], []];
    for (let point = 0; point < finer.at.count; point++) {
      const match = byBin.get(binOf(theirs, point));
      if (match === undefined) continue;
      if (
        tolerances.some(
          (tolerance, axis) => Math.abs(own[3 * match + axis] - theirs[3 * point + axis]) > tolerance,
        )
      )
        continue;
      coarse.push(match);
      fine.push(point);
    }
    return { coarse, fine };
  }
}
