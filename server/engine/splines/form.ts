import type { Range } from "../../../grammar/positions";
import { isConstant, type Scalar } from "../../model/expression/scalar";
import type { BoundaryCondition, Equation, Problem } from "../../model/problem";
import type { Diagnostic } from "../../report/diagnostic";
import { assignConditions, facetsOn } from "../assembly/boundary";
import { Coefficient } from "../assembly/coefficients";
import { buildMesh } from "../mesh/build";
import { type Mesh, type MeshSource, NO_GROUP } from "../mesh/mesh";

/** On one derivative of u at one end: it equals `value`, or its flux plus `transfer` times it does. */
export interface EndCondition {
  fixed: boolean;
  value: number;
  transfer: number;
  /** Absent if no line gives it. */
  range?: Range;
}

/** An equation of order 2 m on equal cells. Its energy is the sum over r <= m of weights[r] times the r-th derivative squared. */
export interface SplineForm {
  equation: Equation;
  degree: number;
  cells: number;
  start: number;
  length: number;
  /** m. */
  order: number;
  weights: Scalar[];
  /** For each r < m, the conditions at the left and the right end. */
  ends: EndCondition[][];
  diagnostics: Diagnostic[];
}

export const END_NAMES = ["left", "right"];

export function splineForm({ mesh, space, equation }: Problem): SplineForm {
  const { extents, cells } = mesh.plan.source as Extract<MeshSource, { kind: "grid" }>;
  const [[start, end]] = extents;
  const { reaction, diffusion, bending } = equation;
  const weights = [reaction, ...diffusion, ...(bending ? [bending.stiffness] : [])];
  const whole = intervalMesh(start, end, 1);
  const byDerivative = [equation.conditions, bending?.conditions ?? []]
    .slice(0, weights.length - 1)
    .map((conditions) => endConditions(whole, conditions, [start, end]));
  return {
    equation,
    degree: space.degree.value,
    cells: cells[0] * 2 ** mesh.plan.refine,
    start,
    length: end - start,
    order: weights.length - 1,
    weights,
    ends: byDerivative.map(({ ends }) => ends),
    diagnostics: byDerivative.flatMap(({ diagnostics }) => diagnostics),
  };
}

export function intervalMesh(start: number, end: number, cells: number): Mesh {
  const source: MeshSource = {
    kind: "grid",
    shape: "interval",
    extents: [[start, end]],
    cells: [cells],
    diagonal: "rising",
  };
  return buildMesh({ source, refine: 0 });
}

function endConditions(
  mesh: Mesh,
  conditions: BoundaryCondition[],
  places: number[],
): { ends: EndCondition[]; diagnostics: Diagnostic[] } {
  const { facetConditions, diagnostics } = assignConditions(mesh, conditions);
  const ends = places.map((place, side): EndCondition => {
    const [facet] = facetsOn(mesh, [{ kind: "groups", groups: mesh.sides[side].groups }]);
    if (facetConditions[facet] < 0) return { fixed: false, value: 0, transfer: 0 };
    const condition = conditions[facetConditions[facet]];
    const { range } = condition;
    const data = condition.kind === "dirichlet" ? [condition.value] : [condition.flux, condition.transfer];
    const [value, transfer = 0] = new Coefficient(data, "A value of this condition", range, 1).at({
      count: 1,
      points: Float64Array.of(place, 0, 0),
      normals: Float64Array.of(2 * side - 1, 0, 0),
      group: NO_GROUP,
    });
    return { fixed: condition.kind === "dirichlet", value, transfer, range };
  });
  return { ends, diagnostics };
}

/** Whether no shift, and for a fourth-order equation no turn, is free of energy. */
export function isHeld({ order, weights, ends }: SplineForm): boolean {
  if (!isConstant(weights[0], 0)) return true;
  const [values, slopes] = ends.map(
    (pair) => pair.filter(({ fixed, transfer }) => fixed || transfer !== 0).length,
  );
  if (order === 1 || values !== 1) return values > 0;
  return slopes > 0 || !isConstant(weights[1], 0);
}

/** The cell counts of the multigrid levels, coarsest first. An odd count cannot be halved, and a projection needs no levels. */
export function levelCells({ cells, degree, order, ends }: SplineForm): number[] {
  const fixed = ends.flat().filter((end) => end.fixed).length;
  const counts = [cells];
  while (counts[0] % 2 === 0 && counts[0] / 2 + degree > fixed) counts.unshift(counts[0] / 2);
  return order === 0 || counts[0] > MOST_COARSE_CELLS ? [cells] : counts;
}

/** The cycle is tuned in fp64 on the two coarsest levels, which more cells would leave too ill-conditioned. */
const MOST_COARSE_CELLS = 256;
