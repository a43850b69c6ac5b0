// What the roles of the element kernels add to the rounding error of an evolution.
import { formatLabel, FP64, unitRoundoff } from "../../engine/arithmetic/format";
import type { Evolution } from "../../model/evolution";
import type { Bound } from "../../report/report";
import { symbol } from "../effect";
import type { Outlook } from "./outlook";

/** The bounds of a scheme, with one more for each role that is narrower than fp64, and their sum raised by those. */
export function withKernelRoles(problem: Evolution, outlook: Outlook, bounds: Bound[]): Bound[] {
  if (problem.space?.name !== "lagrange") return bounds;
  const { radius, growth, size } = outlook;
  const duration = problem.time.end - problem.time.start;
  const memory = growth < 0 ? Math.min(duration, -1 / growth) : duration;
  const ofRoles = Object.entries(problem.precision.roles)
    .filter(([, { value }]) => value.bits < FP64.bits)
    .map(([role, { value, range }]) => ({
      of: "solution",
      role,
      range,
      format: formatLabel(value),
      estimate: unitRoundoff(value) * (1 + radius * memory),
      scale: size || 1,
      formula: "u (1 + rho T)",
      symbols: [
        symbol("u", `the roundoff of ${formatLabel(value)}`, unitRoundoff(value)),
        symbol("rho", "the largest size in the spectrum", radius),
        symbol("T", "the time over which an error lasts", memory),
      ],
      source: "A first-order perturbation of the assembled matrices",
      note: "It takes every entry's rounding at its worst, so it usually lies well above the run's error.",
    }));
  const added = ofRoles.reduce((sum, { estimate }) => sum + estimate, 0);
  const raised = (sum: Bound): Bound => ({ ...sum, estimate: (sum.estimate ?? 0) + added });
  return [...ofRoles, ...bounds.map((bound) => (bound.role === "all" ? raised(bound) : bound))];
}
