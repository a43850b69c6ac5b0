import { toFloat64 } from "../../server/engine/arithmetic/real";
import { assemble, assembleReference } from "../../server/engine/assembly/assemble";
import { discretize } from "../../server/engine/assembly/discretization";
import { lagrangeElement } from "../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../server/engine/elements/space";
import { buildHierarchy } from "../../server/engine/mesh/build";
import { finestOf } from "../../server/engine/mesh/hierarchy";
import { Monitor } from "../../server/engine/monitor";
import type { SolverSettings } from "../../server/engine/solvers/layer";
import { referenceSolver } from "../../server/engine/solvers/reference";
import { solveStack } from "../../server/engine/solvers/stack";
import { energyDistance } from "./layers";
import { stationaryOf } from "./posed";

/** A `solver` block from layers separated by slashes. */
export const solverBlock = (stack: string) => `\nsolver {\n  ${stack.split(" / ").join("\n  ")}\n}\n`;

/** A problem without a solver, assembled once, on which stacks run without a certificate. */
export function assembled(text: string) {
  const { mesh, space, equation, precision } = stationaryOf(text);
  const hierarchy = buildHierarchy(mesh.plan);
  const finest = finestOf(hierarchy);
  const element = lagrangeElement(finest.shape, space.degree.value, space.nodes.value);
  const discretization = discretize(equation, lagrangeSpace(finest, element));
  const origin = { discretization, hierarchy, precision };
  const { system } = assemble(discretization, precision, new Monitor());
  const { matrix, load } = assembleReference(discretization, new Monitor());
  const exact = referenceSolver(matrix, new Monitor())(load);
  const errorOf = (x: Float64Array) => energyDistance(matrix, x, exact);
  const layersOf = (stack: string) => stationaryOf(text + solverBlock(stack)).layers;
  const solve = (stack: string, settings: Partial<SolverSettings> = {}) => {
    const monitor = new Monitor();
    const result = solveStack(layersOf(stack), system, {
      monitor,
      seed: 0,
      origin,
      errorAbove: () => 0,
      ...settings,
    });
    const x = toFloat64(result.solution);
    return { ...result, x, error: errorOf(x), history: monitor.history, tables: monitor.tables };
  };
  return {
    origin,
    system,
    matrix,
    load,
    exact,
    size: errorOf(new Float64Array(load.length)),
    errorOf,
    layersOf,
    solve,
  };
}
