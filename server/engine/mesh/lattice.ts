import { shareable } from "../linalg/shareable";
import { ACUTE_TRIANGLES, cutIntoAcute, nearSquares } from "./acute";
import {
  type Diagonal,
  type Mesh,
  type MeshPart,
  type MeshSource,
  NO_GROUP,
  type Shape,
  verticesPerCell,
} from "./mesh";
import { upTo } from "./reference-cell";

/** A built-in mesh: equal boxes, each kept whole or cut into simplices. */
export interface Lattice {
  shape: Shape;
  diagonal: Diagonal;
  extents: [number, number][];
  boxes: number[];
  /** Whether the lower right quarter is left out. */
  notched: boolean;
}

const SIDE_NAMES = ["left", "right", "bottom", "top", "front", "back"];
const CENTRE = 4;

const isAcute = ({ shape, diagonal }: Pick<Lattice, "shape" | "diagonal">): boolean =>
  shape === "triangle" && diagonal === "acute";

export function latticeOf(source: Exclude<MeshSource, { kind: "imported" }>): Lattice {
  const { shape, diagonal } = source;
  if (source.kind === "grid") {
    const { extents, cells } = source;
    return {
      shape,
      diagonal,
      extents,
      boxes: isAcute(source) ? nearSquares(extents, cells) : cells,
      notched: false,
    };
  }
  const extent: [number, number] = [-1, 1];
  return {
    shape,
    diagonal,
    extents: [extent, extent],
    boxes: [2 * source.cells, 2 * source.cells],
    notched: true,
  };
}

export function latticeSides({ boxes, notched }: Lattice): MeshPart[] {
  const names = [...SIDE_NAMES.slice(0, 2 * boxes.length), ...(notched ? ["notch"] : [])];
  return names.map((name, group) => ({ name, groups: [group] }));
}

/** The numbers of vertices, edges, faces and volumes, up to the lattice's dimension. */
export function latticeEntityCounts({ shape, diagonal, boxes, notched }: Lattice): number[] {
  let counts = [1];
  for (const n of boxes)
    counts = [...counts, 0].map((count, d) => (n + 1) * count + n * (counts[d - 1] ?? 0));
  const [vertices, edges, squares, cubes] = notched
    ? counts.map((count, d) => count - (d === 1 ? 2 : 1) * (boxes[0] / 2) ** 2)
    : counts;
  if (shape === "tetrahedron") return [vertices, edges + squares + cubes, 2 * squares + 6 * cubes, 6 * cubes];
  if (shape !== "triangle") return [vertices, edges, squares, cubes].slice(0, counts.length);
  if (diagonal === "acute")
    return [vertices + edges + 4 * squares, 2 * edges + 17 * squares, ACUTE_TRIANGLES * squares];
  if (diagonal === "crossed") return [vertices + squares, edges + 4 * squares, 4 * squares];
  return [vertices, edges + squares, 2 * squares];
}

/** The cells of one box, as its corners in tensor order. Tetrahedra are those of Kuhn (1960). */
function cellsOfBox({ shape, diagonal }: Lattice): number[] {
  if (shape === "tetrahedron")
    return [0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7];
  if (shape !== "triangle") return upTo(verticesPerCell(shape));
  if (diagonal === "crossed") return [0, 1, CENTRE, 0, 2, CENTRE, 1, 3, CENTRE, 2, 3, CENTRE];
  return diagonal === "rising" ? [0, 1, 3, 0, 2, 3] : [0, 1, 2, 1, 2, 3];
}

/** The facets on each face of a box, in the order of SIDE_NAMES. */
function facetsOfBox({ shape, boxes }: Lattice): number[][][] {
  const corners = upTo(2 ** boxes.length);
  return Array.from({ length: 2 * boxes.length }, (_, face) => {
    const on = corners.filter((corner) => ((corner >> (face >> 1)) & 1) === (face & 1));
    return shape === "tetrahedron" ? [1, 2].map((middle) => [on[0], on[middle], on[3]]) : [on];
  });
}

