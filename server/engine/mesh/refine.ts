import { runningTotals } from "../linalg/index-lists";
import { shareable } from "../linalg/shareable";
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

/** A pattern's points in flat arrays: those of point p are `members` from `start[p]` up to `start[p + 1]`. */
class Splitter {
  readonly corners: number;
  readonly children: Int32Array;
  readonly start: Int32Array;
  readonly members: Int32Array;
  /** Of the cell that was named last: for each point the least of its parents, and the parent opposite to that. */
  readonly least: Int32Array;
  readonly opposite: Int32Array;

  constructor({ corners, points, children }: Pattern) {
    this.corners = corners;
    this.children = Int32Array.from(children);
    this.start = Int32Array.of(0, ...points.map((point) => point.length));
    runningTotals(this.start);
    this.members = Int32Array.from(points.flat());
    this.least = new Int32Array(points.length);
    this.opposite = new Int32Array(points.length);
  }

  name(cells: Int32Array, first: number): void {
    const { start, members, least, opposite } = this;
    for (let p = 0, from = 0; p < least.length; p++) {
      const to = start[p + 1];
      let best = from;
      let lowest = cells[first + members[from]];
      for (let i = from + 1; i < to; i++) {
        const vertex = cells[first + members[i]];
        if (vertex > lowest) continue;
        lowest = vertex;
        best = i;
      }
      least[p] = lowest;
      opposite[p] = cells[first + members[from + to - 1 - best]];
      from = to;
    }
  }
}

/** Numbers the new vertices in the dictionary order of their names. Those with one least parent form a chain. */
class NewVertices {
  count = 0;
  /** For each point of each cell that was named, its link; after `rank`, its number. */
  readonly ofPoint: Int32Array;
  private points = 0;
  /** Link 0 ends every chain. */
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly opposite: Int32Array;

  constructor(oldVertices: number, points: number) {
    this.ofPoint = new Int32Array(points);
    this.head = new Int32Array(oldVertices);
    this.next = new Int32Array(points + 1);
    this.opposite = new Int32Array(points + 1);
  }

  add(cells: Int32Array, splitter: Splitter): void {
    const { ofPoint, head, next, opposite } = this;
    let { count, points } = this;
    for (let first = 0; first < cells.length; first += splitter.corners) {
      splitter.name(cells, first);
      for (let p = 0; p < splitter.least.length; p++) {
        const least = splitter.least[p];
        const other = splitter.opposite[p];
        let before = 0;
        let link = head[least];
        for (; link !== 0 && opposite[link] < other; link = next[link]) before = link;
        if (link === 0 || opposite[link] !== other) {
          next[++count] = link;
          opposite[(link = count)] = other;
          if (before === 0) head[least] = link;
          else next[before] = link;
        }
        ofPoint[points++] = link;
      }
    }
    this.count = count;
    this.points = points;
  }

  rank(): Int32Array {
    const { ofPoint, head, next, opposite: ranks } = this;
    for (let vertex = 0, rank = 0; vertex < head.length; vertex++)
      for (let link = head[vertex]; link !== 0; link = next[link]) ranks[link] = rank++;
    for (let point = 0; point < ofPoint.length; point++) ofPoint[point] = ranks[ofPoint[point]];
    return ofPoint;
  }
}

/** Where cells differ in the last digit of a shared point, the last has its way. */
function placeVertices(mesh: Mesh, splitter: Splitter, numbers: Int32Array, count: number): Float64Array {
  const { dimension, cells, coordinates } = mesh;
  const { corners, start, members } = splitter;
  const points = start.length - 1;
  const placed = shareable(Float64Array, dimension * count);
  const isPlaced = new Uint8Array(count);
  for (let cell = cellCount(mesh) - 1; cell >= 0; cell--) {
    for (let p = 0; p < points; p++) {
      const vertex = numbers[cell * points + p];
      if (isPlaced[vertex]) continue;
      isPlaced[vertex] = 1;
      for (let axis = 0, from = start[p], to = start[p + 1]; axis < dimension; axis++) {
        let sum = 0;
        for (let i = from; i < to; i++)
          sum += coordinates[dimension * cells[cell * corners + members[i]] + axis];
        placed[dimension * vertex + axis] = sum / (to - from);
      }
    }
  }
  return placed;
}

function split(count: number, { least, children }: Splitter, numbers: Int32Array): Int32Array {
  const cells = shareable(Int32Array, count * children.length);
  for (let first = 0, at = 0; at < cells.length; first += least.length)
    for (let i = 0; i < children.length; i++) cells[at++] = numbers[first + children[i]];
  return cells;
}

/** Each parent's value for each of its children; by default its own number. */
function inherited(count: number, brood: number, values?: Int32Array): Int32Array {
  const result = shareable(Int32Array, count * brood);
  for (let parent = 0, at = 0; parent < count; parent++)
    for (let i = 0, value = values ? values[parent] : parent; i < brood; i++) result[at++] = value;
  return result;
}

/** Splits every cell at its edge midpoints. Children inherit their parent's groups. */
export function refineMesh(mesh: Mesh): Refinement {
  const patternOf = isSimplex(mesh.shape) ? simplexPattern : boxPattern;
  const [ofCell, ofFacet] = [0, 1].map((lower) => new Splitter(patternOf(mesh.dimension - lower)));
  const [cells, facets, brood] = [cellCount(mesh), mesh.facetGroups.length, 2 ** mesh.dimension];
  const cellPoints = cells * ofCell.least.length;
  const vertices = new NewVertices(vertexCount(mesh), cellPoints + facets * ofFacet.least.length);
  vertices.add(mesh.cells, ofCell);
  vertices.add(mesh.taggedFacets, ofFacet);
  const numbers = vertices.rank();
  return {
    parents: inherited(cells, brood),
    brood,
    mesh: {
      ...mesh,
      coordinates: placeVertices(mesh, ofCell, numbers, vertices.count),
      cells: split(cells, ofCell, numbers),
      cellGroups: inherited(cells, brood, mesh.cellGroups),
      taggedFacets: split(facets, ofFacet, numbers.subarray(cellPoints)),
      facetGroups: inherited(facets, brood / 2, mesh.facetGroups),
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
