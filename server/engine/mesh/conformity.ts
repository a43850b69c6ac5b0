import { boxHolds, cellBox, cellCentre, cellDiameter, CellFrame } from "./geometry";
import { cellCount, isSimplex, type Mesh, verticesPerCell } from "./mesh";
import { MeshFault, placeLabel } from "./mesh-fault";
import { referenceCell } from "./reference-cell";
import { facetsOf, isBoundary } from "./topology";
import { VertexTree } from "./vertex-tree";

/** The file's own numbers, for messages. */
export interface FileTags {
  vertexTags: ArrayLike<number>;
  cellTags: ArrayLike<number>;
}

/** A Jacobian's determinant over the product of its columns' lengths: below this it is rounding noise. */
const FLAT = 1e-13;
/** In reference coordinates. Gmsh writes 16 digits, but places nodes on curves to about 9. */
const TOUCHING = 1e-7;

const cellLabel = (mesh: Mesh, { cellTags }: FileTags, cell: number): string =>
  `element ${cellTags[cell]} near ${placeLabel(cellCentre(mesh, cell))}`;

/** Refuses cells without volume, and boxes whose Jacobian changes sign. */
export function checkVolumes(mesh: Mesh, tags: FileTags): void {
  const { shape, dimension } = mesh;
  const { vertices } = referenceCell(shape);
  const corners = isSimplex(shape) ? [vertices[0]] : vertices;
  const frame = new CellFrame(mesh);
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const diameter = cellDiameter(mesh, cell);
    frame.moveTo(cell);
    let [positive, negative] = [0, 0];
    for (const corner of corners) {
      const determinant = frame.differentiate(corner);
      let noise = FLAT * diameter;
      for (let j = 1; j < dimension; j++) noise *= shortestEdge(frame.jacobian, dimension);
      if (determinant > noise) positive++;
      if (determinant < -noise) negative++;
    }
    if (positive + negative === 0) {
      const measure = ["length", "area", "volume"][dimension - 1];
      throw new MeshFault(
        `The ${shape} that is ${cellLabel(mesh, tags, cell)} has zero ${measure}. Remove it, or mesh the geometry again.`,
      );
    }
    const sound = Math.max(positive, negative) === corners.length;
    if (!sound || (shape === "hexahedron" && !keepsSign(frame, Math.sign(positive - negative), [0, 0, 0], 1)))
      throw new MeshFault(
        `The ${shape} that is ${cellLabel(mesh, tags, cell)} is twisted or not convex: its Jacobian vanishes or changes sign. Check the order of its nodes, or smooth or refine the mesh there.`,
      );
  }
}

function shortestEdge(jacobian: Float64Array, dimension: number): number {
  let least = Infinity;
  for (let j = 0; j < dimension; j++) {
    let length = 0;
    for (let i = 0; i < dimension; i++) length += Math.abs(jacobian[i * dimension + j]);
    least = Math.min(least, length);
  }
  return least;
}

/**
 * A hexahedron's determinant is triquadratic. The Lebesgue constant of its 27 samples on a cube is
 * 1.25^3 < 2, so it keeps its sign there if they lie within a factor of 3. Else the cube is split.
 */
function keepsSign(frame: CellFrame, sign: number, origin: number[], size: number): boolean {
  const at = frame.reference;
  let [least, largest] = [Infinity, 0];
  for (let sample = 0; sample < 27; sample++) {
    for (let axis = 0, digits = sample; axis < 3; axis++, digits = Math.floor(digits / 3))
      at[axis] = origin[axis] + ((digits % 3) * size) / 2;
    const determinant = sign * frame.differentiate(at);
    least = Math.min(least, determinant);
    largest = Math.max(largest, determinant);
  }
  if (!(least > 0)) return false;
  if (3 * least >= largest || size <= 1 / 16) return true;
  return referenceCell("hexahedron").vertices.every((child) =>
    keepsSign(
      frame,
      sign,
      origin.map((start, axis) => start + (child[axis] * size) / 2),
      size / 2,
    ),
  );
}

/** Refuses cells that overlap, or that touch without sharing their vertices. */
export function checkConformity(mesh: Mesh, tags: FileTags): void {
  checkNeighbours(mesh, tags);
  const { dimension, coordinates, cells, shape } = mesh;
  const corners = verticesPerCell(shape);
  const tree = new VertexTree(mesh, boundaryVertices(mesh));
  const frame = new CellFrame(mesh);
  const box = new Float64Array(2 * dimension);
  let cell = 0;
  const inspect = (vertex: number): void => {
    if (!boxHolds(box, coordinates, vertex * dimension)) return;
    for (let k = 0; k < corners; k++) if (cells[cell * corners + k] === vertex) return;
    const depth = frame.moveTo(cell).locate(coordinates, vertex * dimension);
    if (depth >= -TOUCHING) throw intrusion(mesh, tags, cell, vertex, frame.reference, depth);
  };
  for (; cell < cellCount(mesh); cell++) {
    cellBox(mesh, cell, TOUCHING, box);
    tree.visitNear(box, inspect);
  }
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

function boundaryVertices(mesh: Mesh): Int32Array {
  const facets = facetsOf(mesh);
  const local = referenceCell(mesh.shape).facets;
  const found = new Set<number>();
  for (let facet = 0; facet < facets.count; facet++) {
    if (!isBoundary(facets, facet)) continue;
    const first = facets.cells[2 * facet] * verticesPerCell(mesh.shape);
    for (const corner of local[facets.local[2 * facet]]) found.add(mesh.cells[first + corner]);
  }
  return Int32Array.from(found);
}

/** Why a vertex lies in a cell that does not have it. */
function intrusion(
  mesh: Mesh,
  tags: FileTags,
  cell: number,
  vertex: number,
  reference: Float64Array,
  depth: number,
): MeshFault {
  const { dimension, coordinates, cells, shape } = mesh;
  const place = placeLabel(coordinates.subarray(vertex * dimension, (vertex + 1) * dimension));
  const [node, element] = [tags.vertexTags[vertex], tags.cellTags[cell]];
  const corner = referenceCell(shape).vertices.findIndex((point) =>
    point.every((coordinate, axis) => Math.abs(coordinate - reference[axis]) <= 3 * TOUCHING),
  );
  const join = "Join the pieces in Gmsh, with `Coherence;` or BooleanFragments, and mesh again.";
  if (corner >= 0) {
    const twin = tags.vertexTags[cells[cell * verticesPerCell(shape) + corner]];
    return new MeshFault(
      `Nodes ${node} and ${twin} are duplicates at ${place}, so their cells touch but are not connected. ${join}`,
    );
  }
  return new MeshFault(
    depth > TOUCHING
      ? `Cells overlap: node ${node} at ${place} lies inside element ${element}. ${join}`
      : `Node ${node} at ${place} is a hanging node: it lies on element ${element} but is none of its corners. ${join}`,
  );
}
