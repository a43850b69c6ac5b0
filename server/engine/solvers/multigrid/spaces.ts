// The nested spaces of a mesh hierarchy, and the embeddings between their free unknowns.

import { FIXED } from "../../assembly/discretization";
import { isNonconforming, lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace, type Space } from "../../elements/space";
import { selectedCount, Transfer } from "../../elements/transfer";
import { countingUp } from "../../linalg/index-lists";
import { submatrix } from "../../linalg/sparse-products";
import type { Hierarchy, Refinement } from "../../mesh/hierarchy";
import type { Mesh } from "../../mesh/mesh";
import type { Matrix } from "./grid";

/** A space on one of a hierarchy's meshes. */
export interface Stage {
  mesh: number;
  space: Space;
  /** For each unknown of the space its row, or FIXED. */
  freeIndex: Int32Array;
}

export const meshOf = ({ coarsest, refinements }: Hierarchy, level: number): Mesh =>
  level === 0 ? coarsest : refinements[level - 1].mesh;

/** Always conforming. */
export const spaceLike = ({ element }: Space, mesh: Mesh, degree: number): Space =>
  lagrangeSpace(
    mesh,
    lagrangeElement(mesh.shape, degree, isNonconforming(element) ? "lobatto" : element.family),
  );

/** An adaptive run meets the same refinements under every new mesh. */
const linearTransfers = new WeakMap<Refinement, Transfer>();

/** From the space of this degree on the next coarser mesh. */
export function transferInto(fine: Stage, hierarchy: Hierarchy, degree: number): Transfer {
  const refinement = hierarchy.refinements[fine.mesh - 1];
  const linear = fine.space.element.degree === 1;
  const known = linear ? linearTransfers.get(refinement) : undefined;
  if (known) return known;
  const space = spaceLike(fine.space, meshOf(hierarchy, fine.mesh - 1), degree);
  const transfer = new Transfer(space, fine.space, refinement.parents, refinement.brood);
  if (linear && hierarchy.refinements.at(-1)?.bisectedEdges) linearTransfers.set(refinement, transfer);
  return transfer;
}

/**
 * Numbers the coarse unknowns that stay free. A hat function is fixed with its vertex, and otherwise cut
 * off at the fixed nodes, since a side may end inside a coarse facet. A function of higher degree is fixed
 * unless it vanishes at all of them, and so is any function if the fine nodes are not `onVertices`.
 */
export function coarseFreeIndex(
  transfer: Transfer,
  fineFreeIndex: Int32Array,
  onVertices = true,
): Int32Array {
  const { size, element } = transfer.coarse;
  const freeIndex = new Int32Array(size);
  transfer.visitOthers(fineFreeIndex, (column, value) => {
    if (element.degree > 1 || !onVertices || value === 1) freeIndex[column] = FIXED;
  });
  for (let dof = 0, count = 0; dof < freeIndex.length; dof++)
    if (freeIndex[dof] !== FIXED) freeIndex[dof] = count++;
  return freeIndex;
}

/** Either index may be left out, to keep all rows or all columns. */
export function freePart(matrix: Matrix, ofRows?: Int32Array, ofColumns?: Int32Array): Matrix {
  const rows = new Int32Array(ofRows ? selectedCount(ofRows) : matrix.rows);
  for (let row = 0, at = 0; row < matrix.rows; row++) if (!ofRows || ofRows[row] !== FIXED) rows[at++] = row;
  if (ofColumns) return submatrix(matrix, rows, ofColumns, selectedCount(ofColumns));
  const all = countingUp(new Int32Array(matrix.columns));
  return submatrix(matrix, rows, all, matrix.columns);
}
