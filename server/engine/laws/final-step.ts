import { isNative } from "../arithmetic/format";
import { assembleReference } from "../assembly/assemble";
import { freeValues, withFixedValues } from "../assembly/discretization";
import { difference } from "../estimators/reference-solution";
import type { Origin } from "../solvers/layer";
import { type ReferenceSolve, referenceSolver } from "../solvers/reference";
import type { FinalStep } from "./estimator";
import type { Crew, LawIteration } from "./iteration";
import { withoutLoad } from "./linearization";
import type { LinearStep } from "./step";

/** `taken` is absent for a step that the layer did not take. */
export function finalStep(
  { setting: { discretization, monitor }, layer, workshop }: Crew,
  origin: Origin,
  step: LinearStep,
  taken: LawIteration["taken"],
): FinalStep {
  let solver: ReferenceSolve | undefined;
  const solveFree = (load: Float64Array): Float64Array =>
    monitor.stage("reference solve", () => {
      if (load.length === 0) return new Float64Array(discretization.space.size);
      const linear = withoutLoad(step.linear);
      solver ??= referenceSolver(assembleReference(linear, monitor).matrix, monitor, {
        ...origin,
        discretization: linear,
      });
      return withFixedValues(discretization, solver(load), "zero");
    });
  const final = { ...step, solve: (load: Float64Array) => solveFree(freeValues(discretization, load)) };
  if (!taken || isNative(layer.precision.value)) return final;

  const { before, target, iterate, smoothed } = step;
  const exact = workshop.exactResidual(smoothed, freeValues(discretization, before));
  const ofResidual = solveFree(difference(exact, taken.residual));
  const rounding = iterate.map(
    (value, node) => value - before[node] - taken.length * (target[node] - before[node] - ofResidual[node]),
  );
  return { ...final, rounding };
}
