// The signs without which an equation has no stable solution.
import type { Component, Evolution } from "../../model/evolution";
import { compile, type Samples } from "../../model/expression/compile";
import { dependsOn, type Scalar } from "../../model/expression/scalar";
import { DiagnosticError } from "../../report/diagnostic";
import { extremeEigenvalues } from "../linalg/dense";
import { initialDiffusion } from "./initial-diffusion";

/** A diffusion that uses the time is checked at this many, the first and last included. */
const CHECKED_TIMES = 9;
/** Relative to the largest eigenvalue: one that vanishes may miss zero by rounding. */
const ROUNDING = 1e-12;

/** Where a space looks at its coefficients. */
export interface SignPoints {
  /** In batches, and no more than these coefficients need. */
  of(entries: Scalar[]): Iterable<Pick<Samples, "count" | "points" | "group">>;
  /** As " at x = 0.5 and t = 1". */
  label(points: Float64Array, point: number, time?: number): string;
}

/** Throws if the capacity is not positive or the diffusion is negative. Says whether the diffusion is positive throughout. */
export function checkSignsAt({ components, time }: Evolution, component: Component, at: SignPoints): boolean {
  const { name, capacity, diffusion, range } = component;
  const heat = leastEigenvalue([capacity], at, [time.start]);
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
  const { least, largest, found } = leastEigenvalue(initially, at, times);
  if (least >= -ROUNDING * largest) return least > ROUNDING * largest;
  const message = `The diffusion coefficient ${diffusion.length === 1 ? "is" : "has the eigenvalue"} ${found}, so the equation has no stable solution. Check its sign: diffusion reads \`ddt(${name}) = div(K * grad(${name}))\` with K >= 0.`;
  throw new DiagnosticError("not-elliptic", message, range);
}

/** `found` gives the least and its place. Values that are not finite are left to the checks of the data. */
function leastEigenvalue(
  entries: Scalar[],
  at: SignPoints,
  times: number[],
): { least: number; largest: number; found: string } {
  const compiled = compile(entries);
  let values = new Float64Array(0);
  let [least, largest, found] = [Infinity, 0, ""];
  for (const time of times) {
    for (const { count, points, group } of at.of(entries)) {
      if (values.length < count * entries.length) values = new Float64Array(count * entries.length);
      compiled({ count, points, group, time }, values);
      for (let q = 0; q < count; q++) {
        const [low, high] = extremeEigenvalues(values, Math.sqrt(entries.length), q * entries.length);
        if (high > largest && high < Infinity) largest = high;
        if (!(low < least)) continue;
        least = low;
        if (low <= 0)
          found = `${Number(low.toPrecision(3))}${at.label(points, q, times.length > 1 ? time : undefined)}`;
      }
    }
  }
  return { least, largest, found };
}
