import type { Refinement } from "./hierarchy";
import { type Mesh, vertexCount } from "./mesh";
import { referenceCell } from "./reference-cell";

/**
 * A simplex takes STRIDE numbers. Its vertices come first, and the first two span its refinement edge.
 * A tetrahedron is marked as by Arnold, Mukherjee and Pouly (2000): each of the two faces that lack the
 * refinement edge has a marked edge, named by the face's vertex opposite to it, its peak.
 */
const PEAKS = 4;
const FLAG = 6;
/** The index of the simplex that it descends from, in the mesh that is being refined. */
const ANCESTOR = 7;
const STRIDE = 8;

/** Newest-vertex bisection of intervals, triangles and tetrahedra. It starts from the longest edges. */
export class Bisector {
  private constructor(
    readonly mesh: Mesh,
    private readonly cells: Int32Array,
    private readonly facets: Int32Array,
  ) {}

  static of(mesh: Mesh): Bisector {
    const { cells, taggedFacets, dimension } = mesh;
    return new Bisector(
      mesh,
      markLongest(mesh, cells, dimension + 1),
      markLongest(mesh, taggedFacets, dimension),
    );
  }

  /** Halves all the edges of these cells, or only their refinement edges, and what else conformity needs. */
  refined(marked: ArrayLike<number>, edges: "all" | "one"): { next: Bisector; refinement: Refinement } {
    const { mesh } = this;
    const corners = mesh.dimension + 1;
    const midpoints = new Midpoints(vertexCount(mesh));
    const halved = edges === "all" ? referenceCell(mesh.shape).entities[1] : [[0, 1]];
    for (let index = 0; index < marked.length; index++) {
      const at = STRIDE * marked[index];
      for (const [i, j] of halved) midpoints.of(this.cells[at + i], this.cells[at + j]);
    }
    const cells = conforming(this.cells, corners, midpoints);
    const facets = conforming(this.facets, corners - 1, midpoints);
    const parents = ancestorsOf(cells);
    const bisectedEdges = Int32Array.from(midpoints.edges);
    const fine: Mesh = {
      ...mesh,
      coordinates: withMidpoints(mesh, bisectedEdges),
      cells: ascendingVertices(cells, corners),
      cellGroups: parents.map((parent) => mesh.cellGroups[parent]),
      taggedFacets: ascendingVertices(facets, corners - 1),
      facetGroups: ancestorsOf(facets).map((parent) => mesh.facetGroups[parent]),
    };
    return { next: new Bisector(fine, cells, facets), refinement: { mesh: fine, parents, bisectedEdges } };
  }
}

/** Ties go by vertex numbers, so that neighbours mark a shared face alike. */
function markLongest({ coordinates, dimension }: Mesh, simplices: Int32Array, corners: number): Int32Array {
  const squaredLength = (a: number, b: number): number => {
    let total = 0;
    for (let axis = 0; axis < dimension; axis++)
      total += (coordinates[a * dimension + axis] - coordinates[b * dimension + axis]) ** 2;
    return total;
  };
  /** Of ascending vertices. */
  const longestFirst = (vertices: number[]): number[] => {
    let [edge, longest] = [vertices.slice(0, 2), 0];
    for (let i = 0; i < vertices.length; i++) {
      for (let j = i + 1; j < vertices.length; j++) {
        const length = squaredLength(vertices[i], vertices[j]);
        if (length > longest) [edge, longest] = [[vertices[i], vertices[j]], length];
      }
    }
    return [...edge, ...vertices.filter((vertex) => !edge.includes(vertex))];
  };
  const records = new Int32Array((simplices.length / corners) * STRIDE);
  for (let first = 0, at = 0; first < simplices.length; first += corners, at += STRIDE) {
    const vertices = Array.from(simplices.subarray(first, first + corners));
    const ordered = longestFirst(vertices);
    records.set(ordered, at);
    for (let end = 0; end < 2 && corners === 4; end++)
      records[at + PEAKS + end] = longestFirst(vertices.filter((vertex) => vertex !== ordered[1 - end]))[2];
  }
  return records;
}

/** The new vertices, which are told apart by their edges and never by their places. */
class Midpoints {
  /** Two ends for each. */
  readonly edges: number[] = [];
  /** The midpoints of the edges that start at one lesser end form a chain. */
  private readonly first: number[];
  private readonly next: number[] = [];

  constructor(private readonly oldCount: number) {
    this.first = new Array<number>(oldCount).fill(-1);
  }

  has(a: number, b: number): boolean {
    return this.find(a, b) >= 0;
  }

