import type { Problem } from "../../model/problem";
import { courseOf } from "../laws/course";
import { LawSolution } from "../laws/solution";
import type { Monitor } from "../monitor";
import { split } from "./h-strategy";
import { bulkOf } from "./marking";
import type { AdaptSettings } from "./settings";
import type { Strategy } from "./strategy";

const LENGTHS = { flux: undefined, residual: "volume", jump: "diameter" } as const;

/** For nonlinear diffusion: Haberl, Praetorius, Schimanko and Vohralík (2021), algorithm 1, and its kin. */
export function lawStrategy(
  stated: Problem,
  settings: AdaptSettings,
  monitor: Monitor,
): Strategy<LawSolution> {
  const course = courseOf(stated);
  const lengths = LENGTHS[settings.indicator];
  return {
    solve: (problem, grid, start) =>
      new LawSolution(problem, grid.origin, monitor, course, { start, lengths }),
    assess: (solved, grid) => {
      const assessment = solved.assess();
      return {
        ...assessment,
        certify: () => solved.certificate,
        refine: () =>
          split(grid, [...bulkOf(assessment.indicators, settings.theta), ...solved.unresolvedCells]),
      };
    },
  };
}
