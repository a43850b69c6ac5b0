import { isSimplex, type Mesh, verticesPerCell } from "../mesh/mesh";

/** What rounding leaves in place of a zero, in a reference cell. */
export const NOISE = 1e-13;
const MOST_NEWTON_STEPS = 30;

/** Finds the reference coordinates of a vertex in a cell that holds it. */
export class Locator {
  private readonly point = new Float64Array(3);
  private readonly miss = new Float64Array(3);
  /** Three rows of three, filled up with the identity's. */
  private readonly jacobian = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  private readonly inverse = new Float64Array(9);
  private readonly corners: number;
  private readonly simplex: boolean;

  constructor(private readonly mesh: Mesh) {
    this.corners = verticesPerCell(mesh.shape);
    this.simplex = isSimplex(mesh.shape);
  }

  /**
   * Rounding moves the midpoints of a tiny cell by a visible share of its size, so each coordinate
   * becomes the simplest dyadic fraction that this rounding cannot tell from it.
   */
  locate(cell: number, coordinates: Float64Array, vertex: number): Float64Array {
    const { point, miss, inverse } = this;
    const { dimension } = this.mesh;
    const corner = this.simplex ? this.cornerAt(cell, coordinates, vertex) : -1;
    for (let axis = 0; axis < dimension; axis++)
      point[axis] = this.simplex ? Number(corner === axis + 1) : 0.5;
    if (corner >= 0) return point;
    let doubt = 0;
    for (let step = 0; step < MOST_NEWTON_STEPS; step++) {
      this.linearize(cell, coordinates, vertex);
      this.invert();
      let moved = (doubt = 0);
      for (let i = 0; i < dimension; i++) {
        let change = 0;
        for (let j = 0; j < dimension; j++) {
          change += inverse[3 * i + j] * miss[j];
          doubt += Math.abs(inverse[3 * i + j] * coordinates[vertex * dimension + j]);
        }
        point[i] += change;
        moved += Math.abs(change);
      }
      if (this.simplex || moved < NOISE) break;
    }
    doubt = NOISE + 4 * Number.EPSILON * doubt;
    for (let axis = 0; axis < dimension; axis++) {
      let parts = 2;
      while (Math.abs(Math.round(point[axis] * parts) / parts - point[axis]) > doubt) parts *= 2;
      point[axis] = Math.abs(Math.round(point[axis] * parts) / parts);
    }
    return point;
  }

  /** The corner of the cell that lies exactly at a vertex, or -1. */
  private cornerAt(cell: number, target: Float64Array, vertex: number): number {
    const { dimension, cells, coordinates } = this.mesh;
    for (let corner = 0; corner < this.corners; corner++) {
      const own = cells[cell * this.corners + corner] * dimension;
      let axis = 0;
      while (axis < dimension && coordinates[own + axis] === target[vertex * dimension + axis]) axis++;
      if (axis === dimension) return corner;
    }
    return -1;
  }

  /** The map's derivative at `point`, and how far its image misses the vertex. Differences keep tiny cells sharp. */
  private linearize(cell: number, target: Float64Array, vertex: number): void {
    const { point, miss, jacobian, corners } = this;
    const { dimension, cells, coordinates } = this.mesh;
    const origin = cells[cell * corners] * dimension;
    for (let i = 0; i < dimension; i++) {
      miss[i] = target[vertex * dimension + i] - coordinates[origin + i];
      for (let j = 0; j < dimension; j++) jacobian[3 * i + j] = 0;
      for (let corner = 1; corner < corners; corner++) {
        const offset = coordinates[cells[cell * corners + corner] * dimension + i] - coordinates[origin + i];
        if (this.simplex) {
          jacobian[3 * i + corner - 1] = offset;
          continue;
        }
        miss[i] -= offset * boxFunction(corner, point, dimension, -1);
        for (let j = 0; j < dimension; j++)
          jacobian[3 * i + j] += offset * boxFunction(corner, point, dimension, j);
      }
    }
  }

  private invert(): void {
    const { jacobian: a, inverse } = this;
    inverse[0] = a[4] * a[8] - a[5] * a[7];
    inverse[1] = a[2] * a[7] - a[1] * a[8];
    inverse[2] = a[1] * a[5] - a[2] * a[4];
    inverse[3] = a[5] * a[6] - a[3] * a[8];
    inverse[4] = a[0] * a[8] - a[2] * a[6];
    inverse[5] = a[2] * a[3] - a[0] * a[5];
    inverse[6] = a[3] * a[7] - a[4] * a[6];
    inverse[7] = a[1] * a[6] - a[0] * a[7];
    inverse[8] = a[0] * a[4] - a[1] * a[3];
    const determinant = a[0] * inverse[0] + a[1] * inverse[3] + a[2] * inverse[6];
    for (let k = 0; k < 9; k++) inverse[k] /= determinant;
  }
}

/** The multilinear function of a box's corner, or its derivative along one axis. */
function boxFunction(corner: number, point: Float64Array, dimension: number, differentiated: number): number {
  let value = 1;
  for (let axis = 0; axis < dimension; axis++) {
    const far = (corner >> axis) & 1;
    value *= axis === differentiated ? 2 * far - 1 : far ? point[axis] : 1 - point[axis];
  }
  return value;
}
