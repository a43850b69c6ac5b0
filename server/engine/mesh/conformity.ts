import { GENERAL_CURES } from "./file-contents";
import { boxHolds, cellBox, CellFrame } from "./geometry";
import { cellCount, type Mesh, verticesPerCell } from "./mesh";
import { cellLabel, type FileTags, MeshFault, placeLabel } from "./mesh-fault";
import { PointTree } from "./point-tree";
import { referenceCell } from "./reference-cell";
import { facetsOf, isBoundary } from "./topology";

/** In reference coordinates. Gmsh writes 16 digits, but places nodes on curves to about 9. */
const TOUCHING = 1e-7;

/** Refuses cells that overlap, or that touch without sharing their vertices. */
export function checkConformity(mesh: Mesh, tags: FileTags, cure = GENERAL_CURES.join): void {
  checkNeighbours(mesh, tags);
  const { dimension, coordinates, cells, shape } = mesh;
  const corners = verticesPerCell(shape);
  const facets = facetsOf(mesh);
  const boundary = facets.ofCell.filter((facet) => isBoundary(facets, facet));
  const vertices = [...new Set([...boundary].flatMap((facet) => facetVertices(mesh, facet)))];
  const pointOf = (vertex: number): number[] => [
    ...coordinates.subarray(vertex * dimension, (vertex + 1) * dimension),
  ];
  const intruder = findIntruder(mesh, vertices.flatMap(pointOf), (point, cell) => {
    for (let k = 0; k < corners; k++) if (cells[cell * corners + k] === vertices[point]) return true;
    return false;
  });
  if (intruder) throw intrusion(mesh, tags, vertices[intruder.point], intruder, cure);
  if (shape !== "tetrahedron") return;

  // Two pieces can share all the nodes of a face, and yet cut it along different diagonals.
  const centres = [...boundary].flatMap((facet) => {
    const [a, b, c] = facetVertices(mesh, facet).map(pointOf);
    return a.map((x, axis) => (x + b[axis] + c[axis]) / 3);
  });
  const owner = (point: number): number => facets.cells[2 * boundary[point]];
  const mismatch = findIntruder(mesh, centres, (point, cell) => owner(point) === cell);
  if (!mismatch) return;
  const pair = `${cellLabel(mesh, tags, mismatch.cell)} and element ${tags.cellTags[owner(mismatch.point)]}`;
  throw new MeshFault(`The faces of ${pair} touch but do not match. ${cure}`);
}

interface Intruder {
  point: number;
  cell: number;
  reference: Float64Array;
  depth: number;
}

/** The first point that lies in or on a cell to which it does not belong. */
function findIntruder(
  mesh: Mesh,
  coordinates: number[],
  belongs: (point: number, cell: number) => boolean,
): Intruder | undefined {
  const { dimension } = mesh;
  const points = Float64Array.from(coordinates);
  const tree = new PointTree(points, dimension);
  const frame = new CellFrame(mesh);
  const box = new Float64Array(2 * dimension);
  let found: Intruder | undefined;
  let cell = 0;
  const inspect = (point: number): void => {
    if (found || !boxHolds(box, points, point * dimension) || belongs(point, cell)) return;
    const depth = frame.moveTo(cell).locate(points, point * dimension);
    if (depth >= -TOUCHING) found = { point, cell, depth, reference: frame.reference };
  };
  for (; cell < cellCount(mesh) && !found; cell++) {
    cellBox(mesh, cell, TOUCHING, box);
    tree.visitNear(box, inspect);
  }
  return found;
}

/** A facet has at most two cells, and they lie on either side of it. */
function checkNeighbours(mesh: Mesh, tags: FileTags): void {
  const { dimension } = mesh;
  const facets = facetsOf(mesh);
  const { vertices, normals, facets: local } = referenceCell(mesh.shape);
  const centres = local.map((facet) =>
    vertices[0].map((_, axis) => facet.reduce((sum, k) => sum + vertices[k][axis], 0) / facet.length),
  );
  const frame = new CellFrame(mesh);
  const firstNormals = new Float64Array(facets.count * dimension);
  facets.ofCell.forEach((facet, place) => {
    if (isBoundary(facets, facet)) return;
    const [cell, side] = [Math.floor(place / facets.perCell), place % facets.perCell];
    frame.moveTo(cell).differentiate(centres[side]);
    const [first, last] = [facets.cells[2 * facet], facets.cells[2 * facet + 1]];
    let agreement = 0;
    for (let j = 0; j < dimension; j++) {
      let outward = 0;
      for (let i = 0; i < dimension; i++) outward += normals[side][i] * frame.inverse[i * dimension + j];
      if (cell === first) firstNormals[facet * dimension + j] = outward;
      else agreement += outward * firstNormals[facet * dimension + j];
    }
    if (cell === first || (cell === last && agreement < 0)) return;
    const cause =
      cell === last ? "lie on the same side of the facet that they share" : "share a facet with a third cell";
    throw new MeshFault(
      `Cells overlap: ${cellLabel(mesh, tags, cell)} and element ${tags.cellTags[first]} ${cause}. Remove the geometry that is there twice, or mesh it again.`,
    );
  });
}

/** Ordered as in a cell of the facet's shape. */
export function facetVertices(mesh: Mesh, facet: number): number[] {
  const facets = facetsOf(mesh);
  const first = facets.cells[2 * facet] * verticesPerCell(mesh.shape);
  return referenceCell(mesh.shape).facets[facets.local[2 * facet]].map(
    (corner) => mesh.cells[first + corner],
  );
}

/** Why a vertex lies in a cell that does not have it. */
function intrusion(
  mesh: Mesh,
  tags: FileTags,
  vertex: number,
  { cell, reference, depth }: Intruder,
  cure: string,
): MeshFault {
  const { dimension, coordinates, cells, shape } = mesh;
  const place = placeLabel(coordinates.subarray(vertex * dimension, (vertex + 1) * dimension));
  const [node, element] = [tags.vertexTags[vertex], tags.cellTags[cell]];
  const corner = referenceCell(shape).vertices.findIndex((point) =>
    point.every((coordinate, axis) => Math.abs(coordinate - reference[axis]) <= 3 * TOUCHING),
  );
  if (corner >= 0) {
    const twin = tags.vertexTags[cells[cell * verticesPerCell(shape) + corner]];
    return new MeshFault(
      `Nodes ${node} and ${twin} are duplicates at ${place}, so their cells touch but are not connected. ${cure}`,
    );
  }
  return new MeshFault(
    depth > TOUCHING
      ? `Cells overlap: node ${node} at ${place} lies inside element ${element}. ${cure}`
      : `Node ${node} at ${place} is a hanging node: it lies on element ${element} but is none of its corners. ${cure}`,
  );
}
