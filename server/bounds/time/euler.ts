// The editor rules of schemes in delta form.
import {
  formatLabel,
  FP32,
  largestFinite,
  smallestNormal,
  unitRoundoff,
} from "../../engine/arithmetic/format";
import { FP64_KERNELS } from "../../engine/linalg/native-kernels";
import { largestSize } from "../../engine/linalg/vectors";
import { type Evolution, stepSize } from "../../model/evolution";
import { stateFixes, widerFix } from "../../model/evolution-fixes";
import type { Layer } from "../../model/problem";
import { schemeFacts } from "../../model/scheme-facts";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { type DeltaErrors, deltaErrors, isDirect, isNaive } from "./euler-bounds";
import type { Outlook, TimeRules } from "./outlook";

/** A solve's figure is a worst case over the modes, and a smooth change meets little of it. */
const SOLVE_SLACK = 10;

interface Judged {
  problem: Evolution;
  outlook: Outlook;
  errors: DeltaErrors;
  tolerance: number;
  /** The tolerance, as a message names it. */
  limit: string;
}

const isInDeltaFamily = ({ name, options }: Layer): boolean =>
  name.endsWith("_euler") ||
  (name === "runge_kutta" && ["delta", "direct"].includes(options.form.value as string));

export const eulerRules: TimeRules = (problem, outlook) => {
  const [layer] = problem.layers;
  if (!isInDeltaFamily(layer)) return { bounds: [], diagnostics: [] };
  const errors = deltaErrors(problem, outlook);
  const tolerance = outlook.tolerance(schemeFacts(layer).order, stepSize(problem));
  const limit = `${problem.requirement ? "the tolerance" : "the expected error"} of ${figure(tolerance)}`;
  const judged = { problem, outlook, errors, tolerance, limit };
  const ofState = stagnantStep(judged) ?? stateRounding(judged);
  const ofChange = changeRounding(judged);
  // One line and one cure need one warning.
  const echoes = ofState && ofChange?.range === ofState.range;
  const diagnostics = [ofState, echoes ? undefined : ofChange, solveRounding(judged), stepRange(judged)];
  return { bounds: errors.bounds, diagnostics: diagnostics.filter((found) => found !== undefined) };
};

/** Their Lemma 3.5. An implicit step spreads the change, so its largest is held against the smallest value. */
function stagnantStep({ problem, outlook: { system } }: Judged): Diagnostic | undefined {
  const { state } = problem.precision;
  if (!system?.autonomous || state.value.rounding !== "nearest" || state.value.bits > FP32.bits)
    return undefined;
  const rate = new Float64Array(system.size);
  system.in(FP64_KERNELS).rate(rate, problem.time.start, system.initial);
  const [fastest, isLocal] = [largestSize(rate), problem.layers[0].name === "forward_euler"];
  const isDropped = (value: number, i: number): boolean =>
    stepSize(problem) * (isLocal ? Math.abs(rate[i]) : fastest) <=
    (unitRoundoff(state.value) * Math.abs(value)) / 2;
  const wouldMove =
    (problem.time.end - problem.time.start) * fastest >
    unitRoundoff(state.value) * largestSize(system.initial);
  if (!wouldMove || !system.initial.every(isDropped)) return undefined;
  return {
    code: "stagnant-step",
    severity: "warning",
    message: `The solution will never move: a step changes it by at most ${figure(stepSize(problem) * fastest)}, which ${formatLabel(state.value)} rounds away. Use stochastic rounding, a wider \`state\`, or longer steps.`,
    range: state.range,
    fixes: stateFixes(problem),
  };
}

function stateRounding({ problem, errors, tolerance, limit }: Judged): Diagnostic | undefined {
  const { state } = problem.precision;
  if (errors.state <= tolerance) return undefined;
  const label = formatLabel(state.value);
  const message =
    state.value.rounding === "stochastic"
      ? `Even with stochastic rounding, a state in ${label} errs by ~ ${figure(errors.state)}, above ${limit}. Widen \`state\`.`
      : `A state in ${label} may err by ~ ${figure(errors.state)}, above ${limit}, and shorter steps make it worse. Use stochastic rounding, a wider \`state\`, or longer steps.`;
  return {
    code: "state-rounding",
    severity: "warning",
    message,
    range: state.range,
    fixes: stateFixes(problem),
  };
}

