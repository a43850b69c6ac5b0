// The data of an evolution on a grid, and the errors that they may deserve.
import type { Range } from "../../../../grammar/positions";
import type { Evolution } from "../../../model/evolution";
import { compile } from "../../../model/expression/compile";
import { dependsOn, nodesOf, type Scalar } from "../../../model/expression/scalar";
import { DiagnosticError } from "../../../report/diagnostic";
import { checkSignsAt, type SignPoints } from "../signs";
import type { Equations, Patch } from "./equations";
import type { Grid } from "./grid";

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
export function checkCoefficients(problem: Evolution, grid: Grid): void {
  const at: SignPoints = {
    of(entries) {
      const points = grid.pointsOf(dependsOn(entries, "coordinate") ? grid.nodes : grid.nodes.subarray(0, 1));
      return [{ count: points.length / 3, points, group: 0 }];
    },
    label: (points, point, time) => grid.label(points, point, time),
  };
  for (const component of problem.components) checkSignsAt(problem, component, at);
}
