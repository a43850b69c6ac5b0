import { assembleReference } from "../../../../server/engine/assembly/assemble";
import { discretize } from "../../../../server/engine/assembly/discretization";
import { lagrangeElement } from "../../../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../../../server/engine/elements/space";
import { buildHierarchy } from "../../../../server/engine/mesh/build";
import { finestOf, type Hierarchy } from "../../../../server/engine/mesh/hierarchy";
import { Monitor } from "../../../../server/engine/monitor";
import { referenceSolver } from "../../../../server/engine/solvers/reference";
import type { Report } from "../../../../server/report/report";
import { stationaryOf } from "../../../support/posed";

/** A problem's unrounded system, and its exact solver. */
export function systemOf(text: string, refine = (hierarchy: Hierarchy) => hierarchy) {
  const problem = stationaryOf(text);
  const monitor = new Monitor();
  const hierarchy = refine(buildHierarchy(problem.mesh.plan));
  const mesh = finestOf(hierarchy);
  const element = lagrangeElement(mesh.shape, problem.space.degree.value, "lobatto");
  const discretization = discretize(problem.equation, lagrangeSpace(mesh, element));
  const { matrix, load } = assembleReference(discretization, monitor);
  return {
    problem,
    discretization,
    hierarchy,
    monitor,
    matrix,
    load,
    solve: referenceSolver(matrix, monitor),
  };
}

/** One bound's curve, by step. */
export function boundCurve({ history }: Report, part: string, kind: "upper" | "lower"): Map<number, number> {
  const series = history.find((each) => each.kind === kind && each.name.includes(` ${part} error,`));
  return new Map(series?.x.map((step, i) => [step, series.y[i]]));
}
