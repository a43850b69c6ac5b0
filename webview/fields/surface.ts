import type { FieldMesh } from "./mesh";

/**
 * Floats in a vertex: its position as a sum of two single-precision vectors, which stays sharp at any
 * zoom, then its reference point, then its cell.
 */
export const VERTEX_FLOATS = 10;

/** Collects triangles for the GPU. */
export class Surface {
  private data = new Float32Array(1024 * VERTEX_FLOATS);
  private length = 0;

  get vertices(): Float32Array {
    return this.data.subarray(0, this.length);
  }

  /** `point` holds a position and then a reference point, from `start` on. */
  add(cell: number, point: Float64Array, start = 0): void {
    if (this.length === this.data.length) {
      const grown = new Float32Array(2 * this.length);
      grown.set(this.data);
      this.data = grown;
    }
    const { data, length } = this;
    for (let axis = 0; axis < 3; axis++) {
      data[length + axis] = point[start + axis];
      data[length + 3 + axis] = point[start + axis] - data[length + axis];
      data[length + 6 + axis] = point[start + 3 + axis];
    }
    data[length + 9] = cell;
    this.length += VERTEX_FLOATS;
  }
}

/** Writes the position of the reference point (r, s, t), and then that point, from `start` on. */
export function locate(
  mesh: FieldMesh,
  cell: number,
  r: number,
  s: number,
  t: number,
  out: Float64Array,
  start = 0,
): void {
  for (let axis = 0; axis < 3; axis++) out[start + axis] = mesh.position(cell, r, s, t, axis);
  out[start + 3] = r;
  out[start + 4] = s;
  out[start + 5] = t;
}

/** A box's map is not affine, so the boxes of a coarse mesh are drawn in this many pieces along each axis. */
export function divisions({ simplex, cellCount, dimension }: FieldMesh): number {
  return simplex ? 1 : Math.max(1, Math.min(8, Math.floor((20_000 / cellCount) ** (1 / dimension))));
}

/** A corner's reference coordinate along an axis. */
export function cornerCoordinate(simplex: boolean, corner: number, axis: number): number {
  return simplex ? Number(corner === axis + 1) : (corner >> axis) & 1;
}

// Corners of the faces. The first of each is its origin, and the next two span it.
const FACES = {
  triangle: [[0, 1, 2]],
  quadrilateral: [[0, 1, 2, 3]],
  tetrahedron: [
    [1, 2, 3],
    [0, 2, 3],
    [0, 1, 3],
    [0, 1, 2],
  ],
  hexahedron: [
    [0, 2, 4, 6],
    [1, 3, 5, 7],
    [0, 1, 4, 5],
    [2, 3, 6, 7],
    [0, 1, 2, 3],
    [4, 5, 6, 7],
  ],
};
// A face's triangles, as the (u, v) of their corners.
const TRIANGLE = [0, 0, 1, 0, 0, 1];
// The diagonal is that of the tetrahedra of a cross-section, or the two would not meet.
const SQUARE = [0, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 1];

/** The cells of a plane mesh, or the boundary of a solid one. */
export function skin(mesh: FieldMesh): Float32Array {
  const { simplex, dimension, cellCount } = mesh;
  const solid = dimension === 3;
  const faces =
    FACES[solid ? (simplex ? "tetrahedron" : "hexahedron") : simplex ? "triangle" : "quadrilateral"];
  const hidden = solid ? sharedFaces(mesh, faces) : undefined;
  const surface = new Surface();
  const point = new Float64Array(6);
  faces.forEach((face, local) => {
    const references = faceTriangles(face, simplex, divisions(mesh));
    for (let cell = 0; cell < cellCount; cell++) {
      if (hidden?.[cell * faces.length + local]) continue;
      for (let i = 0; i < references.length; i += 3) {
        locate(mesh, cell, references[i], references[i + 1], references[i + 2], point);
        surface.add(cell, point);
      }
    }
  });
  return surface.vertices;
}

/** The reference points of the corners of the triangles that tile a face. */
function faceTriangles(face: number[], simplex: boolean, pieces: number): number[] {
  const pattern = simplex ? TRIANGLE : SQUARE;
  const references: number[] = [];
  for (let piece = 0; piece < pieces * pieces; piece++) {
    for (let i = 0; i < pattern.length; i += 2) {
      const u = ((piece % pieces) + pattern[i]) / pieces;
      const v = (Math.floor(piece / pieces) + pattern[i + 1]) / pieces;
      for (let axis = 0; axis < 3; axis++) {
        const [origin, first, second] = face.map((corner) => cornerCoordinate(simplex, corner, axis));
        references.push(origin + u * (first - origin) + v * (second - origin));
      }
    }
  }
  return references;
}

/** Flags the faces that two cells share. Faces are chained by their least vertex, so each meets only a few others. */
function sharedFaces({ cells, corners, cellCount, coordinates }: FieldMesh, faces: number[][]): Uint8Array {
  const total = cellCount * faces.length;
  const shared = new Uint8Array(total);
  const head = new Int32Array(coordinates.length / 3).fill(-1);
  const next = new Int32Array(total);
  // Three vertices identify a face.
  const seconds = new Int32Array(total);
  const thirds = new Int32Array(total);
  const vertices = new Int32Array(faces[0].length);
  for (let face = 0; face < total; face++) {
    const first = Math.floor(face / faces.length) * corners;
    const local = faces[face % faces.length];
    for (let i = 0; i < local.length; i++) vertices[i] = cells[first + local[i]];
    const least = vertices.sort()[0];
    seconds[face] = vertices[1];
    thirds[face] = vertices[2];
    for (let other = head[least]; other >= 0; other = next[other]) {
      if (seconds[other] === seconds[face] && thirds[other] === thirds[face])
        shared[face] = shared[other] = 1;
    }
    next[face] = head[least];
    head[least] = face;
  }
  return shared;
}
