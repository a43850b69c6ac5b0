import { type AnyProblem, type Evolution, isEvolution, sizeRange } from "../model/evolution";
import type { Problem } from "../model/problem";
import { isVolumeSpace } from "../model/volumes/spaces";
import { isWaveProblem } from "../model/waves/system";
import { DiagnosticError } from "../report/diagnostic";
import { solveAdaptively } from "./adapt/loop";
import { conflictingValues, mayConflict } from "./assembly/conflicts";
import { solveContact } from "./contact/solve";
import type { Findings } from "./findings";
import { courseOf } from "./laws/course";
import { LawSolution } from "./laws/solution";
import { buildHierarchy } from "./mesh/build";
import { finestOf } from "./mesh/hierarchy";
import { MeshSolution, originOn } from "./mesh-solution";
import { type Monitor, TimeLimitReached } from "./monitor";
import { reportSolution, reportWork } from "./solution-report";
import { FactorTooLarge, SingularMatrix } from "./solvers/reference";
import { solveOnSplines } from "./splines/solve";
import { solveRichards } from "./time/richards/solve";
import { solveEvolution } from "./time/solve";
import { VolumeSolution } from "./volumes/solution";
import { solveWaves } from "./waves/solve";
import { cutFacetWarnings } from "./where-sides";

/** A run that cannot go on ends with a diagnostic, and keeps what it had found. */
export function solve(problem: AnyProblem, monitor: Monitor, withFields: boolean): Findings {
  const { history, timings } = monitor;
  const found: Findings = {
    status: "ok",
    diagnostics: [],
    outputs: {},
    iterations: {},
    history,
    timings,
    kernelErrors: [],
  };
  try {
    if (isEvolution(problem) && problem.components[0].richards)
      solveRichards(found, problem, monitor, withFields);
    else if (isEvolution(problem) && isWaveProblem(problem)) solveWaves(found, problem, monitor, withFields);
    else if (isEvolution(problem)) solveEvolution(found, problem, monitor, withFields);
    else solveStationary(found, problem, monitor, withFields);
    if (isEvolution(problem) && found.status !== "failed") noteConflicts(found, problem);
    if (monitor.tables.length > 0) found.tables = monitor.tables;
  } catch (fault) {
    if (fault instanceof TimeLimitReached) {
      const cure = isEvolution(problem)
        ? "take fewer steps or use a coarser mesh"
        : "use a coarser mesh or a lower degree";
      const message = `The run reached its time limit. Raise the limit, or ${cure}.`;
      found.diagnostics.push({ code: "time-limit", severity: "warning", message, range: sizeRange(problem) });
      return { ...found, status: "stopped" };
    }
    found.diagnostics.push(explained(fault, problem).diagnostic);
  }
  if (found.diagnostics.some(({ severity }) => severity === "error")) found.status = "failed";
  return found;
}

function noteConflicts(found: Findings, { mesh, components, time, waves }: Evolution): void {
  const suspects = components.filter(({ conditions }) => mayConflict(conditions));
  if (!mesh || waves || suspects.length === 0) return;
  const finest = finestOf(buildHierarchy(mesh.plan));
  for (const { conditions } of suspects)
    found.diagnostics.push(...conflictingValues(conditions, finest, time.end));
}

/** Anything else is a fault in the engine, and is thrown on. */
function explained(fault: unknown, problem: AnyProblem): DiagnosticError {
  if (fault instanceof DiagnosticError) return fault;
  const equation = isEvolution(problem) ? problem.components[0] : problem.equation;
  if (fault instanceof FactorTooLarge) {
    const message = `The error cannot be measured, because that takes an fp64 solve. ${fault.message} Use a coarser mesh or a lower degree.`;
    return new DiagnosticError("factor-too-large", message, sizeRange(problem));
  }
  if (!(fault instanceof SingularMatrix)) throw fault;
  const message =
    "The matrix is singular even in fp64, so the error cannot be measured. Fix the solution on a side, or lower the contrast of the coefficients.";
  return new DiagnosticError("singular-matrix", message, equation.range);
}

function solveStationary(found: Findings, problem: Problem, monitor: Monitor, withFields: boolean): void {
  if (problem.equation.contact) return solveContact(found, problem, monitor, withFields);
  if (problem.space.name === "bspline") return solveOnSplines(found, problem, monitor, withFields);
  const hierarchy = monitor.stage("mesh", () => buildHierarchy(problem.mesh.plan));
  found.diagnostics.push(...monitor.stage("mesh", () => cutFacetWarnings(problem, finestOf(hierarchy))));
  found.diagnostics.push(...conflictingValues(problem.equation.conditions, finestOf(hierarchy)));
  if (problem.layers[0].name === "adapt")
    return solveAdaptively(found, problem, hierarchy, monitor, withFields);
  const origin = monitor.stage("mesh", () => originOn(problem, hierarchy));
  const solved = problem.equation.law
    ? new LawSolution(problem, origin, monitor, courseOf(problem))
    : new (isVolumeSpace(problem.space) ? VolumeSolution : MeshSolution)(problem, origin, monitor);
  found.kernelErrors = solved.kernelErrors;
  reportWork(found, solved);
  if (solved.exists) reportSolution(found, solved, { withFields });
}
