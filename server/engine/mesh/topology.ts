import { cellCount, type Mesh, NO_GROUP, vertexCount, verticesPerCell } from "./mesh";
import { referenceCell } from "./reference-cell";

/** The edges or faces of a mesh, each numbered once. */
export interface Entities {
  count: number;
  /** For each cell, the numbers of its entities in the reference cell's order. */
  ofCell: Int32Array;
  /** The number of the entity with these vertices, in any order, or -1. */
  find: (vertices: ArrayLike<number>) => number;
}

export const NO_CELL = -1;

export interface Facets extends Entities {
  perCell: number;
  /** Two for each facet. The second is NO_CELL on the boundary. */
  cells: Int32Array;
  /** The facet's local number in each of its `cells`. */
  local: Uint8Array;
  groups: Int32Array;
}

/** For each vertex, the places in `mesh.cells` that hold it. */
export interface VertexPatches {
  start: Int32Array;
  places: Int32Array;
}

const NONE = 2 ** 31 - 1;

/** Entities are told apart by their three least vertices, and chained from the least. */
export function numberEntities(mesh: Mesh, dimension: number): Entities {
  const local = referenceCell(mesh.shape).entities[dimension];
  const corners = verticesPerCell(mesh.shape);
  const ofCell = new Int32Array(cellCount(mesh) * local.length);
  const head = new Int32Array(vertexCount(mesh)).fill(-1);
  const links = new Int32Array(3 * ofCell.length);
  let [first, second, third] = [NONE, NONE, NONE];

  const find = (vertices: ArrayLike<number>): number => {
    first = second = third = NONE;
    for (let i = 0; i < vertices.length; i++) {
      const vertex = vertices[i];
      third = Math.min(third, Math.max(second, vertex));
      second = Math.min(second, Math.max(first, vertex));
      first = Math.min(first, vertex);
    }
    let entity = head[first];
    while (entity >= 0 && (links[3 * entity] !== second || links[3 * entity + 1] !== third)) {
      entity = links[3 * entity + 2];
    }
    return entity;
  };

  let count = 0;
  const vertices = new Int32Array(local[0].length);
  for (let place = 0; place < ofCell.length; place++) {
    const offset = Math.floor(place / local.length) * corners;
    const corner = local[place % local.length];
    for (let i = 0; i < vertices.length; i++) vertices[i] = mesh.cells[offset + corner[i]];
    let entity = find(vertices);
    if (entity < 0) {
      entity = count++;
      links[3 * entity] = second;
      links[3 * entity + 1] = third;
      links[3 * entity + 2] = head[first];
      head[first] = entity;
    }
    ofCell[place] = entity;
  }
  return { count, ofCell, find };
}

const knownFacets = new WeakMap<Mesh, Facets>();

export function facetsOf(mesh: Mesh): Facets {
  const facets = knownFacets.get(mesh) ?? connectFacets(mesh);
  knownFacets.set(mesh, facets);
  return facets;
}

function connectFacets(mesh: Mesh): Facets {
  const entities = numberEntities(mesh, mesh.dimension - 1);
  const reference = referenceCell(mesh.shape).facets;
  const perCell = reference.length;
  const cells = new Int32Array(2 * entities.count).fill(NO_CELL);
  const local = new Uint8Array(2 * entities.count);
  entities.ofCell.forEach((facet, place) => {
    const side = 2 * facet + (cells[2 * facet] === NO_CELL ? 0 : 1);
    cells[side] = Math.floor(place / perCell);
    local[side] = place % perCell;
  });
  const groups = new Int32Array(entities.count).fill(NO_GROUP);
  const corners = reference[0].length;
  mesh.facetGroups.forEach((group, index) => {
    const facet = entities.find(mesh.taggedFacets.subarray(index * corners, (index + 1) * corners));
    if (facet >= 0) groups[facet] = group;
  });
  return { ...entities, perCell, cells, local, groups };
}

export const isBoundary = (facets: Facets, facet: number): boolean => facets.cells[2 * facet + 1] === NO_CELL;

/** The cell on the other side of a facet, or NO_CELL. */
export function cellAcross(facets: Facets, facet: number, cell: number): number {
  return facets.cells[2 * facet + (facets.cells[2 * facet] === cell ? 1 : 0)];
}

export function vertexPatches(mesh: Mesh): VertexPatches {
  const start = new Int32Array(vertexCount(mesh) + 1);
  for (const vertex of mesh.cells) start[vertex + 1]++;
  for (let vertex = 1; vertex < start.length; vertex++) start[vertex] += start[vertex - 1];
  const next = start.slice();
  const places = new Int32Array(mesh.cells.length);
  mesh.cells.forEach((vertex, place) => (places[next[vertex]++] = place));
  return { start, places };
}
