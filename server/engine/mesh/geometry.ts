import { invertSmall } from "../linalg/dense";
import { isSimplex, type Mesh, verticesPerCell } from "./mesh";

export type Cells = Pick<Mesh, "shape" | "dimension" | "coordinates" | "cells">;

const NEWTON_STEPS = 30;

/** The map of one cell after another, at single reference points, and its inverse. */
export class CellFrame {
  /** dx_i / dr_j is entry `i * dimension + j`. */
  readonly jacobian: Float64Array;
  readonly inverse: Float64Array;
  /** What `locate` found. */
  readonly reference: Float64Array;
  /** The vertices less the first, so that a cell far from the origin loses no digits. */
  readonly offsets: Float64Array;
  private readonly position: Float64Array;
  private readonly corners: number;
  private readonly simplex: boolean;
  private origin = 0;

  constructor(private readonly mesh: Cells) {
    this.corners = verticesPerCell(mesh.shape);
    this.simplex = isSimplex(mesh.shape);
    this.jacobian = new Float64Array(mesh.dimension ** 2);
    this.inverse = this.jacobian.slice();
    this.reference = new Float64Array(mesh.dimension);
    this.position = this.reference.slice();
    this.offsets = new Float64Array(this.corners * mesh.dimension);
  }

  moveTo(cell: number): this {
    const { dimension, coordinates, cells } = this.mesh;
    this.origin = dimension * cells[cell * this.corners];
    for (let k = 1; k < this.corners; k++)
      for (let i = 0, vertex = dimension * cells[cell * this.corners + k]; i < dimension; i++)
        this.offsets[k * dimension + i] = coordinates[vertex + i] - coordinates[this.origin + i];
    return this;
  }

  /** Sets the Jacobian and its inverse at a reference point, and returns the determinant. */
  differentiate(at: ArrayLike<number>): number {
    const { dimension } = this.mesh;
    const { jacobian, offsets } = this;
    for (let j = 0; j < dimension; j++) {
      for (let i = 0; i < dimension; i++) jacobian[i * dimension + j] = 0;
      for (let k = 1; k < this.corners; k++) {
        const slope = this.vertexFunction(k, at, j);
        for (let i = 0; i < dimension; i++) jacobian[i * dimension + j] += slope * offsets[k * dimension + i];
      }
    }
    return invertSmall(jacobian, dimension, this.inverse);
  }

  /**
   * Sets `reference` to the preimage of a point, by Newton's method. Returns how far inside the reference
   * cell that lies: 0 on its boundary, negative outside it.
   */
  locate(points: ArrayLike<number>, first = 0): number {
    const { dimension, coordinates } = this.mesh;
    const { reference, position, inverse, offsets } = this;
    reference.fill(this.simplex ? 0 : 0.5);
    for (let step = 0; step < NEWTON_STEPS; step++) {
      this.differentiate(reference);
      for (let i = 0; i < dimension; i++) position[i] = points[first + i] - coordinates[this.origin + i];
      for (let k = 1; k < this.corners; k++)
        for (let i = 0, weight = this.vertexFunction(k, reference); i < dimension; i++)
          position[i] -= weight * offsets[k * dimension + i];
      let moved = 0;
      for (let j = 0; j < dimension; j++) {
        let change = 0;
        for (let i = 0; i < dimension; i++) change += inverse[j * dimension + i] * position[i];
        reference[j] += change;
        moved += Math.abs(change);
      }
      if (this.simplex || moved < 1e-9) return this.depth();
    }
    return -Infinity;
  }

  private depth(): number {
    let least = Infinity;
    let rest = 1;
    for (const r of this.reference) {
      rest = (this.simplex ? rest : 1) - r;
      least = Math.min(least, r, this.simplex ? Infinity : rest);
    }
    return Math.min(least, rest);
  }

  /** The function of vertex k > 0, or its derivative along an axis. */
  private vertexFunction(k: number, at: ArrayLike<number>, along = -1): number {
    if (this.simplex) return along < 0 ? at[k - 1] : Number(along === k - 1);
    let value = 1;
    for (let axis = 0; axis < this.mesh.dimension; axis++) {
      const high = (k >> axis) & 1;
      value *= axis === along ? 2 * high - 1 : high ? at[axis] : 1 - at[axis];
    }
    return value;
  }
}

/** Writes a cell's least and largest coordinate on each axis, widened by a share of their distance. */
export function cellBox(
  { shape, dimension, coordinates, cells }: Cells,
  cell: number,
  margin: number,
  box: Float64Array,
): void {
  const corners = verticesPerCell(shape);
  for (let axis = 0; axis < dimension; axis++) {
    let low = Infinity;
    let high = -Infinity;
    for (let place = cell * corners; place < (cell + 1) * corners; place++) {
      low = Math.min(low, coordinates[dimension * cells[place] + axis]);
      high = Math.max(high, coordinates[dimension * cells[place] + axis]);
    }
    box[2 * axis] = low - margin * (high - low);
    box[2 * axis + 1] = high + margin * (high - low);
  }
}

export function boxHolds(box: Float64Array, points: ArrayLike<number>, first: number): boolean {
  for (let axis = 0; 2 * axis < box.length; axis++)
    if (!(points[first + axis] >= box[2 * axis] && points[first + axis] <= box[2 * axis + 1])) return false;
  return true;
}

export function cellDiameter({ shape, dimension, coordinates, cells }: Cells, cell: number): number {
  const corners = verticesPerCell(shape);
  let largest = 0;
  for (let a = cell * corners, end = a + corners; a < end; a++)
    for (let b = a + 1; b < end; b++) {
      let square = 0;
      for (let axis = 0; axis < dimension; axis++)
        square += (coordinates[dimension * cells[a] + axis] - coordinates[dimension * cells[b] + axis]) ** 2;
      largest = Math.max(largest, square);
    }
  return Math.sqrt(largest);
}

export function cellCentre({ shape, dimension, coordinates, cells }: Cells, cell: number): number[] {
  const corners = verticesPerCell(shape);
  const vertices = cells.subarray(cell * corners, (cell + 1) * corners);
  return Array.from({ length: dimension }, (_, axis) =>
    vertices.reduce((sum, vertex) => sum + coordinates[dimension * vertex + axis] / corners, 0),
  );
}

export function boundingBox(coordinates: Float64Array, dimension: number): [number, number][] {
  return Array.from({ length: dimension }, (_, axis) => {
    let [low, high] = [Infinity, -Infinity];
    for (let at = axis; at < coordinates.length; at += dimension) {
      low = Math.min(low, coordinates[at]);
      high = Math.max(high, coordinates[at]);
    }
    return [low, high];
  });
}
