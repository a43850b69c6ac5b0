import { compile } from "../../model/expression/compile";
import type { BoundaryCondition } from "../../model/problem";
import type { Diagnostic } from "../../report/diagnostic";
import { facetMaps, pointLabel } from "../elements/cell-map";
import type { Mesh } from "../mesh/mesh";
import { centreOf } from "../mesh/pieces";
import { referenceCell } from "../mesh/reference-cell";
import { facetsOf } from "../mesh/topology";
import { assignConditions, facetsUnder, onFacet } from "./boundary";

/** Differences below this share of the values in the cells along the sides are rounding. */
const NOISE = 1e-12;

export const mayConflict = (conditions: BoundaryCondition[]): boolean =>
  conditions.filter(({ kind }) => kind === "dirichlet").length > 1;

/** One for each pair of conditions that fix different values at a vertex. In time, they are compared at `time`. */
export function conflictingValues(conditions: BoundaryCondition[], mesh: Mesh, time?: number): Diagnostic[] {
  if (!mayConflict(conditions)) return [];
  const { facetConditions } = assignConditions(mesh, conditions);
  const { vertices, facets: corners } = referenceCell(mesh.shape);
  const { local } = facetsOf(mesh);
  const points = Float64Array.from([...vertices, centreOf(vertices)].flat());
  const maps = facetMaps(mesh, () => ({ count: vertices.length + 1, points }));
  const values = new Float64Array(vertices.length + 1);
  const given = new Map<number, { condition: number; value: number }>();
  /** The widest gap of each pair. */
  const gaps = new Map<number, { gap: number; diagnostic: Diagnostic }>();
  let size = 0;
  conditions.forEach((own, condition) => {
    if (own.kind !== "dirichlet") return;
    const evaluate = compile([own.value]);
    for (const facet of facetsUnder(facetConditions, condition)) {
      const map = onFacet(maps, facet);
      evaluate(
        { count: map.count, points: map.points, normals: map.normals, group: map.group, time },
        values,
      );
      for (const value of values) if (Number.isFinite(value)) size = Math.max(size, Math.abs(value));
      for (const corner of corners[local[2 * facet]]) {
        const [vertex, value] = [mesh.cells[map.cell * vertices.length + corner], values[corner]];
        const other = given.get(vertex) ?? { condition, value };
        given.set(vertex, other);
        const [pair, gap] = [other.condition * conditions.length + condition, Math.abs(value - other.value)];
        if (other.condition === condition || !(gap > (gaps.get(pair)?.gap ?? 0))) continue;
        const line = conditions[other.condition].range.start.line + 1;
        const message = `This condition and that of line ${line} fix values that differ by ${Number(gap.toPrecision(3))} where their sides meet, at ${pointLabel(map.points, corner, mesh.dimension)}. The solution has no finite energy there, and converges slowly. Make the values agree.`;
        const severity = time === undefined ? "warning" : "info";
        gaps.set(pair, { gap, diagnostic: { code: "values-conflict", severity, message, range: own.range } });
      }
    }
  });
  return [...gaps.values()].filter(({ gap }) => gap > NOISE * size).map(({ diagnostic }) => diagnostic);
}
