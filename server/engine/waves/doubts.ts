// Reasons to doubt the answer of a run that reached its end, or the `exact` that it was measured against.
import type { Diagnostic } from "../../report/diagnostic";
import { figure, sizeOf } from "../../report/quantity";
import type { ErrorReport } from "../../report/report";
import type { Remedy } from "../blame";
import type { Passes } from "./passes";

/** How far `exact` may lie beyond the estimated error before it is suspected. */
const EXACT_SLACK = 20;
/** An error above this share of the solution leaves no digit of it. */
const LOST_SHARE = 0.25;

export function doubts(passes: Passes, error: ErrorReport, remedies: Record<string, Remedy>): Diagnostic[] {
  const ofExact = exactDoubts(passes, error);
  return ofExact.some(({ code }) => code === "exact-mismatch")
    ? ofExact
    : [...ofExact, ...lostSolution(passes, error, remedies)];
}

function exactDoubts({ problem }: Passes, { parts, solutionNorm }: ErrorReport): Diagnostic[] {
  const lacking = problem.components.flatMap(({ name, exact }) => (exact ? [] : `\`${name}\``));
  const given = problem.components.find(({ exact }) => exact)?.exact;
  if (given && lacking.length > 0) {
    const message = `The error is only estimated, since its norm covers all unknowns. Give \`exact\` for ${lacking.join(", ")} too.`;
    return [{ code: "wave-exact-unused", severity: "info", message, range: given.range }];
  }

  const { actual = 0, estimate: expected = Infinity } = parts.discretization ?? {};
  const { exact } = problem.components[0];
  // A wave that both degrees have damped away leaves them close to each other, and far from the truth.
  const hasFaded = solutionNorm < problem.waves.survey.norm / 2;
  if (exact && !hasFaded && actual > EXACT_SLACK * expected + 1e-8 * solutionNorm) {
    const message = `The distance from the exact solution is ${figure(actual)}, but the error is estimated at ${figure(expected)}, so it may not solve the problem. Check it against the equations, the sides and the start.`;
    return [{ code: "exact-mismatch", severity: "warning", message, range: exact.range }];
  }
  return [];
}

/** Earlier times count too, since a wave that has left the domain leaves only its error behind. */
function lostSolution(
  { largestNorm }: Passes,
  { total, parts }: ErrorReport,
  remedies: Record<string, Remedy>,
): Diagnostic[] {
  const size = sizeOf(total) ?? 0;
  if (size <= LOST_SHARE * largestNorm) return [];
  const isRounding = (sizeOf(parts.rounding) ?? 0) > (sizeOf(parts.discretization ?? {}) ?? 0);
  const { range, advice, fixes } = remedies[isRounding ? "rounding" : "discretization"];
  const message = `The error, ${total.actual === undefined ? "about " : ""}${figure(size)}, is of the size of the solution, whose norm was at most ${figure(largestNorm)}. Do not trust this result, and ${advice}.`;
  return [{ code: "wave-lost", severity: "warning", message, range, fixes }];
}
