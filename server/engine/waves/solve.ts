// Runs a hyperbolic system by ADER-DG, and reports it.
import { activeRoles, type WaveProblem, type WaveRole } from "../../model/waves/system";
import { DiagnosticError } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { ErrorPart, ErrorReport } from "../../report/report";
import { formatLabel, FP64, unitRoundoff } from "../arithmetic/format";
import { explain, meshRemedy, type Remedy } from "../blame";
import { pointLabel } from "../elements/cell-map";
import type { Findings } from "../findings";
import type { Monitor } from "../monitor";
import { TimeCurves } from "../time/curves";
import { Frames } from "../time/frames";
import { Conservation } from "./conservation";
import { doubts } from "./doubts";
import { distance } from "./measures";
import { type Errors, Passes } from "./passes";
import { coarsestRole, haltDiagnostic, lesserTroubles, widening } from "./troubles";
import { WaveView } from "./view";

/** The times at which the error is measured, and a frame is offered. */
const MEETINGS = 60;
/** An error above this share of the solution may be that of `exact`, so it is estimated as well. */
const SUSPECT_SHARE = 0.01;

export function solveWaves(
  found: Findings,
  problem: WaveProblem,
  monitor: Monitor,
  withFields: boolean,
): void {
  const passes = monitor.stage("kernels", () => new Passes(problem, monitor));
  const { own, lattice } = passes;
  Object.assign(found, {
    cells: lattice.cells,
    dofs: lattice.cells * lattice.perCell * problem.components.length,
  });
  checkExact(passes);
  const view = withFields || problem.outputs.length > 0 ? new WaveView(problem, lattice) : undefined;
  const frames = withFields && view ? new Frames(own, () => view.fields(passes), MEETINGS + 1) : undefined;
  const conservation = new Conservation(own);
  try {
    march(passes, conservation, frames, monitor);
  } finally {
    // A run that is stopped keeps these too.
    const { predictor, sweeps } = problem.waves.settings;
    found.iterations = {
      ader: own.steps,
      ...(predictor.value === "picard" && { picard: own.steps * sweeps.value }),
    };
    found.cost = {
      layers: own.machine.cost(activeRoles(problem.waves.settings), lattice.cells / lattice.nodes.lanes),
    };
    if (frames) found.fields = frames.fields();
  }
  monitor.tables.push(conservation.table());
  if (own.halt) return void found.diagnostics.push(haltDiagnostic(passes, own.halt));

  checkExact(passes);
  let errors = passes.measure();
  const isSuspect = (errors.parts.discretization?.actual ?? 0) > SUSPECT_SHARE * errors.solutionNorm;
  if (isSuspect || problem.outputs.length > 0) {
    monitor.stage("error split", () => passes.consultOther());
    errors = passes.measure();
  }
  found.diagnostics.push(...lesserTroubles(passes));
  const worst = problem.waves.settings.split.value
    ? reportShares(found, passes, monitor)
    : coarsestRole(passes);
  reportError(found, passes, errors, worst);
  if (view) monitor.stage("outputs", () => reportOutputs(found, passes, view, monitor));
}

function march(
  passes: Passes,
  conservation: Conservation,
  frames: Frames | undefined,
  monitor: Monitor,
): void {
  const { own, lattice, problem } = passes;
  const { start, end } = problem.time;
  const curves = new TimeCurves(own, monitor.history);
  for (let meeting = 0; meeting <= MEETINGS; meeting++) {
    const time = meeting === MEETINGS ? end : start + ((end - start) * meeting) / MEETINGS;
    if (meeting > 0 && own.time >= time) continue;
    if (!monitor.stage("time steps", () => passes.advance(time))) return;
    if (!passes.exact || problem.requirement) monitor.stage("error split", () => passes.consultOther());
    if (meeting > 0) curves.addErrors(passes.measure(), "error");
    for (const [name, drift] of conservation.drifts())
      if (drift > 0) curves.add({ name, yLabel: "conservation drift", kind: "actual" }, drift);
    own.state.forEach((values, k) => {
      const [{ name }, scales] = [problem.components[k], { x: "linear", y: "linear" } as const];
      curves.add({ name, yLabel: "L2 norm", kind: "actual", scales }, distance(lattice, [values]));
    });
    if (frames) monitor.stage("fields", () => frames.offer());
  }
}

