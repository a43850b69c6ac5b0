import { isSimplex, type Mesh, verticesPerCell } from "./mesh";
import { upTo } from "./reference-cell";

/** The vertices of a cell, a facet, or a part of one, in the order of `Mesh`. */
export type Piece = number[][];

/** A cell, or the entity of it that has these local vertices. */
export function pieceOf(mesh: Mesh, cell: number, local = upTo(verticesPerCell(mesh.shape))): Piece {
  const { coordinates, cells, dimension, shape } = mesh;
  return local.map((corner) => {
    const start = cells[cell * verticesPerCell(shape) + corner] * dimension;
    const point: number[] = [];
    for (let axis = 0; axis < dimension; axis++) point.push(coordinates[start + axis]);
    return point;
  });
}

export const centreOf = (piece: Piece): number[] =>
  piece[0].map(
    (origin, axis) => origin + piece.reduce((sum, x) => sum + (x[axis] - origin), 0) / piece.length,
  );

export function boundingBox(piece: Piece): { low: number[]; high: number[] } {
  const [low, high] = [[...piece[0]], [...piece[0]]];
  for (const vertex of piece) {
    for (let axis = 0; axis < vertex.length; axis++) {
      low[axis] = Math.min(low[axis], vertex[axis]);
      high[axis] = Math.max(high[axis], vertex[axis]);
    }
  }
  return { low, high };
}

/** The places of its ends in a piece of a mesh of this shape. */
export function longestEdge(piece: Piece, shape: Mesh["shape"]): [from: number, to: number] {
  let [from, to, longest] = [0, 0, -1];
  for (let j = 1; j < piece.length; j++) {
    for (let i = 0; i < j; i++) {
      const isEdge = isSimplex(shape) || Number.isInteger(Math.log2(i ^ j));
      const length = Math.hypot(...piece[i].map((x, axis) => x - piece[j][axis]));
      if (isEdge && length > longest) [from, to, longest] = [i, j, length];
    }
  }
  return [from, to];
}

/** Cuts a piece through the middle of an edge. */
export function halves(
  piece: Piece,
  shape: Mesh["shape"],
  [from, to] = longestEdge(piece, shape),
): [Piece, Piece] {
  const across = from ^ to;
  const half = (moved: number): Piece =>
    isSimplex(shape)
      ? piece.with(moved, centreOf([piece[from], piece[to]]))
      : piece.map((x, i) => ((i & across) === (moved & across) ? centreOf([x, piece[i ^ across]]) : x));
  return [half(from), half(to)];
}
