import { inverse, product } from "../linalg/dense";
import { RowBuilder } from "../linalg/sparse-products";
import type { SparseMatrix } from "../linalg/system";
import { cellCount, type Shape } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { entityOfNode, lagrangeElement, type NodeFamily } from "./lagrange";
import { entityNumbers, nodesInside, type Space } from "./space";
import { memoized, type Points } from "./table";

/**
 * Continuous polynomials with a degree for each cell of a simplicial mesh, as a subspace of those with one
 * degree throughout. An edge or face has the least degree of its cells, and the nodes of that degree.
 */
export interface VariableSpace {
  degrees: Uint8Array;
  size: number;
  /** From its nodal values to those of the enclosing space, and back. */
  embedding: SparseMatrix<Float64Array>;
  interpolation: SparseMatrix<Float64Array>;
  /** For each unknown, one of the enclosing space inside the same vertex, edge, face or cell. */
  neighbours: Int32Array;
  /** For each cell, its unknowns and its block of `embedding`, by rows. Cells that are alike share one. */
  cells: { dofs: number[]; embedding: Float64Array }[];
}

/** What tabulation and inversion leave in place of a zero. */
const NOISE = 1e-12;

/** The nodes of an element inside each entity of the cell, vertices first. */
const nodesByEntity = memoized((shape: Shape, degree: number): number[][] => {
  const element = lagrangeElement(shape, degree, "lobatto");
  const homes = upTo(element.size).map((node) => entityOfNode(element, node).join());
  const entities = referenceCell(shape).entities.flat();
  return entities.map((entity) => upTo(element.size).filter((node) => homes[node] === entity.join()));
});

/** By rows: `embedding` has one for each node of the enclosing element, `interpolation` one for each of its own. */
const localSpace = memoized(
  (shape: Shape, family: NodeFamily, enclosing: number, ...entityDegrees: number[]) => {
    const { dimension } = referenceCell(shape);
    const functions = entityDegrees.flatMap((degree, entity) =>
      nodesByEntity(shape, degree)[entity].map((node) => ({
        element: lagrangeElement(shape, degree, family),
        node,
      })),
    );
    const size = functions.length;
    const coordinates = functions.flatMap(({ element, node }) => [
      ...element.nodes.points.subarray(node * dimension, (node + 1) * dimension),
    ]);
    const nodes: Points = { count: size, points: Float64Array.from(coordinates) };
    // Each entity's own nodal functions span the space, though they do not vanish at the other entities' nodes.
    const spanningAt = (at: Points): Float64Array =>
      new Float64Array(at.count * size).map((_, entry) => {
        const { element, node } = functions[entry % size];
        return element.tabulate(at).values[Math.floor(entry / size) * element.size + node];
      });
    const outer = lagrangeElement(shape, enclosing, family);
    const embedding = product(spanningAt(outer.nodes), inverse(spanningAt(nodes), size), outer.size);
    return { size, embedding, interpolation: outer.tabulate(nodes).values };
  },
);

export function variableSpace(enclosing: Space, degrees: Uint8Array): VariableSpace {
  const { mesh, element } = enclosing;
  const { size, entityDegrees, dofs } = numberUnknowns(enclosing, degrees);
  const outerDofs = (cell: number): Int32Array =>
    enclosing.dofs.subarray(cell * element.size, (cell + 1) * element.size);
  const locals = entityDegrees.map((own) => localSpace(mesh.shape, element.family, element.degree, ...own));
  const neighbours = new Int32Array(size);
  const outerNodes = nodesByEntity(mesh.shape, element.degree);
  dofs.forEach((own, cell) => {
    const homes = entityDegrees[cell].flatMap((degree, entity) =>
      nodesByEntity(mesh.shape, degree)[entity].map(() => entity),
    );
    own.forEach((dof, k) => (neighbours[dof] = outerDofs(cell)[outerNodes[homes[k]][0]]));
  });
  const inner = { size, dofsOf: (cell: number): number[] => dofs[cell] };
  const outer = { size: enclosing.size, dofsOf: outerDofs };
  return {
    degrees,
    size,
    embedding: gathered(
      outer,
      inner,
      locals.map(({ embedding }) => embedding),
    ),
    interpolation: gathered(
      inner,
      outer,
      locals.map(({ interpolation }) => interpolation),
    ),
    neighbours,
    cells: locals.map(({ embedding }, cell) => ({ dofs: dofs[cell], embedding })),
  };
}

/** For each cell, the degrees of its entities and its unknowns. */
function numberUnknowns(
  { mesh }: Space,
  degrees: Uint8Array,
): { size: number; entityDegrees: number[][]; dofs: number[][] } {
  const entityDegrees = upTo(cellCount(mesh)).map((): number[] => []);
  const dofs = upTo(cellCount(mesh)).map((): number[] => []);
  let size = 0;
  referenceCell(mesh.shape).entities.forEach((entities, dimension) => {
    const perCell = entities.length;
    const { count, ofCell: listed } = entityNumbers(mesh, dimension);
    // A mesh lists a cell's vertices in their own order, and not in that of the reference cell's entities.
    const ofCell =
      dimension > 0 ? listed : listed.map((_, at) => listed[at - (at % perCell) + entities[at % perCell][0]]);
    const least = new Uint8Array(count).fill(dimension === 0 ? 1 : 255);
    ofCell.forEach(
      (entity, place) => (least[entity] = Math.min(least[entity], degrees[Math.floor(place / perCell)])),
    );
    const inside = memoized((degree: number) => nodesInside(dimension, degree, true));
    const first = Int32Array.from(least, (degree) => (size += inside(degree)) - inside(degree));
    ofCell.forEach((entity, place) => {
      const cell = Math.floor(place / perCell);
      entityDegrees[cell].push(least[entity]);
      for (let k = 0; k < inside(least[entity]); k++) dofs[cell].push(first[entity] + k);
    });
  });
  return { size, entityDegrees, dofs };
}

interface Numbering {
  size: number;
  dofsOf: (cell: number) => ArrayLike<number>;
}

/** Takes each row from one of the cells that share it: they agree. */
function gathered(rows: Numbering, columns: Numbering, blocks: Float64Array[]): SparseMatrix<Float64Array> {
  const [cellOf, placeOf] = [new Int32Array(rows.size), new Int32Array(rows.size)];
  blocks.forEach((_, cell) => {
    const own = rows.dofsOf(cell);
    for (let k = 0; k < own.length; k++) [cellOf[own[k]], placeOf[own[k]]] = [cell, k];
  });
  const matrix = new RowBuilder(rows.size, columns.size);
  for (let row = 0; row < rows.size; row++) {
    const own = columns.dofsOf(cellOf[row]);
    for (let k = 0; k < own.length; k++) {
      const entry = blocks[cellOf[row]][placeOf[row] * own.length + k];
      if (Math.abs(entry) > NOISE) matrix.add(own[k], entry);
    }
    matrix.endRow();
  }
  return matrix.finish();
}
