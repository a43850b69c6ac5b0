import { rootSumSquare } from "../estimators/energy";
import type { Monitor } from "../monitor";
import { boundOn } from "../volumes/estimator";
import { VolumeSolution } from "../volumes/solution";
import { split } from "./h-strategy";
import { bulkOf } from "./marking";
import type { AdaptSettings } from "./settings";
import type { Strategy } from "./strategy";

/** Marks by the nonconformity and the oscillation: Jiránek, Strakoš and Vohralík (2010), section 8. */
export function volumeStrategy({ theta }: AdaptSettings, monitor: Monitor): Strategy<VolumeSolution> {
  return {
    solve: (problem, grid, start) => new VolumeSolution(problem, grid.origin, monitor, start),
    assess: (solved, grid) => {
      const { estimator, solution, values } = solved;
      const indicators = boundOn(estimator.estimate(solution));
      return {
        estimate: rootSumSquare(indicators),
        size: rootSumSquare(estimator.norms.energy(values)),
        indicators,
        certify: () => solved.certificate,
        refine: () => split(grid, [...bulkOf(indicators, theta), ...solved.unresolvedCells]),
      };
    },
  };
}
