import type { Field } from "../report/report";
import { levelsByCell } from "./assembly/floating";
import { blame, type Remedy } from "./blame";
import type { AnyCertificate } from "./estimators/certificate";
import type { Findings } from "./findings";
import { degreeMap, sampleFields } from "./outputs/fields";
import { measureOutputs } from "./outputs/outputs";
import type { Solution } from "./solution";

/** What assembly and the solver did, and how it went. */
export function reportWork(found: Findings, { discretization, assembly, stack }: Solution): void {
  found.iterations = stack.iterations;
  found.cost = { kernels: assembly.cost(), layers: stack.cost };
  found.diagnostics.push(...discretization.diagnostics, ...assembly.diagnostics(), ...stack.diagnostics);
  if (stack.failed) found.status = "failed";
}

export interface ReportOptions {
  withFields: boolean;
  /** Of what `require` limits, if that is not the solution's norm. */
  judged?: AnyCertificate;
  /** For the parts whose usual advice does not apply. */
  remedies?: Record<string, Remedy>;
}

/** The error with its causes, the outputs and the fields. */
export function reportSolution(found: Findings, solved: Solution, options: ReportOptions): void {
  const { problem, certificate, discretization, values, monitor } = solved;
  const { withFields, judged = certificate, remedies } = options;
  const details = solved.details(withFields);
  monitor.tables.push(...details.tables);
  const { diagnostics, error, verdict } = blame(problem, judged, solved.kernelErrors, {
    ...solved.remedies,
    ...remedies,
  });
  Object.assign(found, { error }, verdict && { verdict });
  found.diagnostics.push(...diagnostics, ...details.diagnostics);
  if (found.status === "ok" && verdict?.met === false) found.status = "unmet";

  monitor.stage("outputs", () => {
    const { space, subspace } = discretization;
    const measured = measureOutputs(space, values, problem.outputs, monitor);
    found.outputs = measured.outputs;
    found.diagnostics.push(...measured.diagnostics);
    if (!withFields) return;
    const maps = [
      ...errorMaps(certificate),
      ...details.maps,
      ...(subspace ? [degreeMap(subspace.space.degrees)] : []),
    ];
    const exact = problem.exact?.value;
    const levels = exact && levelsByCell(discretization, exact);
    found.fields = sampleFields(space, values, problem.equation.unknown, exact, maps, undefined, levels);
  });
}

const MAP_DESCRIPTIONS: Record<string, string> = {
  total:
    "Each cell's share of the total error. The shares indicate; only their root sum of squares is bounded.",
  discretization: "Each cell's share of the error that the mesh and the degree leave.",
  oscillation: "Each cell's share of the error from data that its polynomials do not hold.",
  assembly: "The error on each cell that rounding in the kernels and in assembly causes.",
  algebraic: "The error on each cell that the solver leaves.",
  regularization: "Each cell's share of the error from smoothing.",
  linearization: "Each cell's share of the error that the nonlinear iteration leaves.",
  remainder: "Each cell's share of what the look-ahead steps of the linear solver leave.",
  quadrature: "Each cell's share of the error from a law that varies within it.",
  rounding: "The error on each cell that rounding of the iterate and its residual causes.",
  actual: "The norm of the difference from the exact solution on each cell.",
};

export function errorMaps({ total, parts, actualCells }: AnyCertificate): Field[] {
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
