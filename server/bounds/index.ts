import type { Layer, Problem } from "../model/problem";
import { isVolumeSpace } from "../model/volumes/spaces";
import type { Diagnostic } from "../report/diagnostic";
import type { Bound } from "../report/report";
import { resolveAuto } from "./auto";
import { analyseContact } from "./contact";
import { kernelBounds } from "./kernels/bounds";
import { layerBounds } from "./layers";
import { stackAdvice } from "./layers/advice";
import { ladderBounds, lagrangeLadder, withFinestFormat } from "./layers/progressive";
import { lawAdvice, splineRefusal } from "./laws";
import { asCorrected, linearizationOf } from "./laws/accuracy";
import { lawSetting } from "./laws/stand-in";
import { adaptAdvice } from "./rules/adapt";
import { hintsOf } from "./rules/hints";
import { multigridAdvice } from "./rules/multigrid";
import { ladderAdvice } from "./rules/progressive";
import { stoppingAdvice } from "./rules/stopping";
import { allRisks } from "./rules/risks";
import { warningsOf } from "./rules/warnings";
import { type Setting, settingOf } from "./setting";
import { analyseSplines } from "./splines";
import { analyseVolumes } from "./volumes";

export interface Analysis<Of = Problem> {
  /** With every `auto` resolved. */
  problem: Of;
  diagnostics: Diagnostic[];
  bounds: Bound[];
  cells: number;
  dofs: number;
}

/** The editor rules of single methods. */
const ADVISERS = [stackAdvice, multigridAdvice, stoppingAdvice, adaptAdvice, lawAdvice];

/** What can be said of a problem's rounding errors in advance. It never solves, and never builds the mesh. */
export function analyse(stated: Problem): Analysis {
  const { law, contact } = stated.equation;
  if (contact) return analyseContact(stated, contact);
  if (stated.space.name === "bspline")
    return law
      ? { problem: stated, diagnostics: [splineRefusal(stated)], bounds: [], cells: 0, dofs: 0 }
      : analyseSplines(stated);
  if (isVolumeSpace(stated.space)) return analyseVolumes(stated, analyseIn);
  return analyseIn(law ? lawSetting(stated, law) : settingOf(stated), stated);
}

function analyseIn(setting: Setting, stated: Problem): Analysis {
  const resolved = resolveAuto(setting, stated);
  const ladder = lagrangeLadder(setting, resolved);
  const isProgressive = ({ name }: Layer): boolean => name === "full_multigrid";
  const layers = resolved.layers.map((layer) =>
    isProgressive(layer) ? withFinestFormat(ladder, layer) : layer,
  );
  const problem = { ...resolved, layers };
  const risks = allRisks(setting, problem);
  const linearization = linearizationOf(setting, layers);
  const ofKernels = kernelBounds(setting, problem.precision);
  return {
    problem,
    diagnostics: [
      ...warningsOf(setting, problem, risks),
      ...hintsOf(setting, problem, risks),
      ...ADVISERS.flatMap((advise) => advise(setting, problem)),
      ...layers.filter(isProgressive).flatMap((layer) => ladderAdvice(ladder, layer)),
    ],
    bounds: [
      ...(linearization ? ofKernels.map((bound) => asCorrected(bound, linearization)) : ofKernels),
      ...layerBounds(setting, layers),
      ...layers.filter(isProgressive).flatMap((layer) => ladderBounds(ladder, layer)),
    ],
    cells: setting.survey.cells,
    dofs: setting.survey.dofs,
  };
}
