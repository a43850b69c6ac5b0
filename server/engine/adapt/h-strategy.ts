import { type DiscretizationEstimator, withMisfit } from "../estimators/discretization-error";
import { energyNorms, rootSumSquare } from "../estimators/energy";
import { residualIndicators } from "../estimators/residual-indicator";
import { MeshSolution } from "../mesh-solution";
import type { Monitor } from "../monitor";
import type { Grid } from "./grid";
import { bulkOf, canSplit } from "./marking";
import type { AdaptSettings } from "./settings";
import type { Strategy } from "./strategy";

/** Bringmann, Miraçi and Praetorius (2024), algorithm 1. */
export function hStrategy(settings: AdaptSettings, monitor: Monitor): Strategy {
  const indicate = indicatorOf(settings, monitor);
  const errorOf = (estimator: DiscretizationEstimator, values: Float64Array): number =>
    rootSumSquare(indicate(estimator, values));
  return {
    solve: (problem, grid, start) => new MeshSolution(problem, grid.origin, monitor, { start, errorOf }),
    assess: (solved, grid) => {
      const indicators = indicate(solved.estimator, solved.values);
      return {
        estimate: rootSumSquare(indicators),
        size: solutionNorm(solved),
        indicators,
        certify: () => solved.certificate,
        refine: () =>
          split(grid, [...bulkOf(indicators, settings.theta), ...solved.estimator.unresolvedCells]),
      };
    },
  };
}

export function indicatorOf(
  { indicator }: AdaptSettings,
  monitor: Monitor,
): (estimator: DiscretizationEstimator, values: Float64Array) => Float64Array {
  if (indicator === "flux") return (estimator, values) => estimator.indicators(values);
  return (estimator, values) => {
    const residual = estimator.residualOf(values);
    if (indicator === "jump") return residualIndicators(residual, "diameter", monitor);
    return withMisfit(residualIndicators(residual, "volume", monitor), estimator.misfitOf(values));
  };
}

export const solutionNorm = ({ discretization, values, monitor }: MeshSolution): number =>
  energyNorms(discretization, discretization.space, [values], 0, monitor).norms[0];

/** Halves every edge of the marked cells. */
export function split(grid: Grid, marked: number[]): Grid | undefined {
  const possible = marked.filter((cell) => canSplit(grid.bisector.mesh, cell));
  return 2 * possible.length > marked.length ? grid.refined(possible, "all") : undefined;
}
