// What went wrong in a pass, and why. The reference passes tell the causes apart.
import { stepCount } from "../../model/evolution";
import { stateFixes, stepsFix } from "../../model/evolution-fixes";
import { formatUses } from "../../model/evolution-formats";
import { type Diagnostic, DiagnosticError, fillSlot } from "../../report/diagnostic";
import { figure, sizeOf } from "../../report/quantity";
import { formatLabel, FP64, largestFinite } from "../arithmetic/format";
import type { Halt, March } from "./march";
import { narrowest } from "./remedies";
import type { Errors, ErrorSplit } from "./split";

/** A solution that is this many times larger than a more accurate pass's has blown up. */
export const BLOW_UP = 1e6;
/** Two passes whose sizes differ by less follow the same solution. */
const ALIKE = 10;

type Cause = Pick<Diagnostic, "message" | "range" | "fixes">;

/** `stableSteps` is present if the step is known to be unstable. */
export function haltDiagnostic(split: ErrorSplit, halt: Halt, stableSteps: number | undefined): Diagnostic {
  const { own } = split;
  const when = `In step ${own.steps + 1} of ${stepCount(own.problem)}, from t = ${figure(own.time)}`;
  if (halt instanceof DiagnosticError) {
    const { diagnostic } = halt;
    return own.steps === 0 ? diagnostic : { ...diagnostic, message: `${when}: ${diagnostic.message}` };
  }
  const { entry, value } = halt;
  const what = Number.isNaN(value)
    ? "became undefined"
    : Number.isFinite(value)
      ? `reached ${figure(value)}`
      : "overflowed";
  const cause = unstableStep(split, stableSteps) ?? narrowFormat(split) ?? ofTheEquation(own, value);
  const message = `${when}, ${own.system.describe(entry)} ${what}. ${cause.message}`;
  return { ...cause, code: "blow-up", severity: "error", message };
}

function unstableStep({ references, own }: ErrorSplit, stableSteps: number | undefined): Cause | undefined {
  const { from: solved, to: shorter } = references.time;
  const shorterIsSound = !shorter.halt && (solved.halt !== undefined || solved.peak > ALIKE * shorter.peak);
  if (stableSteps === undefined && !shorterIsSound) return undefined;
  const steps = stableSteps ?? 4 * stepCount(own.problem);
  const count = stableSteps ? `at least ${steps.toLocaleString("en")}` : "more";
  return {
    message: `The step is too long for the scheme to be stable. Take ${count} steps, or use \`backward_euler\`.`,
    range: own.problem.layers[0].range,
    fixes: [stepsFix(own.problem, steps)],
  };
}

function narrowFormat({ references, own }: ErrorSplit): Cause | undefined {
  const wide = references.rounding?.to;
  if (!wide || wide.halt) return undefined;
  const fedOnItself = own.peak > ALIKE * wide.peak;
  const shortest = formatUses(own.problem).reduce((a, b) =>
    largestFinite(b.choice.value) < largestFinite(a.choice.value) ? b : a,
  );
  const isRange = !fedOnItself && largestFinite(shortest.choice.value) < largestFinite(FP64);
  const { owner, choice } = isRange ? shortest : narrowest(own.problem);
  const label = formatLabel(choice.value);
  const cause = isRange
    ? `a value probably left the range of ${label}, which ends at ${figure(largestFinite(choice.value))}. Use a wider range, or scale the equation`
    : `rounding in ${label} fed on itself. Give \`${owner}\` a wider format, or take shorter steps`;
  // Roles that inherit one format share its line, and all of them must change.
  const fixes = choice.written ? [fillSlot(`Set ${owner} to fp64`, choice.slot, "fp64")] : [];
  return { message: `The same steps are sound in wide precision, so ${cause}.`, range: choice.range, fixes };
}

function ofTheEquation({ problem, peak }: March, value: number): Cause {
  const message =
    Number.isNaN(value) && peak < BLOW_UP
      ? "Shorter steps fail too, so the equation has no value there. Look for a division by zero, or a root or logarithm of a negative number."
      : "Shorter steps blow up too, so the solution itself may. End `time` earlier, or take many more steps if the problem is stiff.";
  return { message, range: problem.components[0].range };
}

/** Of a run that reached its end. */
export function lesserTroubles(split: ErrorSplit, errors: Errors): Diagnostic[] {
  return [...frozenState(split.own, errors), ...overflows(split.own), ...lostParts(split)];
}

/** A state that has settled within its own roundoff of the wide pass is at rest, and not frozen. */
function frozenState(
  { problem, steps, lastChange, updates }: March,
  { parts, solutionNorm }: Errors,
): Diagnostic[] {
  const { state } = problem.precision;
  const [rounding = 0, ...others] = [parts.rounding, parts.time, parts.discretization].map(
    (part) => part && sizeOf(part),
  );
  const atRest =
    rounding <= Math.max(2 ** (2 - state.value.bits) * solutionNorm, ...others.map((size) => size ?? 0));
  if (lastChange === steps || updates.dropped === 0 || atRest || !parts.rounding?.actual) return [];
  const since = lastChange === 0 ? "never moved" : `has not moved since step ${lastChange} of ${steps}`;
  const message = `The solution ${since}: ${formatLabel(state.value)} drops every update, ${figure(rounding)} away from the result in wide precision. Round stochastically, or widen \`state\`.`;
  return [
    { code: "frozen-state", severity: "warning", message, range: state.range, fixes: stateFixes(problem) },
  ];
}

function overflows({ problem, stateKernels, kernels }: March): Diagnostic[] {
  const uses = [
    { ...stateKernels.arithmetic, choice: problem.precision.state },
    { ...kernels.arithmetic, choice: problem.layers[0].precision },
  ];
  return uses
    .filter(({ overflows }) => overflows > 0)
    .slice(0, 1)
    .map(({ overflows, choice }) => ({
      code: "time-overflow",
      severity: "warning",
      message: `${formatLabel(choice.value)} overflowed ${overflows === 1 ? "once" : `${overflows} times`}. Use a format with a wider range, or scale the equation.`,
      range: choice.range,
    }));
}

const PASSES = {
  rounding: "in wide precision",
  algebraic: "with tight solves",
  time: "with shorter steps",
  discretization: "on another mesh",
};

function lostParts({ lost, own }: ErrorSplit): Diagnostic[] {
  return lost.slice(0, 1).map(([name, { to }]) => ({
    code: "split-incomplete",
    severity: "warning",
    message: `The ${name} error is unknown, and so is the total: the pass ${PASSES[name]} failed at t = ${figure(to.time)}. Do not trust this result, and take more steps.`,
    range: own.problem.layers[0].range,
  }));
}
