// The signs without which an equation has no stable solution.
import type { Component, Evolution } from "../../../model/evolution";
import { compile } from "../../../model/expression/compile";
import { dependsOn, type Scalar } from "../../../model/expression/scalar";
import { DiagnosticError } from "../../../report/diagnostic";
import { CellMap, pointLabel } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import type { Space } from "../../elements/space";
import { extremeEigenvalues } from "../../linalg/dense";
import { cellCount } from "../../mesh/mesh";
import { initialDiffusion } from "../initial-diffusion";

/** A diffusion that uses the time is checked at this many, the first and last included. */
const CHECKED_TIMES = 5;
/** Relative to the largest eigenvalue: one that vanishes may miss zero by rounding. */
const ROUNDING = 1e-12;

/** Throws if the capacity is not positive or the diffusion is negative. Says whether the diffusion is positive throughout. */
export function checkSigns({ components, time }: Evolution, component: Component, space: Space): boolean {
  const { name, capacity, diffusion, range } = component;
  const heat = leastEigenvalue([capacity], space, [time.start]);
  if (heat.least <= 0) {
    const message = `The coefficient of \`ddt(${name})\` is ${heat.found}. Make it positive everywhere on the mesh.`;
    throw new DiagnosticError("not-elliptic", message, range);
  }
  if (diffusion.length === 0) return false;
  const initially = initialDiffusion(diffusion, components);
  const length = dependsOn(diffusion, "time") && !dependsOn(diffusion, "unknown") ? CHECKED_TIMES : 1;
  const times = Array.from(
    { length },
    (_, k) => time.start + (k * (time.end - time.start)) / (CHECKED_TIMES - 1),
  );
  const { least, largest, found } = leastEigenvalue(initially, space, times);
  if (least >= -ROUNDING * largest) return least > ROUNDING * largest;
  const message = `The diffusion coefficient ${diffusion.length === 1 ? "is" : "has the eigenvalue"} ${found}, so the equation has no stable solution. Check its sign: diffusion reads \`ddt(${name}) = div(K * grad(${name}))\` with K >= 0.`;
  throw new DiagnosticError("not-elliptic", message, range);
}

/** Over quadrature points. `found` gives the least and its place. Values that are not finite are left to assembly. */
function leastEigenvalue(
  entries: Scalar[],
  { mesh, element }: Space,
  times: number[],
): { least: number; largest: number; found: string } {
  const varies = dependsOn(entries, "coordinate");
  const map = new CellMap(mesh, cellRule(mesh.shape, varies ? 2 * element.degree + 2 : 0));
  const cells = varies || dependsOn(entries, "inside") ? cellCount(mesh) : 1;
  const compiled = compile(entries);
  const values = new Float64Array(map.count * entries.length);
  let [least, largest, found] = [Infinity, 0, ""];
  for (const time of times) {
    for (let cell = 0; cell < cells; cell++) {
      const { count, points, group } = map.moveTo(cell);
      compiled({ count, points, group, time }, values);
      for (let q = 0; q < count; q++) {
        const [low, high] = extremeEigenvalues(values, Math.sqrt(entries.length), q * entries.length);
        if (high > largest && high < Infinity) largest = high;
        if (!(low < least)) continue;
        least = low;
        const when = times.length > 1 ? ` and t = ${Number(time.toPrecision(6))}` : "";
        if (low <= 0)
          found = `${Number(low.toPrecision(3))} at ${pointLabel(points, q, mesh.dimension)}${when}`;
      }
    }
  }
  return { least, largest, found };
}
