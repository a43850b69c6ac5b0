import type { Problem } from "../model/problem";
import { figure } from "../report/quantity";
import type { Field } from "../report/report";
import { assembleReference } from "./assembly/assemble";
import { withFixedValues } from "./assembly/discretization";
import { backwardErrors, type Inexact } from "./estimators/algebraic/backward-errors";
import { cellRatios } from "./estimators/algebraic/patch-shares";
import { stopHints, unresolvedData } from "./estimators/algebraic/stop-hints";
import { lastBasisFunction } from "./estimators/algebraic/transformed-basis";
import type { Certificate, Computed } from "./estimators/certificate";
import { unroundedResidual } from "./estimators/reference-solution";
import type { Monitor } from "./monitor";
import { sampleFields } from "./outputs/fields";
import type { Details } from "./solution";
import { referenceSolver } from "./solvers/reference";
import type { StackResult } from "./solvers/stack";

export interface Finished {
  problem: Problem;
  computed: Computed;
  solved: StackResult;
  certificate: Certificate;
  monitor: Monitor;
  withFields: boolean;
}

/** Above this many unknowns, no view is worth another solve. */
const MOST_UNKNOWNS = 50_000;

/** What a finished solve says about its solver. Of one that the file did not choose, it says nothing. */
export function algebraicFindings(finished: Finished): Details {
  const { problem, computed, solved, certificate, monitor, withFields } = finished;
  const { discretization } = computed;
  const [layer] = problem.layers;
  const found: Details = {
    diagnostics: unresolvedData(problem, certificate),
    tables: [],
    maps: [],
  };
  if (!layer.written || discretization.freeCount === 0) return found;

  const { algebraic, discretization: above } = certificate.parts;
  const dominance = (): Float64Array => cellRatios(discretization.space.mesh, algebraic.cells, above.cells);
  const { steps } = solved;
  if (!solved.failed)
    found.diagnostics.push(
      ...stopHints({ problem, layer, certificate, history: monitor.history, steps, dominance }),
    );
  if (withFields && (algebraic.error.actual ?? 0) > certificate.noise)
    found.maps.push(...dominanceMap(dominance()));
  // In a subspace, the discretization's system is not the one that was solved.
  if (discretization.subspace) return found;

  return monitor.stage("backward errors", () => {
    const inexact = inexactOf(computed, monitor);
    const table = backwardErrors(inexact, discretization.equation.convection.length === 0);
    if (table.rows.length > 0) found.tables.push({ ...table, range: layer.range });
    if (withFields && inexact.solved) found.maps.push(...nodalMaps(finished, inexact.solved.error));
    return found;
  });
}

function inexactOf(computed: Computed, monitor: Monitor): Inexact {
  const { discretization, solution } = computed;
  const system = assembleReference(discretization, monitor);
  const residual = unroundedResidual(computed, monitor);
  if (solution.length > MOST_UNKNOWNS) return { system, solution, residual };
  const solve = referenceSolver(system.matrix, monitor, computed);
  return { system, solution, residual, solved: { error: solve(residual), preimage: solve(solution) } };
}

function dominanceMap(values: Float64Array): Field[] {
  const description =
    "The algebraic error over the discretization error, on the worst patch round each cell. Above 1, the solver's error dominates there. It is an estimate.";
  return values.every(Number.isFinite)
    ? [{ name: "algebraic dominance", description, kind: "error", order: 0, values }]
    : [];
}

function nodalMaps({ problem, computed, solved, certificate }: Finished, error: Float64Array): Field[] {
  const { discretization, hierarchy } = computed;
  // With `exact`, so that all maps are sampled at the same points.
  const mapOf = (free: Float64Array, name: string, description: string): Field => {
    const values = withFixedValues(discretization, free, "zero");
    return {
      ...sampleFields(discretization.space, values, name, problem.exact?.value, []).maps[0],
      description,
    };
  };
  const maps: Field[] = [];
  const { algebraic, assembly } = certificate.parts;
  if (Math.max(algebraic.error.actual ?? 0, assembly.error.actual ?? 0) > certificate.noise) {
    const description =
      "The solution of the unrounded system less the computed one: what the solver and assembly leave.";
    maps.push(mapOf(error, "pointwise algebraic error", description));
  }
  const basis = lastBasisFunction(
    problem.layers,
    solved.system.operator,
    { discretization, hierarchy },
    problem.precision.seed,
  );
  if (basis) {
    const count = basis.filter((value) => value !== 0).length;
    const description = `The last function of the basis in which \`${problem.layers[1].name}\` makes cg unpreconditioned, scaled to 1 at its own node. ${count} of its ${basis.length} coefficients are not zero (${figure((100 * count) / basis.length)}%).`;
    maps.push(mapOf(basis, "transformed basis", description));
  }
  return maps;
}
