import type { Problem } from "../model/problem";
import { DiagnosticError } from "../report/diagnostic";
import type { Field } from "../report/report";
import { toFloat64 } from "./arithmetic/real";
import { assemble } from "./assembly/assemble";
import { discretize, withFixedValues } from "./assembly/discretization";
import { measureKernelErrors } from "./assembly/kernel-errors";
import { blame } from "./blame";
import { lagrangeElement } from "./elements/lagrange";
import { lagrangeSpace } from "./elements/space";
import { type Certificate, certify } from "./estimators/certificate";
import { DiscretizationEstimator } from "./estimators/discretization-error";
import { probesOf } from "./estimators/iterate-probes";
import type { Findings } from "./findings";
import { algebraicFindings } from "./algebraic-findings";
import { solveOnSplines } from "./splines/solve";
import { buildHierarchy } from "./mesh/build";
import { finestOf } from "./mesh/hierarchy";
import { type Monitor, TimeLimitReached } from "./monitor";
import { sampleFields } from "./outputs/fields";
import { measureOutputs } from "./outputs/outputs";
import { FactorTooLarge, SingularMatrix } from "./solvers/reference";
import { solveStack } from "./solvers/stack";

/** A run that cannot go on ends with a diagnostic, and keeps what it had found. */
export function solve(problem: Problem, monitor: Monitor, withFields: boolean): Findings {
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
    (problem.space.name === "bspline" ? solveOnSplines : solveInto)(found, problem, monitor, withFields);
    if (monitor.tables.length > 0) found.tables = monitor.tables;
  } catch (fault) {
    if (fault instanceof TimeLimitReached) {
      const message =
        "The run reached its time limit. Raise the limit, or use a coarser mesh or a lower degree.";
      found.diagnostics.push({ code: "time-limit", severity: "warning", message, range: problem.mesh.range });
      return { ...found, status: "stopped" };
    }
    found.diagnostics.push(explained(fault, problem).diagnostic);
  }
  if (found.diagnostics.some(({ severity }) => severity === "error")) found.status = "failed";
  return found;
}

/** Anything else is a fault in the engine, and is thrown on. */
function explained(fault: unknown, { equation, mesh }: Problem): DiagnosticError {
  if (fault instanceof DiagnosticError) return fault;
  if (fault instanceof FactorTooLarge) {
    const message = `The error cannot be measured, because that takes an fp64 solve. ${fault.message} Use a coarser mesh or a lower degree.`;
    return new DiagnosticError("factor-too-large", message, mesh.range);
  }
  if (!(fault instanceof SingularMatrix)) throw fault;
  const message =
    "The matrix is singular even in fp64, so the error cannot be measured. Fix the solution on a side, or lower the contrast of the coefficients.";
  return new DiagnosticError("singular-matrix", message, equation.range);
}

function solveInto(found: Findings, problem: Problem, monitor: Monitor, withFields: boolean): void {
  const { equation, precision, exact } = problem;
  const hierarchy = monitor.stage("mesh", () => buildHierarchy(problem.mesh.plan));
  const discretization = monitor.stage("mesh", () => {
    const mesh = finestOf(hierarchy);
    const element = lagrangeElement(mesh.shape, problem.space.degree.value, problem.space.nodes.value);
    return discretize(equation, lagrangeSpace(mesh, element));
  });
  const { space } = discretization;
  found.diagnostics.push(...discretization.diagnostics);
  const estimator = monitor.stage("hypotheses", () => new DiscretizationEstimator(discretization, monitor));
  const assembly = monitor.stage("assembly", () => assemble(discretization, precision, monitor));
  found.kernelErrors = monitor.stage("kernel errors", () =>
    measureKernelErrors(discretization, precision, monitor),
  );

  const origin = { discretization, hierarchy };
  const valuesOf = (free: Float64Array): Float64Array => withFixedValues(discretization, free);
  const probes = probesOf({ ...origin, estimator, valuesOf, monitor });
  const solved = monitor.stage("solver", () =>
    solveStack(problem.layers, assembly.system, { monitor, seed: precision.seed, origin, ...probes }),
  );
  found.iterations = solved.iterations;
  found.cost = { kernels: assembly.cost(), layers: solved.cost };
  found.diagnostics.push(...assembly.diagnostics(), ...solved.diagnostics);
  if (solved.failed) found.status = "failed";
  const solution = toFloat64(solved.solution);
  if (!solution.every(Number.isFinite) || (solved.failed && solution.every((value) => value === 0))) return;

  const computed = { ...origin, system: assembly.system, solution };
  const certificate = certify(computed, estimator, exact, monitor);
  const algebra = algebraicFindings({ problem, computed, solved, certificate, monitor, withFields });
  monitor.tables.push(...algebra.tables);
  const { diagnostics, ...judged } = blame(problem, certificate, found.kernelErrors);
  Object.assign(found, judged);
  found.diagnostics.push(...diagnostics, ...algebra.diagnostics);
  if (found.status === "ok" && judged.verdict?.met === false) found.status = "unmet";

  monitor.stage("outputs", () => {
    const values = withFixedValues(discretization, solution);
    const measured = measureOutputs(space, values, problem.outputs, monitor);
    found.outputs = measured.outputs;
    found.diagnostics.push(...measured.diagnostics);
    if (withFields)
      found.fields = sampleFields(space, values, equation.unknown, exact?.value, [
        ...errorMaps(certificate),
        ...algebra.maps,
      ]);
  });
}

const MAP_DESCRIPTIONS: Record<string, string> = {
  total:
    "Each cell's share of the total error. The shares indicate; only their root sum of squares is bounded.",
  discretization: "Each cell's share of the error that the mesh and the degree leave.",
  oscillation: "Each cell's share of the error from data that its polynomials do not hold.",
  assembly: "The error on each cell that rounding in the kernels and in assembly causes.",
  algebraic: "The error on each cell that the solver leaves.",
  actual: "The norm of the difference from the exact solution on each cell.",
};

function errorMaps({ total, parts, actualCells }: Certificate): Field[] {
  const maps = Object.entries({ total, ...parts, ...(actualCells && { actual: { cells: actualCells } }) });
  return maps
    .filter(([, { cells }]) => cells.some((value) => value > 0))
    .map(([name, { cells }]) => ({
      name: `${name} error`,
      description: MAP_DESCRIPTIONS[name],
      kind: "error",
      order: 0,
      values: cells,
    }));
}
