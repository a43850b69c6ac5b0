import type { Fields } from "./report";

/** The mesh cut into linear pieces between its samples. Like its samples, a cell's points are its own. */
interface LinearCells {
  /** Three coordinates for each sample. */
  points: Float64Array;
  /** The samples at the vertices of each piece, positively oriented. */
  pieces: Int32Array;
  /** The cell of each piece. */
  parents: Int32Array;
}

const upTo = (length: number): number[] => [...Array(length).keys()];

export function linearCells({ shape, dimension, coordinates, cells }: Fields, order: number): LinearCells {
  const simplex = shape !== "quadrilateral" && shape !== "hexahedron";
  const corners = simplex ? dimension + 1 : 2 ** dimension;
  const lattice = upTo((order + 1) ** dimension)
    .map((index) => upTo(dimension).map((axis) => Math.floor(index / (order + 1) ** axis) % (order + 1)))
    .filter((point) => !simplex || point.reduce((sum, i) => sum + i) <= order);
  const weights = lattice.flatMap((point) =>
    vertexWeights(
      point.map((i) => i / order),
      simplex,
    ),
  );
  const positive = referencePieces(lattice, simplex);
  const negative = positive.map((piece) => mirrored(piece, simplex));

  const count = cells.length / corners;
  const points = new Float64Array(3 * count * lattice.length);
  const parents = new Int32Array(count * positive.length);
  const pieces = new Int32Array(parents.length * corners);
  const edges = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  for (let cell = 0, piece = 0, at = 0; cell < count; cell++) {
    const first = cell * lattice.length;
    for (let axis = 0; axis < dimension; axis++) {
      const origin = coordinates[cells[cell * corners] * dimension + axis];
      for (let k = 0; k < corners; k++) {
        const x = coordinates[cells[cell * corners + k] * dimension + axis];
        for (let q = 0; q < lattice.length; q++)
          points[3 * (first + q) + axis] += weights[q * corners + k] * x;
      }
      for (let edge = 0; edge < dimension; edge++)
        edges[3 * edge + axis] =
          coordinates[cells[cell * corners + (simplex ? edge + 1 : 1 << edge)] * dimension + axis] - origin;
    }
    for (const samples of determinant(edges) > 0 ? positive : negative) {
      parents[piece++] = cell;
      for (const sample of samples) pieces[at++] = first + sample;
    }
  }
  return { points, pieces, parents };
}

function vertexWeights(point: number[], simplex: boolean): number[] {
  if (simplex) return [point.reduce((rest, r) => rest - r, 1), ...point];
  return upTo(2 ** point.length).map((corner) =>
    point.reduce((weight, r, axis) => weight * ((corner >> axis) & 1 ? r : 1 - r), 1),
  );
}

function determinant([a, b, c, d, e, f, g, h, i]: Float64Array): number {
  return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);
}

const mirrored = (piece: number[], simplex: boolean): number[] =>
  piece.map((_, k) => piece[simplex && k > 1 ? k : k ^ 1]);

/** The orders of a simplex's edges 01, 12, 23: first the even permutations, then the odd. */
const WALKS = [
  [["0"], []],
  [["01"], ["10"]],
  [
    ["012", "120", "201"],
    ["021", "102", "210"],
  ],
];

/** The pieces of a simplex are the walks along its edges, in any order, that stay within it (Freudenthal 1942). */
function referencePieces(lattice: number[][], simplex: boolean): number[][] {
  const dimension = lattice[0].length;
  const numbers = new Map(lattice.map((point, number) => [point.join(), number]));
  const numberOf = (point: number[]): number => numbers.get(point.join()) ?? -1;
  const box = (start: number[]): number[] =>
    upTo(2 ** dimension).map((corner) => numberOf(start.map((i, axis) => i + ((corner >> axis) & 1))));
  const walked = (start: number[], walk: string): number[] => {
    const path = [start];
    for (const edge of [...walk].map(Number))
      path.push(
        path[path.length - 1].map((i, axis) => i + Number(axis === edge) - Number(axis === edge - 1)),
      );
    return path.map(numberOf);
  };
  const [even, odd] = WALKS[dimension - 1];
  return lattice
    .flatMap((start) =>
      simplex
        ? [
            ...even.map((walk) => walked(start, walk)),
            ...odd.map((walk) => mirrored(walked(start, walk), true)),
          ]
        : [box(start)],
    )
    .filter((piece) => !piece.includes(-1));
}
