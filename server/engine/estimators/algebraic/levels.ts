import { NO_CONDITION } from "../../assembly/boundary";
import { type Discretization, FIXED, isDirichlet } from "../../assembly/discretization";
import { lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace, type Space } from "../../elements/space";
import { prolongation } from "../../elements/transfer";
import { submatrix } from "../../linalg/sparse-products";
import type { SparseMatrix } from "../../linalg/system";
import type { Hierarchy } from "../../mesh/hierarchy";
import { cellCount, type Mesh } from "../../mesh/mesh";
import { facetsOf } from "../../mesh/topology";

/** Daniel, Ern and Vohralík (2019), section 6. */
const MOST_LEVELS = 10;

/** How a mesh lies in the one before it. */
export interface Nesting {
  parents: Int32Array;
  /** For each coarser cell, the cells in it. */
  children: { start: Int32Array; cells: Int32Array };
  /** For each cell of n corners, n x n numbers: entry (b, a) is its parent's hat function a at its corner b. */
  hats: Float64Array;
}

/** One mesh of a hierarchy, as the flux reconstruction needs it. */
export interface Level {
  /** Of degree 1. A facet is Dirichlet only if all of it is on the finest mesh. The free unknowns are not numbered. */
  discretization: Discretization;
  /** Absent on the coarsest. */
  nesting?: Nesting;
}

const linearSpace = (mesh: Mesh): Space => lagrangeSpace(mesh, lagrangeElement(mesh.shape, 1, "lobatto"));

/** The last levels of a hierarchy of simplices, coarsest first. */
export function levelsOf(finest: Discretization, { coarsest, refinements }: Hierarchy): Level[] {
  const levels: Level[] = [{ discretization: { ...finest, space: linearSpace(finest.space.mesh) } }];
  for (let step = refinements.length - 1; step >= 0 && levels.length < MOST_LEVELS; step--) {
    const fine = levels[0].discretization;
    const space = linearSpace(step > 0 ? refinements[step - 1].mesh : coarsest);
    const nesting = (levels[0].nesting = nestingOf(space, fine.space, refinements[step].parents));
    const facets = facetsOf(space.mesh);
    const facetConditions = dirichletFacets(space.mesh, fine, nesting);
    levels.unshift({ discretization: { ...fine, space, facets, facetConditions } });
  }
  return levels;
}

function nestingOf(coarse: Space, fine: Space, parents: Int32Array): Nesting {
  const { rowStart, columnIndex, values } = prolongation(coarse, fine, parents);
  const corners = fine.element.size;
  const hats = new Float64Array(fine.dofs.length * corners);
  fine.dofs.forEach((vertex, place) => {
    const first = parents[Math.floor(place / corners)] * corners;
    for (let k = rowStart[vertex]; k < rowStart[vertex + 1]; k++)
      for (let a = 0; a < corners; a++)
        if (coarse.dofs[first + a] === columnIndex[k]) hats[place * corners + a] = values[k];
  });
  const start = new Int32Array(cellCount(coarse.mesh) + 1);
  for (const parent of parents) start[parent + 1]++;
  for (let parent = 1; parent < start.length; parent++) start[parent] += start[parent - 1];
  const next = start.slice();
  const cells = new Int32Array(parents.length);
  parents.forEach((parent, cell) => (cells[next[parent]++] = cell));
  return { parents, children: { start, cells }, hats };
}

/** A `where` side may cut a coarse facet in two, so the conditions are passed down from the fine facets. */
function dirichletFacets(coarse: Mesh, fine: Discretization, { parents, hats }: Nesting): Int32Array {
  const { ofCell, perCell, count } = facetsOf(coarse);
  const conditions = new Int32Array(count).fill(NO_CONDITION);
  const open = new Uint8Array(count);
  fine.facets.ofCell.forEach((facet, place) => {
    const [cell, local] = [Math.floor(place / perCell), place % perCell];
    for (let a = 0; a < perCell; a++) {
      let height = 0;
      for (let b = 0; b < perCell; b++) if (b !== local) height += hats[(cell * perCell + b) * perCell + a];
      if (height !== 0) continue;
      const holder = ofCell[parents[cell] * perCell + a];
      if (isDirichlet(fine, facet)) conditions[holder] = fine.facetConditions[facet];
      else open[holder] = 1;
    }
  });
  return conditions.map((condition, facet) => (open[facet] ? NO_CONDITION : condition));
}

/** The hat functions of the coarsest level that vanish at all fixed nodes (columns), at the free nodes (rows). */
export function coarseBasis(
  { space, freeIndex }: Discretization,
  levels: Level[],
): SparseMatrix<Float64Array> {
  let ancestors: Int32Array | undefined;
  for (const { nesting } of levels) {
    const earlier = ancestors;
    ancestors = earlier ? nesting?.parents.map((parent) => earlier[parent]) : nesting?.parents;
  }
  const all = prolongation(levels[0].discretization.space, space, ancestors);
  const places = new Int32Array(all.columns);
  freeIndex.forEach((row, dof) => {
    for (let k = all.rowStart[dof]; k < all.rowStart[dof + 1] && row === FIXED; k++)
      places[all.columnIndex[k]] = FIXED;
  });
  let columns = 0;
  for (let vertex = 0; vertex < places.length; vertex++)
    if (places[vertex] !== FIXED) places[vertex] = columns++;
  return submatrix(all, freeRows(freeIndex), places, columns);
}

export const freeRows = (freeIndex: Int32Array): Int32Array =>
  freeIndex.map((_, dof) => dof).filter((dof) => freeIndex[dof] !== FIXED);