/** Numbers the lattice's points with x fastest, so that the corners of a box ascend. */
function placePoints({ extents, boxes, notched }: Lattice, coordinates: Float64Array): Int32Array {
  const [nx, ny = 0, nz = 0] = boxes;
  const ticks = extents.map(([low, high], axis) =>
    Float64Array.from({ length: boxes[axis] + 1 }, (_, i) =>
      i === boxes[axis] ? high : low + ((high - low) * i) / boxes[axis],
    ),
  );
  const numbers = new Int32Array((nx + 1) * (ny + 1) * (nz + 1));
  for (let k = 0, point = 0, vertex = 0, at = 0; k <= nz; k++)
    for (let j = 0; j <= ny; j++)
      for (let i = 0; i <= nx; i++, point++) {
        if (notched && 2 * i > nx && 2 * j < ny) continue;
        numbers[point] = vertex++;
        coordinates[at++] = ticks[0][i];
        if (ny) coordinates[at++] = ticks[1][j];
        if (nz) coordinates[at++] = ticks[2][k];
      }
  return numbers;
}

/** Visits each box with its place on each axis and its vertices, in an array that is used again. */
function forEachBox(
  { boxes, notched }: Lattice,
  numbers: Int32Array,
  visit: (place: Int32Array, corners: Int32Array) => void,
): void {
  const [nx, ny = 1, nz = 1] = boxes;
  const [place, corners] = [new Int32Array(3), new Int32Array(8)];
  for (let k = 0; k < nz; k++)
    for (let j = 0; j < ny; j++)
      for (let i = 0; i < nx; i++) {
        if (notched && 2 * i >= nx && 2 * j < ny) continue;
        for (let c = 0; c < 1 << boxes.length; c++)
          corners[c] = numbers[i + (c & 1) + (nx + 1) * (j + ((c >> 1) & 1) + (ny + 1) * (k + (c >> 2)))];
        place[0] = i;
        place[1] = j;
        place[2] = k;
        visit(place, corners);
      }
}

/** The side on which a face of a box lies, or NO_GROUP. */
function sideOf({ boxes, notched }: Lattice, place: Int32Array, face: number): number {
  const axis = face >> 1;
  if (place[axis] === (face & 1 ? boxes[axis] - 1 : 0)) return face;
  if (!notched) return NO_GROUP;
  // The box across the face is missing if it lies in the lower right quarter.
  const i = place[0] + Number(face === 1);
  const j = place[1] - Number(face === 2);
  return 2 * i >= boxes[0] && 2 * j < boxes[1] ? 2 * boxes.length : NO_GROUP;
}

export function buildLattice(lattice: Lattice): Mesh {
  const { shape, diagonal, extents, boxes } = lattice;
  if (isAcute(lattice))
    return cutIntoAcute(
      buildLattice({ ...lattice, shape: "quadrilateral" }),
      extents.map(([low]) => low),
      extents.map(([low, high], axis) => (high - low) / boxes[axis]),
    );
  const dimension = lattice.boxes.length;
  const counts = latticeEntityCounts(lattice);
  const coordinates = shareable(Float64Array, dimension * counts[0]);
  const cells = shareable(Int32Array, verticesPerCell(shape) * counts[dimension]);
  const [pattern, faces] = [cellsOfBox(lattice), facetsOfBox(lattice)];
  const taggedFacets: number[] = [];
  const facetGroups: number[] = [];
  let centre = counts[0] - counts[dimension] / 4;
  let at = 0;
  forEachBox(lattice, placePoints(lattice, coordinates), (place, corners) => {
    if (shape === "triangle" && diagonal === "crossed") {
      for (let axis = 0; axis < 2; axis++)
        coordinates[2 * centre + axis] =
          (coordinates[2 * corners[0] + axis] + coordinates[2 * corners[3] + axis]) / 2;
      corners[CENTRE] = centre++;
    }
    for (let p = 0; p < pattern.length; p++) cells[at++] = corners[pattern[p]];
    for (let face = 0; face < faces.length; face++) {
      const side = sideOf(lattice, place, face);
      if (side === NO_GROUP) continue;
      for (const facet of faces[face]) {
        for (const corner of facet) taggedFacets.push(corners[corner]);
        facetGroups.push(side);
      }
    }
  });

  return {
    shape,
    dimension,
    coordinates,
    cells,
    cellGroups: shareable(Int32Array, counts[dimension]).fill(NO_GROUP),
    taggedFacets: Int32Array.from(taggedFacets),
    facetGroups: Int32Array.from(facetGroups),
    regions: [],
    sides: latticeSides(lattice),
  };
}