  of(a: number, b: number): number {
    const known = this.find(a, b);
    if (known >= 0) return this.oldCount + known;
    const lesser = Math.min(a, b);
    this.edges.push(lesser, Math.max(a, b));
    this.first[lesser] = this.next.push(this.first[lesser]) - 1;
    return this.first.push(-1) - 1;
  }

  private find(a: number, b: number): number {
    let index = this.first[Math.min(a, b)];
    while (index >= 0 && this.edges[2 * index + 1] !== Math.max(a, b)) index = this.next[index];
    return index;
  }
}

/** Bisects until no simplex has a midpoint on an edge. The children of one simplex end up side by side. */
function conforming(coarse: Int32Array, corners: number, midpoints: Midpoints): Int32Array {
  let records = new Int32Array(2 * coarse.length);
  let length = coarse.length;
  records.set(coarse);
  for (let at = 0; at < length; at += STRIDE) records[at + ANCESTOR] = at / STRIDE;
  const hangs = (at: number): boolean => {
    for (let j = 1; j < corners; j++)
      for (let i = 0; i < j; i++) if (midpoints.has(records[at + i], records[at + j])) return true;
    return false;
  };
  for (let known = -1; known < midpoints.edges.length;) {
    known = midpoints.edges.length;
    for (let at = 0; at < length; at += STRIDE) {
      for (; hangs(at); length += STRIDE) {
        if (length === records.length) records = doubled(records);
        bisect(records, at, length, corners, midpoints.of(records[at], records[at + 1]));
      }
    }
  }
  return byAncestor(records.subarray(0, length), coarse.length / STRIDE);
}

function doubled(records: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * records.length);
  larger.set(records);
  return larger;
}

/** Puts one child in its parent's place, and the other at `spare`. */
function bisect(records: Int32Array, at: number, spare: number, corners: number, middle: number): void {
  const [c, d] = [records[at + 2], records[at + 3]];
  const planar = records[at + PEAKS] === records[at + PEAKS + 1];
  const flagged = records[at + FLAG] === 1;
  records.copyWithin(spare, at, at + STRIDE);
  for (let end = 0; end < 2; end++) {
    const child = end === 0 ? at : spare;
    const kept = records[child + end];
    const peak = records[child + PEAKS + end];
    records[child] = kept;
    records[child + corners - 1] = middle;
    if (corners === 3) records[child + 1] = c;
    if (corners < 4) continue;
    // The face that the child inherits gives its refinement edge.
    records[child] = peak === kept ? c : kept;
    records[child + 1] = peak === d ? c : d;
    records[child + 2] = peak;
    records[child + PEAKS] = middle;
    records[child + PEAKS + 1] = planar && flagged ? peak : middle;
    records[child + FLAG] = Number(planar && !flagged);
  }
}

function byAncestor(records: Int32Array, ancestors: number): Int32Array {
  const starts = new Int32Array(ancestors + 1);
  for (let at = 0; at < records.length; at += STRIDE) starts[records[at + ANCESTOR] + 1] += STRIDE;
  for (let ancestor = 0; ancestor < ancestors; ancestor++) starts[ancestor + 1] += starts[ancestor];
  const sorted = new Int32Array(records.length);
  for (let at = 0; at < records.length; at += STRIDE) {
    const ancestor = records[at + ANCESTOR];
    for (let k = 0; k < STRIDE; k++) sorted[starts[ancestor]++] = records[at + k];
  }
  return sorted;
}

const ancestorsOf = (records: Int32Array): Int32Array =>
  new Int32Array(records.length / STRIDE).map((_, index) => records[index * STRIDE + ANCESTOR]);

function ascendingVertices(records: Int32Array, corners: number): Int32Array {
  const vertices = new Int32Array((records.length / STRIDE) * corners);
  for (let at = 0, first = 0; at < records.length; at += STRIDE, first += corners) {
    for (let i = 0; i < corners; i++) {
      let rank = 0;
      for (let j = 0; j < corners; j++) if (records[at + j] < records[at + i]) rank++;
      vertices[first + rank] = records[at + i];
    }
  }
  return vertices;
}

function withMidpoints({ coordinates, dimension }: Mesh, edges: Int32Array): Float64Array {
  const placed = new Float64Array(coordinates.length + (dimension * edges.length) / 2);
  placed.set(coordinates);
  for (let end = 0, at = coordinates.length; end < edges.length; end += 2)
    for (let axis = 0; axis < dimension; axis++)
      placed[at++] = (placed[edges[end] * dimension + axis] + placed[edges[end + 1] * dimension + axis]) / 2;
  return placed;
}
