import { compile } from "../../model/expression/compile";
import type { BoundaryCondition, Side } from "../../model/problem";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import { type CellMap, facetMaps, pointLabel } from "../elements/cell-map";
import { facetRule } from "../elements/quadrature";
import { shareable } from "../linalg/shareable";
import { type Mesh, NO_GROUP } from "../mesh/mesh";
import { facetsOf, isBoundary } from "../mesh/topology";

export const NO_CONDITION = -1;

/** Moves one of `facetMaps` to a facet, as its first cell sees it. */
export function onFacet(maps: CellMap[], facet: number): CellMap {
  const { cells, local } = facetsOf(maps[0].mesh);
  return maps[local[2 * facet]].moveTo(cells[2 * facet]);
}

const centreMaps = (mesh: Mesh): CellMap[] => facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, 0));

function sideTest(mesh: Mesh, side: Side): (facet: number) => boolean {
  const facets = facetsOf(mesh);
  if (side.kind === "boundary") return (facet) => isBoundary(facets, facet);
  if (side.kind === "groups") return (facet) => side.groups.includes(facets.groups[facet]);
  const centres = centreMaps(mesh);
  const condition = compile([side.condition]);
  const holds = new Float64Array(1);
  return (facet) => {
    if (!isBoundary(facets, facet)) return false;
    condition(onFacet(centres, facet), holds);
    return holds[0] === 1;
  };
}

/** The facets of any of these sides, ascending. A side of a mesh file may run through the interior. */
export function facetsOn(mesh: Mesh, sides: Side[]): number[] {
  const tests = sides.map((side) => sideTest(mesh, side));
  const found: number[] = [];
  const facets = facetsOf(mesh);
  for (let facet = 0; facet < facets.count; facet++) {
    if (!isBoundary(facets, facet) && facets.groups[facet] === NO_GROUP) continue;
    if (isOnAny(tests, facet)) found.push(facet);
  }
  return found;
}

const isOnAny = (tests: ((facet: number) => boolean)[], facet: number): boolean =>
  tests.some((test) => test(facet));

/** The facets on which a condition holds, ascending. */
export function facetsUnder(facetConditions: Int32Array, condition: number): number[] {
  const found: number[] = [];
  for (let facet = 0; facet < facetConditions.length; facet++)
    if (facetConditions[facet] === condition) found.push(facet);
  return found;
}

/** For each facet, the index of its condition or NO_CONDITION. */
export function assignConditions(
  mesh: Mesh,
  conditions: BoundaryCondition[],
): { facetConditions: Int32Array; diagnostics: Diagnostic[] } {
  const facets = facetsOf(mesh);
  const facetConditions = shareable(Int32Array, facets.count).fill(NO_CONDITION);
  const near = (facet: number): string =>
    pointLabel(onFacet(centreMaps(mesh), facet).points, 0, mesh.dimension);
  conditions.forEach(({ kind, sides, range }, index) => {
    const named = sides.filter((side) => side.kind !== "boundary");
    for (const facet of named.length > 0 ? facetsOn(mesh, named) : []) {
      if (facetConditions[facet] !== NO_CONDITION) {
        const line = conditions[facetConditions[facet]].range.start.line + 1;
        const message = `This condition and that of line ${line} both hold at ${near(facet)}. Give each piece of the boundary one condition.`;
        throw new DiagnosticError("sides-overlap", message, range);
      }
      if (kind === "flux" && !isBoundary(facets, facet)) {
        const message = `This side runs through the interior at ${near(facet)}, where there is no outward flux. Name a side on the boundary, or fix the value there.`;
        throw new DiagnosticError("interior-side", message, range);
      }
      facetConditions[facet] = index;
    }
  });
  const rest = conditions.findIndex(({ sides }) => sides.some((side) => side.kind === "boundary"));
  for (let facet = 0; facet < facets.count; facet++) {
    if (facetConditions[facet] === NO_CONDITION && isBoundary(facets, facet)) facetConditions[facet] = rest;
  }
  const diagnostics = conditions
    .filter((_, index) => !facetConditions.includes(index))
    .map(({ range }): Diagnostic => {
      const message =
        "This condition holds nowhere: no facet of the boundary is left on its sides. Correct the sides, or remove it.";
      return { code: "empty-side", severity: "warning", message, range };
    });
  return { facetConditions, diagnostics };
}
