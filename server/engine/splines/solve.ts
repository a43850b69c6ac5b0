import type { Problem } from "../../model/problem";
import type { Field, LayerCost } from "../../report/report";
import { type Format, formatLabel, valueBytes } from "../arithmetic/format";
import type { Findings } from "../findings";
import type { LinearSystem } from "../linalg/system";
import { largestSize, norm } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { sampleFields } from "../outputs/fields";
import { measureOutputs } from "../outputs/outputs";
import { READY_LADDERS } from "../solvers/progressive/ladder";
import { solveStack } from "../solvers/stack";
import { roundedSystem } from "../solvers/stack/rounded-system";
import { splineForm } from "./form";
import { galerkinError, indefiniteness } from "./galerkin-error";
import { asLagrange } from "./lagrange-view";
import { splineLevels } from "./levels";
import { Reference } from "./reference";
import { type MultigridOutcome, splitError } from "./split";

export function solveOnSplines(
  found: Findings,
  problem: Problem,
  monitor: Monitor,
  withFields: boolean,
): void {
  const { layers, precision, equation, exact } = problem;
  const form = splineForm(problem);
  const reference = new Reference(form, problem, monitor);
  const galerkin = monitor.stage("error bounds", () =>
    galerkinError(form, reference.pieces, reference.jet(reference.solution, "data")),
  );

  // Full multigrid stores the system itself, level by level.
  const isMultigrid = layers[0].name === "full_multigrid";
  const system: LinearSystem = isMultigrid
    ? { operator: { kind: "matrix", matrix: reference.system.matrix }, load: reference.system.load }
    : roundedSystem(reference.system, precision.roles.storage.value, precision.seed);
  let multigrid: MultigridOutcome | undefined;
  if (isMultigrid)
    monitor.stage("assembly", () => offerLadder(reference, (outcome) => (multigrid = outcome)));
  const settings = {
    monitor,
    seed: precision.seed,
    errorAbove: () => Math.max(norm(galerkin.cells), galerkin.noise),
  };
  const solved = monitor.stage("solver", () => solveStack(layers, system, settings));
  found.iterations = solved.iterations;
  const stores = isMultigrid ? [] : [storageCost(reference.system, precision.roles.storage.value)];
  found.cost = { layers: [...stores, ...(solved.cost ?? [])] };
  found.diagnostics.push(...solved.diagnostics);
  if (solved.failed && largestSize(solved.solution) === 0) return;

  const { solution } = solved;
  const gaveUp = solved.failed || solved.diagnostics.some(({ code }) => code === "solver-step-limit");
  const { operator, load } = solved.system;
  const stored = multigrid
    ? multigrid.stored
    : monitor.stage("reference solve", () =>
        operator.kind === "matrix" ? reference.solve(operator.matrix, load) : undefined,
      );
  const { diagnostics, maps, ...judged } = monitor.stage("error bounds", () =>
    splitError(problem, reference, galerkin, { solution, stored, multigrid, gaveUp }),
  );
  Object.assign(found, judged);
  found.diagnostics.push(...diagnostics);
  if (judged.verdict?.met === false) found.status = "unmet";

  monitor.stage("outputs", () => {
    const { space, values } = asLagrange(form, reference.jet(solution, "data")[0]);
    const measured = measureOutputs(space, values, problem.outputs, monitor);
    found.outputs = measured.outputs;
    found.diagnostics.push(...measured.diagnostics);
    if (withFields)
      found.fields = sampleFields(space, values, equation.unknown, exact?.value, errorFields(maps));
  });
}

/** The matrix and the load are rounded and written once. */
function storageCost({ matrix, load }: Reference["system"], format: Format): LayerCost {
  const values = matrix.values.length + load.length;
  return {
    layer: "storage",
    format: formatLabel(format),
    operations: values,
    bytes: values * valueBytes(format),
  };
}

/** The cycle needs a symmetric, positive definite matrix. Any other is factored, as the only level. */
function offerLadder(reference: Reference, receive: (outcome: MultigridOutcome) => void): void {
  const { form, system, kernels, pieces, tick } = reference;
  const { degree, order, ends, cells } = form;
  const levels = indefiniteness(form, pieces)
    ? [{ matrix: system.matrix, h: 1 / cells }]
    : splineLevels(form, system, kernels.arithmetic, tick);
  const isClamped = order === 2 && ends.flat().every(({ fixed }) => fixed);
  READY_LADDERS.set(system.matrix, {
    levels,
    kernels,
    dimension: 1,
    m: order,
    q: degree + 1 - order,
    smoothsCoarsest: isClamped && levels.length > 1 && levels[0].h >= 1 / 2,
    solve: reference.solve,
    energyNorm: (difference) => norm(reference.norms(difference)),
    receive: (outcome, needs) => receive({ ...outcome, needs }),
  });
}

const MAP_DESCRIPTIONS: Record<string, string> = {
  total: "Each cell's share of the total error.",
  discretization: "Each cell's share of the error that the mesh and the degree leave.",
  assembly: "The error on each cell that storing the matrix and the load causes.",
  algebraic: "The error on each cell that the solver leaves, its rounding included.",
  actual: "The norm of the difference from the exact solution on each cell.",
};

function errorFields(maps: Record<string, Float64Array>): Field[] {
  return Object.entries(maps)
    .filter(([, values]) => values.some((value) => value > 0))
    .map(([name, values]) => ({
      name: `${name} error`,
      description: MAP_DESCRIPTIONS[name],
      kind: "error",
      order: 0,
      values,
    }));
}