function changeRounding({ problem, errors, tolerance, limit }: Judged): Diagnostic | undefined {
  const { space, layers } = problem;
  const [{ name, precision, options }] = layers;
  const isRisky = errors.change > tolerance;
  const consequence = `In ${formatLabel(precision.value)} that errs by ~ ${figure(errors.change)}${isRisky ? `, above ${limit}` : ""}.`;
  const found = (
    message: string,
    { range }: Pick<Diagnostic, "range">,
    ...fixes: NonNullable<Diagnostic["fixes"]>
  ): Diagnostic => ({
    code: "change-rounding",
    severity: isRisky ? "warning" : "hint",
    message,
    range,
    fixes,
  });
  if (isDirect(problem)) {
    const message = `The direct form rounds terms of the size of the solution, however short the step. ${consequence} Use the delta form.`;
    return found(message, options.form, fillSlot("Use the delta form", options.form.slot, "delta"));
  }
  if (space?.name === "finite_difference" && isNaive(problem)) {
    const message = `The naive stencil rounds terms of the size of the solution, where nested differences are exact. ${consequence} Nest them.`;
    return found(message, space.stencil, fillSlot("Nest the differences", space.stencil.slot, "nested"));
  }
  const message = `\`${name}\` rounds the data and reads the state in its own format. ${consequence} Widen it.`;
  return isRisky ? found(message, precision, widerFix(name, precision)) : undefined;
}

function solveRounding({ problem, outlook, errors, tolerance, limit }: Judged): Diagnostic | undefined {
  const solver = problem.layers.at(1);
  if (!solver || errors.solve === undefined) return undefined;
  const { name, precision, range } = solver;
  const label = formatLabel(precision.value);
  const fixes = [widerFix(name, precision)];
  const lost = stepSize(problem) * outlook.radius * unitRoundoff(precision.value);
  const isRisky = errors.solve > SOLVE_SLACK * tolerance;
  if (lost >= 1) {
    const message = `This step is so long that ${label} rounds away the identity in its matrix (u dt rho = ${figure(lost)}). Take shorter steps, or solve in a wider format.`;
    return { code: "lost-identity", severity: isRisky ? "warning" : "hint", message, range, fixes };
  }
  const message = `Solves in ${label} may err by ~ ${figure(errors.solve)}, above ${limit}. Solve in a wider format.`;
  return isRisky && solver.written
    ? { code: "change-rounding", severity: "warning", message, range, fixes }
    : undefined;
}

function stepRange({ problem, outlook }: Judged): Diagnostic | undefined {
  const [{ name, precision }] = problem.layers;
  const [label, most, dt] = [formatLabel(precision.value), largestFinite(precision.value), stepSize(problem)];
  const grid = problem.space?.name === "finite_difference" ? problem.mesh?.plan.source : undefined;
  // The diagonal is never formed: each difference has a coefficient of its own.
  const coefficient = grid?.kind === "grid" ? outlook.jacobian.entry / (2 * grid.cells.length) : 0;
  const cause = [
    coefficient > most && `The coefficient of a difference, ${figure(coefficient)}, overflows ${label}`,
    outlook.rate > most && `The rate of change at the start, ${figure(outlook.rate)}, overflows ${label}`,
    dt < smallestNormal(precision.value) &&
      `The step, ${figure(dt)}, is subnormal in ${label} and loses digits`,
  ].find(Boolean);
  if (!cause) return undefined;
  const message = `${cause}. Use a format with a wider range, or rescale the problem.`;
  return {
    code: "step-range",
    severity: "warning",
    message,
    range: precision.range,
    fixes: [widerFix(name, precision)],
  };
}
