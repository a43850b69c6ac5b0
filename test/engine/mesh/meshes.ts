import { readFileSync } from "node:fs";
import { CellMap, facetMaps } from "../../../server/engine/elements/cell-map";
import { cellRule, facetRule } from "../../../server/engine/elements/quadrature";
import {
  cellCount,
  type Diagonal,
  type Mesh,
  type MeshPart,
  type MeshSource,
  type Shape,
} from "../../../server/engine/mesh/mesh";
import { referenceCell } from "../../../server/engine/mesh/reference-cell";
import { facetsOf } from "../../../server/engine/mesh/topology";
import { meshOfBytes } from "../../../server/mesh-files";

export const SHAPES: Shape[] = ["interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron"];

export const fixtureBytes = (name: string) => readFileSync(`test/fixtures/meshes/${name}`);
export const fixture = (name: string) => meshOfBytes(fixtureBytes(name)).mesh;
export const imported = (name: string): MeshSource => ({ kind: "imported", mesh: fixture(name) });

/** The unit interval, square or cube, with the first of these cell counts. */
export function unitGrid(shape: Shape, cells: number[], diagonal: Diagonal = "rising") {
  const counts = cells.slice(0, referenceCell(shape).dimension);
  return {
    kind: "grid" as const,
    shape,
    diagonal,
    cells: counts,
    extents: counts.map((): [number, number] => [0, 1]),
  };
}

const weighted = (map: CellMap, weights: Float64Array) =>
  weights.reduce((sum, weight, q) => sum + weight * map.measures[q], 0);

/** The length, area or volume of each cell. */
export function cellMeasures(mesh: Mesh) {
  const rule = cellRule(mesh.shape, 2);
  const map = new CellMap(mesh, rule);
  return Array.from({ length: cellCount(mesh) }, (_, cell) => weighted(map.moveTo(cell), rule.weights));
}

const nameOf = ({ name, tag }: MeshPart) => name ?? String(tag);
const rounded = (value: number) => Number(value.toFixed(9));

/** The measure of the mesh, of its boundary, and of each region and side. */
export function measures(mesh: Mesh): Record<string, number> {
  const facets = facetsOf(mesh);
  const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, 2));
  const areas = Array.from(facets.groups, (_, facet) =>
    weighted(
      maps[facets.local[2 * facet]].moveTo(facets.cells[2 * facet]),
      facetRule(mesh.shape, 0, 2).weights,
    ),
  );
  const volumes = cellMeasures(mesh);
  const total = (sizes: number[], counts: (index: number) => boolean) =>
    rounded(sizes.reduce((sum, size, index) => sum + (counts(index) ? size : 0), 0));
  return {
    whole: total(volumes, () => true),
    boundary: total(areas, (facet) => facets.cells[2 * facet + 1] < 0),
    ...Object.fromEntries(
      mesh.regions.map((part) => [
        nameOf(part),
        total(volumes, (cell) => part.groups.includes(mesh.cellGroups[cell])),
      ]),
    ),
    ...Object.fromEntries(
      mesh.sides.map((part) => [
        nameOf(part),
        total(areas, (facet) => part.groups.includes(facets.groups[facet])),
      ]),
    ),
  };
}
