// The nested spaces of a mesh hierarchy, and the embeddings between their free unknowns.

import { FIXED } from "../../assembly/discretization";
import { lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace, type Space } from "../../elements/space";
import { prolongation } from "../../elements/transfer";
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

export const spaceLike = ({ element }: Space, mesh: Mesh, degree: number): Space =>
  lagrangeSpace(mesh, lagrangeElement(mesh.shape, degree, element.family));

/** An adaptive run meets the same refinements under every new mesh. */
const linearEmbeddings = new WeakMap<Refinement, Matrix>();

/** From the space of this degree on the next coarser mesh, over all unknowns. */
export function embeddingInto(
  fine: Stage,
  hierarchy: Hierarchy,
  degree: number,
): { space: Space; matrix: Matrix } {
  const refinement = hierarchy.refinements[fine.mesh - 1];
  const space = spaceLike(fine.space, meshOf(hierarchy, fine.mesh - 1), degree);
  const linear = fine.space.element.degree === 1;
  const known = linear ? linearEmbeddings.get(refinement) : undefined;
  const matrix = known ?? prolongation(space, fine.space, refinement.parents, refinement.brood);
  if (linear && hierarchy.refinements.at(-1)?.bisectedEdges) linearEmbeddings.set(refinement, matrix);
  return { space, matrix };
}

/**
 * Numbers the coarse unknowns that stay free. A hat function is fixed with its vertex, and otherwise cut
 * off at the fixed nodes, since a side may end inside a coarse facet. A function of higher degree is fixed
 * unless it vanishes at all of them.
 */
export function coarseFreeIndex(embedding: Matrix, fineFreeIndex: Int32Array, degree: number): Int32Array {
  const { rows, rowStart, columnIndex, values } = embedding;
  const freeIndex = new Int32Array(embedding.columns);
  for (let row = 0; row < rows; row++) {
    if (fineFreeIndex[row] !== FIXED) continue;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
      if (degree > 1 || values[k] === 1) freeIndex[columnIndex[k]] = FIXED;
  }
  for (let dof = 0, count = 0; dof < freeIndex.length; dof++)
    if (freeIndex[dof] !== FIXED) freeIndex[dof] = count++;
  return freeIndex;
}

export const freeCountOf = (freeIndex: Int32Array): number =>
  1 + (freeIndex.findLast((row) => row !== FIXED) ?? -1);

/** Either index may be left out, to keep all rows or all columns. */
export function freePart(matrix: Matrix, ofRows?: Int32Array, ofColumns?: Int32Array): Matrix {
  const rows = new Int32Array(ofRows ? freeCountOf(ofRows) : matrix.rows);
  for (let row = 0, at = 0; row < matrix.rows; row++) if (!ofRows || ofRows[row] !== FIXED) rows[at++] = row;
  if (ofColumns) return submatrix(matrix, rows, ofColumns, freeCountOf(ofColumns));
  const all = countingUp(new Int32Array(matrix.columns));
  return submatrix(matrix, rows, all, matrix.columns);
}
