// The data of an evolution on a grid, and the errors that they may deserve.
import type { Range } from "../../../../grammar/positions";
import type { Evolution } from "../../../model/evolution";
import { compile } from "../../../model/expression/compile";
import { dependsOn, nodesOf, type Scalar } from "../../../model/expression/scalar";
import { DiagnosticError } from "../../../report/diagnostic";
import { extremeEigenvalues } from "../../linalg/dense";
import { largestSize } from "../../linalg/vectors";
import { initialDiffusion } from "../initial-diffusion";
import type { Equations, Patch } from "./equations";
import { type Grid, steps } from "./grid";

/** A diffusion that uses the time is checked at this many, the first and last included. */
const CHECKED_TIMES = 9;
/** Relative to the largest diffusion: one that vanishes somewhere may miss zero by rounding. */
const ROUNDING = 1e-12;

export const notFinite = (name: string, value: number, place: string, range: Range): DiagnosticError =>
  new DiagnosticError(
    "data-not-finite",
    `${name} is ${value}${place}. Look for a division by zero, or a root or logarithm of a negative number.`,
    range,
  );

function valuesAt(scalars: Scalar[], points: Float64Array, time: number): Float64Array {
  const count = points.length / 3;
  const values = new Float64Array(count * scalars.length);
  compile(scalars)({ count, points, group: 0, time }, values);
  return values;
}

export function finiteValues(
  grid: Grid,
  name: string,
  { value, range }: { value: Scalar; range: Range },
  points: Float64Array,
  time: number,
): Float64Array {
  const values = valuesAt([value], points, time);
  const bad = values.findIndex((entry) => !Number.isFinite(entry));
  if (bad < 0) return values;
  throw notFinite(
    name,
    values[bad],
    grid.label(points, bad, dependsOn([value], "time") ? time : undefined),
    range,
  );
}

/** The error for a datum of a patch that is not finite, on the line of the condition or equation that it came from. */
export function blameDatum(
  { components, layout }: Equations,
  patch: Patch,
  datum: Scalar,
  value: number,
  q: number,
  time?: number,
): DiagnosticError {
  const place = layout.grid.label(patch.points, q, time);
  for (const { component } of patch.equations)
    for (const [axis, facets] of patch.nodes.facets[component].entries())
      for (const condition of facets) {
        if (condition?.kind !== "flux") continue;
        const data = [condition.transfer, condition.flux]
          .map((scalar) => patch.stencil.onSide(scalar, axis))
          .filter((scalar) => !dependsOn([scalar], "unknown"));
        const bad = valuesAt(data, patch.points.subarray(3 * q, 3 * q + 3), time ?? 0).find(
          (entry, k) => !Number.isFinite(entry) && (time !== undefined || !dependsOn([data[k]], "time")),
        );
        if (bad !== undefined) return notFinite("A value of this condition", bad, place, condition.range);
      }
  const owner = patch.equations.find(({ rate }) => nodesOf([rate]).includes(datum));
  const name = owner ? "A term of this equation" : "The derivative of a term of this equation";
  return notFinite(name, value, place, components[(owner ?? patch.equations[0]).component].range);
}

/** At the nodes. A diffusion that uses the unknowns is checked for their initial values. */
export function checkCoefficients({ components, time }: Evolution, grid: Grid): void {
  const pointsFor = (scalars: Scalar[]): Float64Array =>
    grid.pointsOf(dependsOn(scalars, "coordinate") ? grid.nodes : grid.nodes.subarray(0, 1));
  const short = (value: number): number => Number(value.toPrecision(3));
  for (const { name, capacity, diffusion, range } of components) {
    if (capacity.kind !== "constant") {
      const points = pointsFor([capacity]);
      const values = valuesAt([capacity], points, time.start);
      const bad = values.findIndex((value) => !(value > 0));
      if (bad >= 0) {
        const message = `The coefficient of \`ddt(${name})\` is ${short(values[bad])}${grid.label(points, bad)}. Make it positive everywhere on the mesh.`;
        throw new DiagnosticError("not-elliptic", message, range);
      }
    }
    if (diffusion.length === 0) continue;
    const entries = initialDiffusion(diffusion, components);
    const points = pointsFor(entries);
    const isTimed = dependsOn(diffusion, "time") && !dependsOn(diffusion, "unknown");
    for (const passed of steps(isTimed ? CHECKED_TIMES : 1, (time.end - time.start) / (CHECKED_TIMES - 1))) {
      const values = valuesAt(entries, points, time.start + passed);
      const floor = -ROUNDING * largestSize(values.filter(Number.isFinite));
      for (let q = 0; q < points.length / 3; q++) {
        const [least] = extremeEigenvalues(values, Math.sqrt(entries.length), q * entries.length);
        if (!(least < floor)) continue;
        const found = `${entries.length === 1 ? "is" : "has the eigenvalue"} ${short(least)}`;
        const message = `The diffusion coefficient ${found}${grid.label(points, q, isTimed ? time.start + passed : undefined)}, so the equation has no stable solution. Check its sign: diffusion reads \`ddt(${name}) = div(K * grad(${name}))\` with K >= 0.`;
        throw new DiagnosticError("not-elliptic", message, range);
      }
    }
  }
}
