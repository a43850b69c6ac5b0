// Sides that a condition selects, facet by facet.
import { compile } from "../model/expression/compile";
import type { Measurement, Problem, Side } from "../model/problem";
import type { Diagnostic } from "../report/diagnostic";
import { facetsOn, onFacet } from "./assembly/boundary";
import { facetMaps, pointLabel } from "./elements/cell-map";
import { facetRule } from "./elements/quadrature";
import { type Mesh, NO_GROUP } from "./mesh/mesh";
import { referenceCell } from "./mesh/reference-cell";
import { facetsOf, isBoundary } from "./mesh/topology";

type Where = Extract<Side, { kind: "where" }>;

const sidesOf = (measurement: Measurement): Side[] =>
  measurement.kind === "apply"
    ? measurement.operands.flatMap(sidesOf)
    : measurement.kind === "integral"
      ? (measurement.sides ?? [])
      : [];

const whereSides = ({ equation, outputs }: Problem): { side: Where; range: Diagnostic["range"] }[] =>
  [
    ...equation.conditions,
    ...outputs.map(({ measurement, range }) => ({ sides: sidesOf(measurement), range })),
  ].flatMap(({ sides, range }) =>
    sides.filter((side) => side.kind === "where").map((side) => ({ side, range })),
  );

/** Its points keep 7% from a facet's ends, so that a margin as in `x > 0.999` cuts nothing. */
const PROBING_RULE = 7;

/** A facet belongs to a side whole or not at all, so a condition that changes inside one is not met as written. */
export function cutFacetWarnings(problem: Problem, mesh: Mesh): Diagnostic[] {
  const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, PROBING_RULE));
  const holds = new Float64Array(maps[0].count);
  return whereSides(problem).flatMap(({ side, range }): Diagnostic[] => {
    const facets = facetsOf(mesh);
    const condition = compile([side.condition]);
    for (let facet = 0; facet < facets.count; facet++) {
      if (!isBoundary(facets, facet)) continue;
      const map = onFacet(maps, facet);
      condition(map, holds);
      if (holds.every((value) => value === holds[0])) continue;
      const near = pointLabel(map.points, map.count >> 1, mesh.dimension);
      const message = `This \`where\` changes inside the facet near ${near}. The facet's centre decides for all of it, and the error is that of the problem so read. Put a vertex of the mesh where the side ends.`;
      return [{ code: "side-cuts-facet", severity: "warning", message, range }];
    }
    return [];
  });
}

/** The same problem with each `where` turned into groups of this mesh, so that refinement cannot move a side's ends. */
export function withTaggedSides(problem: Problem, mesh: Mesh): { problem: Problem; mesh: Mesh } {
  const selections = [...new Set(whereSides(problem).map(({ side }) => side))].map((side) => ({
    side,
    facets: new Set(facetsOn(mesh, [side])),
  }));
  if (selections.length === 0) return { problem, mesh };
  const facets = facetsOf(mesh);
  const corners = referenceCell(mesh.shape).facets;
  /** One for each combination of an old group and of selections. */
  const groups: { old: number; within: Side[] }[] = [];
  const [taggedFacets, facetGroups]: number[][] = [[], []];
  for (let facet = 0; facet < facets.count; facet++) {
    const old = facets.groups[facet];
    const within = selections.filter((selection) => selection.facets.has(facet)).map(({ side }) => side);
    if (old === NO_GROUP && within.length === 0) continue;
    const known = groups.findIndex(
      (group) =>
        group.old === old &&
        group.within.length === within.length &&
        within.every((side) => group.within.includes(side)),
    );
    facetGroups.push(known >= 0 ? known : groups.push({ old, within }) - 1);
    const first = facets.cells[2 * facet] * corners.length;
    taggedFacets.push(...corners[facets.local[2 * facet]].map((corner) => mesh.cells[first + corner]));
  }
  const tagged = (side: Side): Side => {
    if (side.kind === "boundary") return side;
    const holds = ({ old, within }: (typeof groups)[number]): boolean =>
      side.kind === "groups" ? side.groups.includes(old) : within.includes(side);
    return { kind: "groups", groups: [...groups.keys()].filter((group) => holds(groups[group])) };
  };
  const measured = (measurement: Measurement): Measurement => {
    if (measurement.kind === "apply") return { ...measurement, operands: measurement.operands.map(measured) };
    return measurement.kind === "integral"
      ? { ...measurement, sides: measurement.sides?.map(tagged) }
      : measurement;
  };
  const conditions = problem.equation.conditions.map((condition) => ({
    ...condition,
    sides: condition.sides.map(tagged),
  }));
  const outputs = problem.outputs.map((output) => ({ ...output, measurement: measured(output.measurement) }));
  return {
    problem: { ...problem, equation: { ...problem.equation, conditions }, outputs },
    mesh: { ...mesh, taggedFacets: Int32Array.from(taggedFacets), facetGroups: Int32Array.from(facetGroups) },
  };
}