function checkExact({ exact, own, lattice, problem }: Passes): void {
  exact?.(own.time).forEach((values, k) => {
    const bad = values.findIndex((value) => !Number.isFinite(value));
    if (bad < 0) return;
    const { name, range, exact: given } = problem.components[k];
    const message = `The exact ${name} is ${values[bad]} at ${pointLabel(lattice.nodes.points, bad, lattice.dimension)} when t = ${figure(own.time)}. Look for a division by zero, or a root or logarithm of a negative number.`;
    throw new DiagnosticError("data-not-finite", message, given?.range ?? range);
  });
}

/** Returns the role with the largest share. */
function reportShares(found: Findings, passes: Passes, monitor: Monitor): WaveRole {
  const { lowered, problem } = passes;
  if (lowered.length === 0) return coarsestRole(passes);
  const shares = monitor.stage("roles", () => lowered.map((role) => passes.shareOf(role)));
  const sizes = shares.map((share) => (typeof share === "number" ? share : Infinity));
  const { roles, split } = problem.waves.settings;
  monitor.tables.push({
    title: "Rounding by role",
    description:
      "The measured distance from the same steps in fp64, with one role lowered alone. The shares do not add up.",
    columns: ["role", "format", "error"],
    rows: lowered.map((role, k) => [
      role,
      formatLabel(roles[role].value),
      sizes[k] < Infinity ? sizes[k] : "fails",
    ]),
    range: split.range,
  });
  found.roundingByRole = Object.fromEntries(lowered.map((role, k) => [role, sizes[k]]));
  return lowered[sizes.indexOf(Math.max(...sizes))];
}

function reportError(
  found: Findings,
  passes: Passes,
  { total, parts, solutionNorm }: Errors,
  worst: WaveRole,
): void {
  const { problem, other, lattice } = passes;
  const { value, range } = problem.waves.settings.roles[worst];
  const remedies: Record<string, Remedy> = {
    discretization: meshRemedy(problem),
    rounding:
      passes.lowered.length > 0
        ? {
            range,
            advice: `give \`${worst}\` a wider format than ${formatLabel(value)}`,
            fixes: widening(passes, worst),
          }
        : { range, advice: "take fewer steps" },
  };
  const placed = Object.entries(parts).map(([name, part]): [string, ErrorPart] => [
    name,
    { ...part, range: remedies[name].range, advice: remedies[name].advice },
  ]);
  const estimate =
    other &&
    ` The estimate is the distance from a pass at degree ${other.lattice.degree}${other.lattice.degree < lattice.degree ? ", and so is too large" : ""}.`;
  const error: ErrorReport = {
    norm: "L2",
    time: problem.time.end,
    total,
    parts: Object.fromEntries(placed),
    solutionNorm,
    note: `The norm is taken at the Gauss nodes, over all unknowns, and no bound is proven.${estimate ?? ""}`,
  };
  const { verdict, diagnostics } = explain(problem, error, remedies, 0);
  Object.assign(found, { error }, verdict && { verdict }, verdict?.met === false && { status: "unmet" });
  found.diagnostics.push(...diagnostics, ...doubts(passes, error, remedies));
  if (parts.rounding.actual !== undefined) found.roundingError = parts.rounding.actual;
}

function reportOutputs(
  found: Findings,
  { own, other, problem }: Passes,
  view: WaveView,
  monitor: Monitor,
): void {
  if (problem.outputs.length === 0) return;
  const { outputs, diagnostics } = view.outputs(own, monitor);
  found.outputs = outputs;
  found.diagnostics.push(...diagnostics);
  if (!other || other.halt) return;
  for (const [name, better] of Object.entries(view.outputs(other, monitor).outputs)) {
    const estimate = Math.max(Math.abs(outputs[name] - better), unitRoundoff(FP64) * Math.abs(better));
    if (Number.isFinite(estimate)) found.outputErrors = { ...found.outputErrors, [name]: { estimate } };
  }
}
