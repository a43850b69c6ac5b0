// What the a priori bounds say of a candidate, before it is run.
import { scaleOf } from "../report/quantity";
import type { Report } from "../report/report";
import type { Settings } from "./knobs";
import type { Trials } from "./trials";

/** The bounds are for the worst case. Only one this many times the tolerance rules a format out. */
const HOPELESS_EXCESS = 1000;
const CHANCE_AFTER_WARNING = 0.5;

/** The largest relative error of the solution that rounding is expected to cause. */
const expectedError = ({ bounds }: Report): number =>
  Math.max(0, ...bounds.map(({ of, estimate, upper }) => (of === "solution" ? (estimate ?? upper ?? 0) : 0)));

const warnings = ({ diagnostics }: Report): number =>
  diagnostics.filter(({ severity, code }) => severity === "warning" && code !== "no-effect").length;

/** How likely settings are to meet the tolerance as those of a run did: 1 if nothing speaks against it, 0 to prune them. */
export async function outlook(
  trials: Trials,
  settings: Settings,
  met: { settings: Settings; report: Report },
): Promise<number> {
  const [before, after] = [await trials.inspect(met.settings), await trials.inspect(settings)];
  const { verdict, error, bounds } = met.report;
  if (!before || !after || !verdict || !error) return 0;
  const scale = scaleOf(bounds) ?? error.solutionNorm;
  const tolerance = verdict.relative ? verdict.tolerance : verdict.tolerance / scale;
  // Where a run has shown the bounds to be pessimistic, only their growth counts.
  const excess = expectedError(after.report) / Math.max(tolerance, expectedError(before.report));
  // The error of one output is not that of the solution, which the bounds are for.
  if (excess > HOPELESS_EXCESS && error.output === undefined) return 0;
  const warned = warnings(after.report) > warnings(before.report);
  return (warned ? CHANCE_AFTER_WARNING : 1) / (1 + Math.log10(excess > 1 ? excess : 1));
}
