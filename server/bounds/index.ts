import type { Problem } from "../model/problem";
import type { Diagnostic } from "../report/diagnostic";
import type { Bound } from "../report/report";
import { resolveAuto } from "./auto";
import { kernelBounds } from "./kernels/bounds";
import { layerBounds } from "./layers";
import { adaptAdvice } from "./rules/adapt";
import { hintsOf } from "./rules/hints";
import { multigridAdvice } from "./rules/multigrid";
import { stoppingAdvice } from "./rules/stopping";
import { allRisks } from "./rules/risks";
import { warningsOf } from "./rules/warnings";
import { settingOf } from "./setting";

export interface Analysis {
  /** With every `auto` resolved. */
  problem: Problem;
  diagnostics: Diagnostic[];
  bounds: Bound[];
  cells: number;
  dofs: number;
}

/** The editor rules of single methods. */
const ADVISERS = [multigridAdvice, stoppingAdvice, adaptAdvice];

/** What can be said of a problem's rounding errors in advance. It never solves, and never builds the mesh. */
export function analyse(stated: Problem): Analysis {
  const setting = settingOf(stated);
  const problem = resolveAuto(setting, stated);
  const risks = allRisks(setting, problem);
  return {
    problem,
    diagnostics: [
      ...warningsOf(setting, problem, risks),
      ...hintsOf(setting, problem, risks),
      ...ADVISERS.flatMap((advise) => advise(setting, problem)),
    ],
    bounds: [...kernelBounds(setting, problem.precision), ...layerBounds(setting, problem.layers)],
    cells: setting.survey.cells,
    dofs: setting.survey.dofs,
  };
}
