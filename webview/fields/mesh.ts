import type { Fields } from "../../server/report/report";
import type { Vector } from "./camera";

export interface Bounds {
  low: Vector;
  high: Vector;
}

/** The cells of a report's fields, with what every view needs of them. */
export class FieldMesh {
  readonly dimension: number;
  readonly simplex: boolean;
  readonly corners: number;
  readonly cellCount: number;
  readonly cells: Int32Array;
  readonly coordinates: Float64Array;
  readonly bounds: Bounds = { low: [0, 0, 0], high: [0, 0, 0] };
  /** Half the longest side of the bounds. Views work in this unit, about the middle of the bounds. */
  readonly unit: number;
  readonly middle: Vector;

  constructor({ shape, dimension, cells, coordinates }: Fields) {
    this.dimension = dimension;
    this.simplex = shape !== "quadrilateral" && shape !== "hexahedron";
    this.corners = this.simplex ? dimension + 1 : 2 ** dimension;
    this.cellCount = cells.length / this.corners;
    this.cells = cells;
    this.coordinates = coordinates;
    const { low, high } = this.bounds;
    for (let axis = 0; axis < dimension; axis++) {
      [low[axis], high[axis]] = [Infinity, -Infinity];
      for (let i = axis; i < coordinates.length; i += dimension) {
        low[axis] = Math.min(low[axis], coordinates[i]);
        high[axis] = Math.max(high[axis], coordinates[i]);
      }
    }
    this.unit = Math.max(...high.map((value, axis) => value - low[axis])) / 2;
    this.middle = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2];
  }

  /** Half the sides of the bounds, in view units. */
  get halfSides(): Vector {
    return this.bounds.high.map((value, axis) => (value - this.middle[axis]) / this.unit) as Vector;
  }

  /** One coordinate of a cell's corner, in view units. */
  corner(cell: number, corner: number, axis: number): number {
    if (axis >= this.dimension) return 0;
    const vertex = this.cells[cell * this.corners + corner];
    return (this.coordinates[vertex * this.dimension + axis] - this.middle[axis]) / this.unit;
  }

  /** One coordinate of the image of the reference point (r, s, t), in view units. */
  position(cell: number, r: number, s: number, t: number, axis: number): number {
    let sum = 0;
    for (let corner = 0; corner < this.corners; corner++) {
      const weight = this.simplex ? simplexWeight(corner, r, s, t) : boxWeight(corner, r, s, t);
      if (weight !== 0) sum += weight * this.corner(cell, corner, axis);
    }
    return sum;
  }

  /** From view units to the problem's own. */
  physical(position: number, axis: number): number {
    return this.middle[axis] + position * this.unit;
  }
}

function simplexWeight(corner: number, r: number, s: number, t: number): number {
  if (corner === 0) return 1 - r - s - t;
  return corner === 1 ? r : corner === 2 ? s : t;
}

function boxWeight(corner: number, r: number, s: number, t: number): number {
  return (corner & 1 ? r : 1 - r) * (corner & 2 ? s : 1 - s) * (corner & 4 ? t : 1 - t);
}
