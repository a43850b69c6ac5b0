import { cellCentre } from "../../engine/mesh/geometry";
import type { Mesh } from "../../engine/mesh/mesh";
import { placeLabel } from "../../engine/mesh/mesh-fault";
import { facetsOf, NO_CELL } from "../../engine/mesh/topology";
import { transmissibilities, twoPointGeometry, type TwoPointOptions } from "../../engine/mesh/two-point";
import { DiagnosticError, fillSlot, type Fix } from "../../report/diagnostic";
import type { Problem } from "../problem";

type Posed = Pick<Problem, "mesh" | "space">;

export const useMixedElements = ({ space }: Pick<Problem, "space">): Fix =>
  fillSlot("Use raviart_thomas", space.degree.slot, "raviart_thomas");

/** The transmissibilities of an admissible mesh. On any other it throws the error that names a cell at fault. */
export function admissibleTransmissibilities(
  posed: Posed,
  mesh: Mesh,
  options: TwoPointOptions,
  offersMixed = true,
): Float64Array {
  const found = transmissibilities(mesh, options);
  const facet = found.findIndex(Number.isNaN);
  if (facet < 0) return found;
  const { cells, local, perCell } = facetsOf(mesh);
  const { distances } = twoPointGeometry(mesh);
  const distanceAt = (side: number): number => distances[cells[side] * perCell + local[side]];
  const inner = cells[2 * facet + 1] !== NO_CELL;
  const side = 2 * facet + Number(inner && distanceAt(2 * facet + 1) < distanceAt(2 * facet));
  const corners = Array.from(
    mesh.cells.subarray(cells[side] * perCell, (cells[side] + 1) * perCell),
    (vertex) => placeLabel(mesh.coordinates.subarray(vertex * mesh.dimension, (vertex + 1) * mesh.dimension)),
  );
  const fault = inner
    ? `reaches or passes that of its neighbour near ${placeLabel(cellCentre(mesh, cells[side ^ 1]))}`
    : "lies on or beyond the boundary";
  const { diagonal } = posed.mesh;
  const acute = diagonal?.value === "acute" ? undefined : diagonal;
  const cures = [
    acute
      ? "Use `diagonal = acute`"
      : "Use a mesh whose cells hold their circumcentres, such as one of acute triangles",
    ...(offersMixed ? ["or `raviart_thomas`, which suits every mesh"] : []),
  ];
  const message = `Two-point fluxes are undefined on this mesh: the circumcentre of the cell with the corners ${corners.join(", ")} ${fault}. ${cures.join(", ")}.`;
  throw new DiagnosticError("mesh-not-admissible", message, posed.mesh.range, [
    ...(acute ? [fillSlot("Use an acute mesh", acute.slot, "acute")] : []),
    ...(offersMixed ? [useMixedElements(posed)] : []),
  ]);
}
