import { clamp } from "./camera";
import type { FieldMesh } from "./mesh";
import type { Cut } from "./settings";
import { cornerCoordinate, divisions, locate, Surface } from "./surface";

/** Points with `side * (position[axis] - offset) > 0` are cut away. In view units. */
export interface Plane {
  axis: number;
  offset: number;
  side: 1 | -1;
}

export function planeOf({ axis, fraction, flipped }: Cut, mesh: FieldMesh): Plane | undefined {
  if (axis === undefined) return undefined;
  const side = flipped ? -1 : 1;
  // A plane along faces of the mesh is moved just into the cells that stay, so that it shows their values.
  const nudged = clamp(fraction - side * 1e-6, 1e-6, 1 - 1e-6);
  return { axis, side, offset: (2 * nudged - 1) * mesh.halfSides[axis] };
}

const POINT = 6;
const TETRAHEDRON = [[0, 1, 2, 3]];
/** Kuhn's split of a cube. */
const CUBE = [
  [0, 1, 3, 7],
  [0, 1, 5, 7],
  [0, 2, 3, 7],
  [0, 2, 6, 7],
  [0, 4, 5, 7],
  [0, 4, 6, 7],
];

/** For each set of a tetrahedron's corners above the plane, the edges on which the section's triangles end. */
const CROSSINGS = Array.from({ length: 16 }, (_, mask) => {
  const above = [0, 1, 2, 3].filter((corner) => mask & (1 << corner));
  const below = [0, 1, 2, 3].filter((corner) => !above.includes(corner));
  const edges = above.flatMap((top) => below.map((bottom) => [top, bottom]));
  return edges.length === 4 ? [...edges.slice(0, 3), ...edges.slice(1)] : edges;
});

/** The triangles in which a plane meets a solid mesh. */
export function crossSection(mesh: FieldMesh, plane: Plane): Float32Array {
  const { simplex, corners, cellCount } = mesh;
  const pieces = divisions(mesh);
  const surface = new Surface();
  const points = new Float64Array((corners + 1) * POINT);
  for (let cell = 0; cell < cellCount; cell++) {
    if (!straddles(mesh, cell, plane)) continue;
    for (let piece = 0; piece < pieces ** 3; piece++) {
      for (let corner = 0; corner < corners; corner++) {
        const r = (piece % pieces) + cornerCoordinate(simplex, corner, 0);
        const s = (Math.floor(piece / pieces) % pieces) + cornerCoordinate(simplex, corner, 1);
        const t = Math.floor(piece / pieces ** 2) + cornerCoordinate(simplex, corner, 2);
        locate(mesh, cell, r / pieces, s / pieces, t / pieces, points, corner * POINT);
      }
      for (const tetrahedron of simplex ? TETRAHEDRON : CUBE)
        slice(tetrahedron, points, plane, cell, surface);
    }
  }
  return surface.vertices;
}

function straddles(mesh: FieldMesh, cell: number, { axis, offset }: Plane): boolean {
  let above = 0;
  for (let corner = 0; corner < mesh.corners; corner++)
    above += Number(mesh.corner(cell, corner, axis) > offset);
  return above > 0 && above < mesh.corners;
}

/** The last of `points` is scratch space. */
function slice(
  corners: number[],
  points: Float64Array,
  { axis, offset }: Plane,
  cell: number,
  surface: Surface,
): void {
  const scratch = points.length - POINT;
  let mask = 0;
  for (let i = 0; i < 4; i++) if (points[corners[i] * POINT + axis] > offset) mask |= 1 << i;
  for (const edge of CROSSINGS[mask]) {
    const from = corners[edge[0]] * POINT;
    const to = corners[edge[1]] * POINT;
    const along = (offset - points[from + axis]) / (points[to + axis] - points[from + axis]);
    for (let i = 0; i < POINT; i++)
      points[scratch + i] = points[from + i] + along * (points[to + i] - points[from + i]);
    surface.add(cell, points, scratch);
  }
}
