import type { Refinement } from "./hierarchy";
import { cellCount, isSimplex, type Mesh, type Shape, vertexCount } from "./mesh";
import { upTo } from "./reference-cell";

/** How a cell is split. */
interface Pattern {
  corners: number;
  /** Each new vertex is the mean of some corners. Opposite corners of the list are equally far from its ends. */
  points: number[][];
  /** The children's vertices, as indices of `points`. */
  children: number[];
}

/**
 * The children of a simplex, where "02" is the midpoint of corners 0 and 2 (Bey 1995). However often
 * a tetrahedron is split in this order, its descendants have at most three shapes. New vertices are
 * numbered by their pair of parents, so each child's vertices ascend as listed and the order lasts.
 */
const SIMPLEX_CHILDREN = [
  "00",
  "00 01  01 11",
  "00 01 02  01 11 12  02 12 22  01 02 12",
  "00 01 02 03  01 11 12 13  02 12 22 23  03 13 23 33  01 02 03 13  01 02 12 13  02 03 13 23  02 12 13 23",
];

function simplexPattern(dimension: number): Pattern {
  const vertices = SIMPLEX_CHILDREN[dimension].split(/ +/);
  const names = [...new Set(vertices)];
  return {
    corners: dimension + 1,
    points: names.map((name) => [...new Set(name)].map(Number)),
    children: vertices.map((name) => names.indexOf(name)),
  };
}

/** Digit i of a point's index in base 3 is twice its reference coordinate i. */
function boxPattern(dimension: number): Pattern {
  const [axes, corners] = [upTo(dimension), upTo(2 ** dimension)];
  const bit = (corner: number, axis: number): number => (corner >> axis) & 1;
  const digit = (point: number, axis: number): number => Math.floor(point / 3 ** axis) % 3;
  return {
    corners: corners.length,
    points: upTo(3 ** dimension).map((point) =>
      corners.filter((corner) => axes.every((axis) => digit(point, axis) !== 2 - 2 * bit(corner, axis))),
    ),
    children: corners.flatMap((child) =>
      corners.map((corner) =>
        axes.reduce((sum, axis) => sum + 3 ** axis * (bit(child, axis) + bit(corner, axis)), 0),
      ),
    ),
  };
}

/** Names each new vertex by the least of its parents and the parent opposite to that. */
function writeKeys(
  cells: Int32Array,
  { corners, points }: Pattern,
  least: Int32Array,
  opposite: Int32Array,
): void {
  for (let first = 0, at = 0; first < cells.length; first += corners)
    for (let p = 0; p < points.length; p++, at++) {
      const point = points[p];
      let best = 0;
      for (let i = 1; i < point.length; i++)
        if (cells[first + point[i]] < cells[first + point[best]]) best = i;
      least[at] = cells[first + point[best]];
      opposite[at] = cells[first + point[point.length - 1 - best]];
    }
}

/** A stable counting sort of `order` by keys below `range`. */
function sortBy(order: Int32Array, keys: Int32Array, range: number): Int32Array {
  const starts = new Int32Array(range + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  for (let key = 0; key < range; key++) starts[key + 1] += starts[key];
  const sorted = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) sorted[starts[keys[order[i]]]++] = order[i];
  return sorted;
}

/** The rank of each pair among the distinct pairs, in dictionary order. */
function rankPairs(
  first: Int32Array,
  second: Int32Array,
  range: number,
): { ranks: Int32Array; count: number } {
  const ranks = new Int32Array(first.length);
  for (let i = 0; i < ranks.length; i++) ranks[i] = i;
  const order = sortBy(sortBy(ranks, second, range), first, range);
  let count = 0;
  for (let i = 0; i < order.length; i++) {
    if (i === 0 || first[order[i]] !== first[order[i - 1]] || second[order[i]] !== second[order[i - 1]])
      count++;
    ranks[order[i]] = count - 1;
  }
  return { ranks, count };
}

function placeVertices(
  mesh: Mesh,
  { corners, points }: Pattern,
  numbers: Int32Array,
  count: number,
): Float64Array {
  const { dimension, cells, coordinates } = mesh;
  const placed = new Float64Array(dimension * count);
  for (let first = 0, at = 0; first < cells.length; first += corners)
    for (let p = 0; p < points.length; p++, at++)
      for (let axis = 0, point = points[p]; axis < dimension; axis++) {
        let sum = 0;
        for (let i = 0; i < point.length; i++) sum += coordinates[dimension * cells[first + point[i]] + axis];
        placed[dimension * numbers[at] + axis] = sum / point.length;
      }
  return placed;
}

function split(
  count: number,
  { corners, points, children }: Pattern,
  numbers: Int32Array,
): { cells: Int32Array; parents: Int32Array } {
  const cells = new Int32Array(count * children.length);
  const parents = new Int32Array(cells.length / corners);
  for (let parent = 0, at = 0; parent < count; parent++)
    for (let i = 0; i < children.length; i++) cells[at++] = numbers[parent * points.length + children[i]];
  for (let cell = 0, brood = children.length / corners; cell < parents.length; cell++)
    parents[cell] = cell / brood;
  return { cells, parents };
}

/** Splits every cell at its edge midpoints. Children inherit their parent's groups. */
export function refineMesh(mesh: Mesh): Refinement {
  const patternOf = isSimplex(mesh.shape) ? simplexPattern : boxPattern;
  const [ofCell, ofFacet] = [patternOf(mesh.dimension), patternOf(mesh.dimension - 1)];
  const cellKeys = cellCount(mesh) * ofCell.points.length;
  const least = new Int32Array(cellKeys + mesh.facetGroups.length * ofFacet.points.length);
  const opposite = new Int32Array(least.length);
  writeKeys(mesh.cells, ofCell, least, opposite);
  writeKeys(mesh.taggedFacets, ofFacet, least.subarray(cellKeys), opposite.subarray(cellKeys));
  const { ranks, count } = rankPairs(least, opposite, vertexCount(mesh));

  const { cells, parents } = split(cellCount(mesh), ofCell, ranks);
  const facets = split(mesh.facetGroups.length, ofFacet, ranks.subarray(cellKeys));
  return {
    parents,
    mesh: {
      ...mesh,
      coordinates: placeVertices(mesh, ofCell, ranks, count),
      cells,
      cellGroups: parents.map((parent) => mesh.cellGroups[parent]),
      taggedFacets: facets.cells,
      facetGroups: facets.parents.map((parent) => mesh.facetGroups[parent]),
    },
  };
}

/** The numbers of vertices, edges, faces and volumes after one refinement, from those before it. */
export function refinedCounts(shape: Shape, counts: number[]): number[] {
  const [v, e, f = 0, c = 0] = counts;
  const refined = isSimplex(shape)
    ? [v + e, 2 * e + 3 * f + c, 4 * f + 8 * c, 8 * c]
    : [v + e + f + c, 2 * e + 4 * f + 6 * c, 4 * f + 12 * c, 8 * c];
  return refined.slice(0, counts.length);
}
