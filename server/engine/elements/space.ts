import { countingUp } from "../linalg/index-lists";
import { shareable } from "../linalg/shareable";
import { cellCount, isSimplex, type Mesh, vertexCount, verticesPerCell } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { facetsOf, numberEntities } from "../mesh/topology";
import { type Element, entityOfNode, isNonconforming } from "./lagrange";
import { lattice } from "./table";

/**
 * Continuous piecewise polynomials. The vertices' unknowns come first, under the vertices' own numbers.
 * A nonconforming element has the facets' unknowns alone, under the facets' numbers.
 */
export interface Space {
  mesh: Mesh;
  element: Element;
  size: number;
  /** For each cell, the unknown of each node of the element. */
  dofs: Int32Array;
}

/** The number of nodes strictly inside an entity of this dimension. */
export const nodesInside = (dimension: number, degree: number, simplex: boolean): number =>
  lattice(dimension, degree - (simplex ? dimension + 1 : 2), simplex).length;

/** The size of a space, from its mesh's numbers of vertices, edges, faces and cells. */
export function spaceSize(shape: Mesh["shape"], degree: number, entityCounts: number[]): number {
  return entityCounts.reduce((size, count, k) => size + count * nodesInside(k, degree, isSimplex(shape)), 0);
}

export function lagrangeSpace(mesh: Mesh, element: Element): Space {
  if (isNonconforming(element)) {
    const { count, ofCell } = facetsOf(mesh);
    return { mesh, element, size: count, dofs: ofCell };
  }
  if (element.degree === 1) return { mesh, element, size: vertexCount(mesh), dofs: mesh.cells };
  const cells = cellCount(mesh);
  const dofs = shareable(Int32Array, cells * element.size);
  const entityOf = upTo(element.size).map((node) => entityOfNode(element, node).join());
  const corners = verticesPerCell(mesh.shape);
  let size = 0;
  referenceCell(mesh.shape).entities.forEach((entities, dimension) => {
    const inside = nodesInside(dimension, element.degree, isSimplex(mesh.shape));
    if (inside === 0) return;
    const { count, ofCell } = entityNumbers(mesh, dimension);
    const turns = !isSimplex(mesh.shape) && dimension > 0 && dimension < mesh.dimension;
    entities.forEach((entity, local) => {
      const nodes = upTo(element.size).filter((node) => entityOf[node] === entity.join());
      const vertices = new Int32Array(entity.length);
      for (let cell = 0; cell < cells; cell++) {
        const first = size + inside * ofCell[cell * entities.length + (dimension === 0 ? entity[0] : local)];
        for (let i = 0; turns && i < entity.length; i++) vertices[i] = mesh.cells[cell * corners + entity[i]];
        for (let k = 0; k < inside; k++) {
          dofs[cell * element.size + nodes[k]] =
            first + (turns ? agreedPlace(k, element.degree - 1, vertices) : k);
        }
      }
    });
    size += inside * count;
  });
  return { mesh, element, size, dofs };
}

export function entityNumbers(mesh: Mesh, dimension: number): { count: number; ofCell: Int32Array } {
  if (dimension === 0) return { count: vertexCount(mesh), ofCell: mesh.cells };
  if (dimension === mesh.dimension)
    return { count: cellCount(mesh), ofCell: countingUp(new Int32Array(cellCount(mesh))) };
  return dimension === mesh.dimension - 1 ? facetsOf(mesh) : numberEntities(mesh, dimension);
}

/**
 * Boxes see a shared edge or face turned or mirrored. They agree to count its nodes from its least
 * vertex, and first towards the lesser of that vertex's neighbours.
 */
function agreedPlace(place: number, perAxis: number, vertices: Int32Array): number {
  let origin = 0;
  for (let i = 1; i < vertices.length; i++) if (vertices[i] < vertices[origin]) origin = i;
  const along = origin & 1 ? perAxis - 1 - (place % perAxis) : place % perAxis;
  if (vertices.length === 2) return along;
  const row = Math.floor(place / perAxis);
  const across = origin & 2 ? perAxis - 1 - row : row;
  return vertices[origin ^ 1] < vertices[origin ^ 2] ? along + perAxis * across : across + perAxis * along;
}
