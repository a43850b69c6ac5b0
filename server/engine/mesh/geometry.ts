import { isSimplex, type Mesh, verticesPerCell } from "./mesh";

type Cells = Pick<Mesh, "shape" | "dimension" | "coordinates" | "cells">;

/** The edges that leave a corner of a cell: the columns of its Jacobian there, up to sign. */
export class Corner {
  /** Three numbers an edge. Below three dimensions, unit vectors fill the matrix. */
  readonly edges = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  /** Normal i is the cross product of the other two edges: row i of the inverse, times the determinant. */
  readonly normals = new Float64Array(9);
  determinant = 1;

  /** A simplex has one Jacobian, that of corner 0. */
  moveTo({ shape, dimension, coordinates, cells }: Cells, cell: number, corner: number): void {
    const first = cell * verticesPerCell(shape);
    const simplex = isSimplex(shape);
    const from = dimension * cells[first + corner];
    for (let edge = 0; edge < dimension; edge++) {
      const to = dimension * cells[first + (simplex ? edge + 1 : corner ^ (1 << edge))];
      for (let axis = 0; axis < dimension; axis++)
        this.edges[3 * edge + axis] = coordinates[to + axis] - coordinates[from + axis];
    }
    const { edges, normals } = this;
    for (let i = 0; i < 3; i++) {
      const a = 3 * ((i + 1) % 3);
      const b = 3 * ((i + 2) % 3);
      normals[3 * i] = edges[a + 1] * edges[b + 2] - edges[a + 2] * edges[b + 1];
      normals[3 * i + 1] = edges[a + 2] * edges[b] - edges[a] * edges[b + 2];
      normals[3 * i + 2] = edges[a] * edges[b + 1] - edges[a + 1] * edges[b];
    }
    this.determinant = edges[0] * normals[0] + edges[1] * normals[1] + edges[2] * normals[2];
  }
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
