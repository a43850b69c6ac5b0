import { runningTotals } from "../linalg/index-lists";
import { shareable } from "../linalg/shareable";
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
class EntityIndex {
  count = 0;
  readonly ofCell: Int32Array;
  /** For each vertex the last entity of its chain, plus 1. */
  private readonly head: Int32Array;
  /** For each entity its second and third vertex, and the one before it in its chain, plus 1. */
  private readonly links: Int32Array;

  constructor(mesh: Mesh, dimension: number) {
    const local = referenceCell(mesh.shape).entities[dimension];
    this.ofCell = shareable(Int32Array, cellCount(mesh) * local.length);
    this.head = new Int32Array(vertexCount(mesh));
    this.links = new Int32Array(3 * this.ofCell.length);
    this.number(mesh.cells, verticesPerCell(mesh.shape), Int32Array.from(local.flat()), local[0].length);
  }

  find(vertices: ArrayLike<number>): number {
    const [first, second = NONE, third = NONE] = Int32Array.from(vertices).sort();
    return chained(this.links, this.head[first], second, third);
  }

  private number(cells: Int32Array, corners: number, local: Int32Array, width: number): void {
    const { ofCell, head, links } = this;
    let count = 0;
    for (let offset = 0, place = 0; offset < cells.length; offset += corners) {
      for (let at = 0; at < local.length; at += width) {
        const one = cells[offset + local[at]];
        const other = width > 1 ? cells[offset + local[at + 1]] : NONE;
        let first = one < other ? one : other;
        let second = one < other ? other : one;
        let third = NONE;
        for (let i = 2; i < width; i++) {
          const vertex = cells[offset + local[at + i]];
          third = Math.min(third, Math.max(second, vertex));
          second = Math.min(second, Math.max(first, vertex));
          first = Math.min(first, vertex);
        }
        let entity = chained(links, head[first], second, third);
        if (entity < 0) {
          entity = count++;
          links[3 * entity] = second;
          links[3 * entity + 1] = third;
          links[3 * entity + 2] = head[first];
          head[first] = count;
        }
        ofCell[place++] = entity;
      }
    }
    this.count = count;
  }
}

function chained(links: Int32Array, head: number, second: number, third: number): number {
  let entity = head - 1;
  while (entity >= 0 && (links[3 * entity] !== second || links[3 * entity + 1] !== third))
    entity = links[3 * entity + 2] - 1;
  return entity;
}

/** The chains are large and seldom wanted again, so `find` makes its own. */
function finder(mesh: Mesh, dimension: number): Entities["find"] {
  let index: EntityIndex | undefined;
  return (vertices) => (index ??= new EntityIndex(mesh, dimension)).find(vertices);
}

export function numberEntities(mesh: Mesh, dimension: number): Entities {
  const { count, ofCell } = new EntityIndex(mesh, dimension);
  return { count, ofCell, find: finder(mesh, dimension) };
}

const knownFacets = new WeakMap<Mesh, Facets>();

export function facetsOf(mesh: Mesh): Facets {
  const facets = knownFacets.get(mesh) ?? connectFacets(mesh);
  knownFacets.set(mesh, facets);
  return facets;
}

function connectFacets(mesh: Mesh): Facets {
  const index = new EntityIndex(mesh, mesh.dimension - 1);
  const { count, ofCell } = index;
  const reference = referenceCell(mesh.shape).facets;
  const perCell = reference.length;
  const cells = shareable(Int32Array, 2 * count);
  const local = shareable(Uint8Array, 2 * count);
  findSides(ofCell, perCell, cells, local);
  const groups = shareable(Int32Array, count).fill(NO_GROUP);
  const corners = reference[0].length;
  for (let tagged = 0; tagged < mesh.facetGroups.length; tagged++) {
    const facet = index.find(mesh.taggedFacets.subarray(tagged * corners, (tagged + 1) * corners));
    if (facet >= 0) groups[facet] = mesh.facetGroups[tagged];
  }
  return { count, ofCell, find: finder(mesh, mesh.dimension - 1), perCell, cells, local, groups };
}

/** Facets are numbered as they are first met. */
function findSides(ofCell: Int32Array, perCell: number, cells: Int32Array, local: Uint8Array): void {
  for (let cell = 0, place = 0, met = 0; place < ofCell.length; cell++) {
    for (let own = 0; own < perCell; own++) {
      const facet = ofCell[place++];
      let side = 2 * facet + 1;
      if (facet === met) {
        met++;
        cells[side--] = NO_CELL;
      }
      cells[side] = cell;
      local[side] = own;
    }
  }
}

export const isBoundary = (facets: Facets, facet: number): boolean => facets.cells[2 * facet + 1] === NO_CELL;

/** The cell on the other side of a facet, or NO_CELL. */
export function cellAcross(facets: Facets, facet: number, cell: number): number {
  return facets.cells[2 * facet + (facets.cells[2 * facet] === cell ? 1 : 0)];
}

export function vertexPatches(mesh: Mesh): VertexPatches {
  const { cells } = mesh;
  const start = shareable(Int32Array, vertexCount(mesh) + 1);
  for (let place = 0; place < cells.length; place++) start[cells[place]]++;
  const places = shareable(Int32Array, runningTotals(start));
  for (let place = cells.length - 1; place >= 0; place--) places[--start[cells[place]]] = place;
  return { start, places };
}
