import { isSimplex, type Shape, verticesPerCell } from "./mesh";

/** The unit simplex or unit box, with the vertex order of `Mesh`. */
export interface ReferenceCell {
  dimension: number;
  /** The coordinates of each vertex. */
  vertices: number[][];
  /** For each dimension up to the cell's own, the ascending local vertices of each entity. */
  entities: number[][][];
  /** Facet i of a simplex is opposite vertex i. Facet 2 i + s of a box lies where coordinate i is s. */
  facets: number[][];
  /** Outward, and as long as the facet's measure over that of the unit facet. */
  normals: number[][];
}

export const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

function unitSimplex(dimension: number): ReferenceCell {
  const corners = upTo(dimension + 1);
  const vertices = corners.map((vertex) => upTo(dimension).map((axis) => Number(vertex === axis + 1)));
  const subsets = upTo(2 ** corners.length).map((mask) => corners.filter((vertex) => mask & (1 << vertex)));
  const entities = corners.map((k) => subsets.filter((subset) => subset.length === k + 1).reverse());
  const normals = vertices.map((vertex, i) => vertex.map((coordinate) => (i === 0 ? 1 : 0 - coordinate)));
  return { dimension, vertices, entities, facets: entities[dimension - 1], normals };
}

function unitBox(dimension: number): ReferenceCell {
  const corners = upTo(2 ** dimension);
  const vertices = corners.map((vertex) => upTo(dimension).map((axis) => (vertex >> axis) & 1));
  const entities: number[][][] = upTo(dimension + 1).map(() => []);
  for (const fixedAxes of corners) {
    for (const origin of corners.filter((vertex) => (vertex & ~fixedAxes) === 0)) {
      const entity = corners.filter((vertex) => (vertex & fixedAxes) === origin);
      entities[Math.log2(entity.length)].push(entity);
    }
  }
  const normals = upTo(2 * dimension).map((facet) =>
    upTo(dimension).map((axis) => (axis === facet >> 1 ? 2 * (facet & 1) - 1 : 0)),
  );
  return { dimension, vertices, entities, facets: entities[dimension - 1], normals };
}

const known = new Map<Shape, ReferenceCell>();

export function referenceCell(shape: Shape): ReferenceCell {
  const corners = verticesPerCell(shape);
  const cell =
    known.get(shape) ?? (isSimplex(shape) ? unitSimplex(corners - 1) : unitBox(Math.log2(corners)));
  known.set(shape, cell);
  return cell;
}
