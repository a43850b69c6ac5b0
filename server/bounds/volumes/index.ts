// The editor rules of `finite_volume` and `raviart_thomas`. The thresholds are mpde's.
import { enclosure } from "../../model/expression/interval";
import { dependsOn } from "../../model/expression/scalar";
import type { Problem } from "../../model/problem";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import type { Analysis } from "..";
import { type Setting, settingOf } from "../setting";
import { volumeRefusals } from "./refusals";
import { idleChoices, twoPointBounds, withoutIdleChoices } from "./two-point";

const OBSTACLE = "The proof covers `lagrange` elements only, so this is an estimate.";

/**
 * The hybrid matrix is that of linear elements with their unknowns on the facets, and the two-point matrix has
 * about its spectrum. So `analyseIn`, the analysis of elements, does most of the work.
 */
export function analyseVolumes(
  stated: Problem,
  analyseIn: (setting: Setting, problem: Problem) => Analysis,
): Analysis {
  const refusals = volumeRefusals(stated);
  if (refusals.length > 0) return { problem: stated, diagnostics: refusals, bounds: [], cells: 0, dofs: 0 };
  const setting = { ...settingOf(stated), facts: { obstacle: OBSTACLE } };
  if (stated.space.name === "raviart_thomas") {
    const analysis = analyseIn(setting, stated);
    return { ...analysis, diagnostics: [...analysis.diagnostics, ...globalStop(stated)] };
  }
  const { problem, diagnostics, bounds, cells } = analyseIn(setting, withoutIdleChoices(stated));
  return {
    problem,
    diagnostics: [
      ...diagnostics,
      ...idleChoices(stated),
      ...arithmeticMean(setting, stated),
      ...globalStop(stated),
    ],
    bounds: twoPointBounds(setting, problem, bounds),
    cells,
    dofs: cells,
  };
}

function arithmeticMean({ survey }: Setting, { space: { mean }, equation }: Problem): Diagnostic[] {
  if (mean?.value !== "arithmetic") return [];
  const [low, high] = [0, 1].map((end) => survey.boundingBox.map((ends) => ends[end]));
  const enclose = enclosure(equation.diffusion);
  const jumps =
    dependsOn(equation.diffusion, "inside") ||
    enclose({ low, high }, survey.patches[0].group).some(({ jump }) => jump);
  if (!jumps) return [];
  const message =
    "The coefficient jumps, and across a jump the arithmetic mean gives too large a flux, so the error falls more slowly. Use the harmonic mean.";
  const fixes = [fillSlot("Use the harmonic mean", mean.slot, "harmonic")];
  return [{ code: "two-point-inconsistent", severity: "warning", message, range: mean.range, fixes }];
}

function globalStop({ layers }: Problem): Diagnostic[] {
  const stop = layers[0].name === "adapt" ? layers[1].stop : undefined;
  if (!stop?.written || stop.value.kind !== "balanced" || stop.value.value <= 0.1) return [];
  const message =
    "`balanced` limits the solver's error as a whole, so on some cells it may still mislead the marking. `locally_balanced` limits it on each cell.";
  const fixes = [fillSlot("Stop when the errors balance on each cell", stop.slot, "locally_balanced")];
  return [{ code: "adaptivity-advice", severity: "hint", message, range: stop.range, fixes }];
}
