import { RowBuilder } from "../linalg/sparse-products";
import type { SparseMatrix } from "../linalg/system";
import { cellAcross, NO_CELL } from "../mesh/topology";
import type { FluxCells } from "./flux-cells";

/** The outflow of each cell by two-point fluxes with these transmissibilities, in fp64. */
export function twoPointMatrix(
  { count, corners, facets }: FluxCells,
  transmissibilities: Float64Array,
): SparseMatrix<Float64Array> {
  const rows = new RowBuilder(count, count, count * (corners + 1));
  for (let cell = 0; cell < count; cell++) {
    for (let k = 0; k < corners; k++) {
      const facet = facets.ofCell[cell * corners + k];
      const other = cellAcross(facets, facet, cell);
      rows.add(cell, transmissibilities[facet]);
      if (other !== NO_CELL) rows.add(other, -transmissibilities[facet]);
    }
    rows.endRow();
  }
  return rows.finish();
}
