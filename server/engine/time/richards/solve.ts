import { type Evolution, stepCount, stepSize } from "../../../model/evolution";
import { DiagnosticError } from "../../../report/diagnostic";
import { figure, sizeOf } from "../../../report/quantity";
import type { ErrorPart, ErrorReport } from "../../../report/report";
import { toFloat64 } from "../../arithmetic/real";
import { explain } from "../../blame";
import type { Findings } from "../../findings";
import type { Monitor } from "../../monitor";
import { measureOutputs } from "../../outputs/outputs";
import { Frames } from "../frames";
import { Course, mapsOf } from "./display";
import { FluxErrors, type RichardsPart } from "./errors";
import { haltOf, halvedSteps, massDefect, richardsRemedies } from "./findings";
import { LEAST_ERROR, RichardsMarch, type Taken } from "./march";
import { Medium } from "./medium";
import { WaterBalance } from "./water";

/** The times at which the curves get a point, and the maps a frame. */
const MOST_MEETINGS = 60;
/** How far `exact` may lie beyond the estimated error before it is suspected. */
const EXACT_SLACK = 20;

export function solveRichards(
  found: Findings,
  problem: Evolution,
  monitor: Monitor,
  withFields: boolean,
): void {
  const medium = monitor.stage("mesh", () => new Medium(problem, monitor));
  const march = new RichardsMarch(problem, medium, monitor);
  const [errors, water] = [new FluxErrors(march, medium, monitor), new WaterBalance(march, medium)];
  const course = new Course(march, monitor.history);
  const [steps, dt] = [stepCount(problem), stepSize(problem)];
  const stride = Math.ceil(steps / MOST_MEETINGS);
  const frames = withFields
    ? new Frames(march, mapsOf(march, medium, errors), steps / stride + 1)
    : undefined;
  const onTaken = (taken: Taken): void => {
    errors.add(taken);
    water.add(taken);
    course.accept(taken.systems[taken.systems.length - 1].width);
  };
  found.diagnostics.push(...medium.discretization.diagnostics);
  frames?.offer();
  const halt = monitor.stage("time steps", () => {
    for (let step = 1; step <= steps; step++) {
      try {
        march.advance(step === steps ? problem.time.end : problem.time.start + step * dt, dt, onTaken);
      } catch (fault) {
        if (!(fault instanceof DiagnosticError)) throw fault;
        return haltOf(march, step, fault.diagnostic);
      } finally {
        course.endStep();
      }
      monitor.tick(step / steps);
      if (step % stride !== 0 && step < steps) continue;
      course.draw(errors, water);
      frames?.offer();
    }
    return undefined;
  });

  const { ledger, state, roles } = march.solver;
  Object.assign(
    found,
    { iterations: ledger.iterations, cost: { kernels: roles.cost, layers: ledger.cost } },
    frames && { fields: frames.fields() },
  );
  monitor.tables.push(water.table, course.table);
  march.trace.showIn(monitor, " of the first time step");
  monitor.history.push(...ledger.history);
  monitor.tables.push(...ledger.tables);
  found.diagnostics.push(...ledger.diagnostics);
  if (halt) return void found.diagnostics.push(halt);
  const { parts } = reportError(found, problem, errors);
  const [rounding = 0, linearization = 0] = ["rounding", "linearization"].map((name) =>
    name in parts ? sizeOf(parts[name]) : 0,
  );
  found.diagnostics.push(...halvedSteps(march), ...massDefect(march, water, rounding > linearization));
  if (problem.outputs.length === 0) return;
  const { outputs, diagnostics } = monitor.stage("outputs", () =>
    measureOutputs(medium.space, toFloat64(state), problem.outputs, monitor, march.time),
  );
  found.outputs = outputs;
  found.diagnostics.push(...diagnostics);
}

function reportError(found: Findings, problem: Evolution, errors: FluxErrors): ErrorReport {
  const { total, parts, solutionNorm } = errors.current;
  const remedies = richardsRemedies(problem);
  const placed = Object.entries(parts).map(([name, part]): [string, ErrorPart] => {
    const { range, advice } = remedies[name as RichardsPart];
    return [name, { ...part, range, advice }];
  });
  const error: ErrorReport = {
    norm: "L2 norm of the flux over space and time",
    total,
    parts: Object.fromEntries(placed),
    solutionNorm,
    note: "The indicators compare the flux with its average, which is not equilibrated, so they prove no bound.",
  };
  const { verdict, diagnostics } = explain(
    problem,
    error,
    remedies,
    (LEAST_ERROR * Math.max(solutionNorm, errors.gross)) / 10,
  );
  Object.assign(found, { error }, verdict && { verdict }, verdict?.met === false && { status: "unmet" });
  found.diagnostics.push(...diagnostics);
  if (parts.rounding?.actual !== undefined) found.roundingError = parts.rounding.actual;
  const lost = placed.find(([, part]) => sizeOf(part) === undefined);
  if (lost) {
    const message = `The ${lost[0]} error is unknown, and so is the total: the same iterations failed in a more accurate pass. Do not trust this result: ${lost[1].advice}.`;
    found.diagnostics.push({ code: "split-incomplete", severity: "warning", message, range: lost[1].range });
  }
  const { actual = 0, estimate = Infinity } = total;
  const { exact } = problem.components[0];
  if (exact && actual > EXACT_SLACK * estimate + 1e-8 * solutionNorm + Number.EPSILON) {
    const message = `The distance from this function is ${figure(actual)}, but the error is estimated at ${figure(estimate)}, so it may not solve the problem. Check it against the equation, each condition and the start.`;
    found.diagnostics.push({ code: "exact-mismatch", severity: "warning", message, range: exact.range });
  }
  return error;
}
