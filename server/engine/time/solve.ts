import { type Evolution, stepCount, stepSize } from "../../model/evolution";
import { schemeFacts } from "../../model/scheme-facts";
import { growthPerStep, HARMFUL_GROWTH, stableSteps } from "../../model/stability";
import { figure, sizeOf } from "../../report/quantity";
import type { ErrorPart, ErrorReport, Stability } from "../../report/report";
import { FP64, unitRoundoff } from "../arithmetic/format";
import { explain, type Remedy } from "../blame";
import type { Findings } from "../findings";
import { FP64_KERNELS } from "../linalg/native-kernels";
import { largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { Curves } from "./curves";
import { DampingWatch } from "./damping";
import { semiDiscrete } from "./discretize";
import { runEnsemble } from "./ensemble";
import { Frames, splitMaps } from "./frames";
import { March } from "./march";
import { evolutionOutputs } from "./outputs";
import { ownRounding } from "./own-rounding";
import { remediesOf } from "./remedies";
import type { SemiDiscrete } from "./semi-discrete";
import { spectrumOf } from "./spectrum";
import { type Errors, ErrorSplit } from "./split";
import { BLOW_UP, haltDiagnostic, lesserTroubles } from "./troubles";

/** The times at which the passes wait for each other, and the error is measured. */
const MOST_MEETINGS = 60;
/** How far `exact` may lie beyond the estimated error before it is suspected. */
const EXACT_SLACK = 20;

export function solveEvolution(
  found: Findings,
  problem: Evolution,
  monitor: Monitor,
  withFields: boolean,
): void {
  const system = monitor.stage("mesh", () => semiDiscrete(problem, monitor));
  const modes = monitor.stage("spectrum", () => spectrumOf(problem, system));
  const { stability, stepsNeeded } = stabilityOf(problem, modes);
  found.stability = stability;

  const own = new March(problem, system, monitor);
  const split = monitor.stage("error split", () => new ErrorSplit(own, monitor));
  const meetings = Math.min(MOST_MEETINGS, stepCount(problem));
  const curves = new Curves(own, monitor.history);
  const { view } = system;
  const frames = withFields && view ? new Frames(own, () => splitMaps(split, view), meetings + 1) : undefined;
  const damping = new DampingWatch(split, modes.spectrum);
  const sizeIfUnstable = stepsNeeded ? sizeOfData(problem, system) : Infinity;
  let errors = split.measure();
  for (let meeting = 0; meeting <= meetings; meeting++) {
    const steps = Math.round((meeting * stepCount(problem)) / meetings);
    monitor.stage("error split", () => split.advanceReferences(steps));
    if (!monitor.stage("time steps", () => own.advanceTo(steps, ceilingOf(split, sizeIfUnstable)))) break;
    curves.record((errors = split.measure()));
    damping.record(errors);
    frames?.offer();
  }
  curves.finish();

  const { iterations = {}, cost, diagnostics = [], tables = [], history = [] } = own.account();
  Object.assign(
    found,
    { iterations, cost: { kernels: system.cost, layers: cost } },
    frames && { fields: frames.fields() },
  );
  found.diagnostics.push(...diagnostics);
  monitor.tables.push(...tables);
  monitor.history.push(...history);
  if (own.halt) return void found.diagnostics.push(haltDiagnostic(split, own.halt, stepsNeeded));
  const rounding = monitor.stage("error split", () => ownRounding(split, errors, modes.radius, monitor));
  if (rounding) errors = split.measure(rounding);
  const hidden = damping.uncover(errors);
  if (hidden) found.diagnostics.push(hidden.diagnostic);
  found.diagnostics.push(...lesserTroubles(split, errors));
  reportError(found, own, hidden?.errors ?? errors);
  reportOutputs(found, split, monitor);
  // The passes' differences are then no guide to an output's error either.
  if (hidden || hasBlank(errors.parts)) delete found.outputErrors;
}

function stabilityOf(
  problem: Evolution,
  { spectrum, spectrumIsExact }: ReturnType<typeof spectrumOf>,
): { stability: Stability; stepsNeeded?: number } {
  const { title, amplification } = schemeFacts(problem.layers[0]);
  const [dt, steps] = [stepSize(problem), stepCount(problem)];
  const stability: Stability = {
    title: `${title[0].toUpperCase()}${title.slice(1)}, with dt = ${figure(dt)}`,
    description: spectrumIsExact
      ? "The points are eigenvalues of the Jacobian at the start, times dt."
      : "The points outline a region that is estimated to hold the eigenvalues of the Jacobian at the start, times dt.",
    ...(amplification !== "exact" && { amplification }),
    spectrum: spectrum.map(([re, im]) => [dt * re, dt * im]),
    range: problem.layers[0].range,
  };
  if (growthPerStep(amplification, spectrum, dt) ** steps <= HARMFUL_GROWTH) return { stability };
  return { stability, stepsNeeded: stableSteps(amplification, spectrum, dt * steps, steps) };
}

/** An unstable step may spoil the shorter ones too, so the size of the data takes their place. */
function ceilingOf({ references }: ErrorSplit, sizeIfUnstable: number): number {
  const { peak, halt } = references.time.to;
  const trusted = Math.min(halt ? Infinity : peak, sizeIfUnstable);
  return trusted > 0 ? BLOW_UP * trusted : Infinity;
}

/** Of the start, and of what its rate of change would add over the whole run. */
function sizeOfData({ time }: Evolution, system: SemiDiscrete): number {
  const rate = system.in(FP64_KERNELS).rate(new Float64Array(system.size), time.start, system.initial);
  return largestSize(system.initial) + (time.end - time.start) * largestSize(rate) || Infinity;
}

const hasBlank = (parts: Errors["parts"]): boolean =>
  Object.values(parts).some((part) => sizeOf(part) === undefined);

function reportError(found: Findings, own: March, { total, parts, solutionNorm }: Errors): void {
  const { problem } = own;
  const remedies = remediesOf(own) as Record<string, Remedy>;
  const placed = Object.entries(parts).map(([name, part]): [string, ErrorPart] => {
    const { range, advice } = remedies[name];
    return [name, { ...part, range, advice }];
  });
  const error: ErrorReport = {
    norm: "maximum",
    time: problem.time.end,
    total,
    parts: Object.fromEntries(placed),
    solutionNorm,
    note: `The ${problem.mesh ? "errors in space and in time are" : "error in time is"} extrapolated from further passes, which proves no bound.${hasBlank(parts) ? " A part with no figure is lost in their rounding." : ""}`,
  };
  const { verdict, diagnostics } = explain(problem, error, remedies, 0);
  Object.assign(found, { error }, verdict && { verdict }, verdict?.met === false && { status: "unmet" });
  const hasSaid = (said: string): boolean => found.diagnostics.some(({ code }) => code === said);
  // A frozen state has already said what its rounding error is.
  const isFrozen = hasSaid("frozen-state");
  found.diagnostics.push(
    ...diagnostics.filter(({ range }) => !(isFrozen && range === remedies.rounding.range)),
  );
  if (parts.rounding?.actual !== undefined) found.roundingError = parts.rounding.actual;

  const { actual = 0, estimate = Infinity } = total;
  const exact = problem.components[0].exact;
  if (exact && !hasSaid("overdamped") && actual > EXACT_SLACK * estimate + 1e-8 * solutionNorm) {
    const message = `The distance from this function is ${figure(actual)}, but the error is estimated at ${figure(estimate)}, so it may not solve the problem. Check it against the equation, each condition and the start.`;
    found.diagnostics.push({ code: "exact-mismatch", severity: "warning", message, range: exact.range });
  }
}

function reportOutputs(found: Findings, split: ErrorSplit, monitor: Monitor): void {
  const measure = ({ problem, system, values, time }: March): ReturnType<typeof evolutionOutputs> =>
    evolutionOutputs(problem, system, values, time, monitor);
  const known = new WeakMap<March, Record<string, number>>();
  const outputsOf = (march: March): Record<string, number> => {
    const outputs = known.get(march) ?? measure(march).outputs;
    known.set(march, outputs);
    return outputs;
  };
  monitor.stage("outputs", () => {
    const { outputs, diagnostics } = measure(split.own);
    known.set(split.own, (found.outputs = outputs));
    found.diagnostics.push(...diagnostics);
    for (const name of Object.keys(outputs)) {
      const estimate = split.errorIn((march) => outputsOf(march)[name]);
      if (estimate === undefined || !Number.isFinite(estimate)) continue;
      // Outputs are taken in fp64, however wide the state is.
      const least = unitRoundoff(FP64) * Math.abs(outputs[name]);
      found.outputErrors = { ...found.outputErrors, [name]: { estimate: Math.max(estimate, least) } };
    }
  });
  const ensemble = monitor.stage("ensemble", () => runEnsemble(split, outputsOf, monitor));
  if (ensemble) monitor.tables.push(ensemble);
}
