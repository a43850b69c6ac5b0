import type { Field } from "../report/report";
import { algebraicFindings } from "./algebraic-findings";
import { blame, mendSolver, type Remedy } from "./blame";
import type { Certificate } from "./estimators/certificate";
import type { Findings } from "./findings";
import type { MeshSolution } from "./mesh-solution";
import { degreeMap, sampleFields } from "./outputs/fields";
import { measureOutputs } from "./outputs/outputs";

/** What assembly and the solver did, and how it went. */
export function reportWork(found: Findings, { discretization, assembly, stack }: MeshSolution): void {
  found.iterations = stack.iterations;
  found.cost = { kernels: assembly.cost(), layers: stack.cost };
  found.diagnostics.push(...discretization.diagnostics, ...assembly.diagnostics(), ...stack.diagnostics);
  if (stack.failed) found.status = "failed";
}

export interface ReportOptions {
  withFields: boolean;
  /** Of what `require` limits, if that is not the solution's norm. */
  judged?: Certificate;
  /** For the parts whose usual advice does not apply. */
  remedies?: Record<string, Remedy>;
}

/** The error with its causes, the outputs and the fields. */
export function reportSolution(found: Findings, solved: MeshSolution, options: ReportOptions): void {
  const { problem, computed, certificate, discretization, values, monitor } = solved;
  const { withFields, judged = certificate, remedies } = options;
  const algebra = algebraicFindings({
    problem,
    computed,
    solved: solved.stack,
    certificate,
    monitor,
    withFields,
  });
  monitor.tables.push(...algebra.tables);
  const { diagnostics, error, verdict } = blame(problem, judged, solved.kernelErrors, {
    ...(solved.stack.failed && { algebraic: mendSolver(problem.layers[0]) }),
    ...remedies,
  });
  Object.assign(found, { error }, verdict && { verdict });
  found.diagnostics.push(...diagnostics, ...algebra.diagnostics);
  if (found.status === "ok" && verdict?.met === false) found.status = "unmet";

  monitor.stage("outputs", () => {
    const { space, subspace } = discretization;
    const measured = measureOutputs(space, values, problem.outputs, monitor);
    found.outputs = measured.outputs;
    found.diagnostics.push(...measured.diagnostics);
    if (!withFields) return;
    const maps = [
      ...errorMaps(certificate),
      ...algebra.maps,
      ...(subspace ? [degreeMap(subspace.space.degrees)] : []),
    ];
    found.fields = sampleFields(space, values, problem.equation.unknown, problem.exact?.value, maps);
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
