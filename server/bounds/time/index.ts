import { type Evolution, stepCount, stepSize } from "../../model/evolution";
import { stepsFix } from "../../model/evolution-fixes";
import { formatUses } from "../../model/evolution-formats";
import { MOST_STEPS } from "../../model/catalogue/layers/time-parameters";
import { schemeFacts } from "../../model/scheme-facts";
import { growthPerStep, HARMFUL_GROWTH, stableSteps } from "../../model/stability";
import { isWaveProblem } from "../../model/waves/system";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { Analysis } from "..";
import { analyseWaves } from "../waves";
import { resolveAutoInTime } from "./auto";
import { exponentialRules } from "./exponential";
import { fastDiagonalRules } from "./fast-diagonal";
import { withKernelRoles } from "./kernel-roles";
import type { Outlook, TimeRules } from "./outlook";
import { analyseRichards } from "./richards";
import { rungeKuttaRules } from "./runge-kutta";
import { outlookOf } from "./survey";
import { eulerRules } from "./euler";

const RULES: TimeRules[] = [eulerRules, exponentialRules, rungeKuttaRules, fastDiagonalRules];

/** What can be said of an evolution in advance. It takes no step. */
export function analyseEvolution(stated: Evolution): Analysis<Evolution> {
  if (isWaveProblem(stated)) return analyseWaves(stated);
  if (stated.components[0].richards) return analyseRichards(stated);
  const outlook = outlookOf(stated);
  const judge = (problem: Evolution): ReturnType<TimeRules> => {
    const found = RULES.map((rules) => rules(problem, outlook));
    return {
      bounds: found.flatMap(({ bounds }) => bounds),
      diagnostics: found.flatMap(({ diagnostics }) => diagnostics),
    };
  };
  const problem = resolveAutoInTime(withStableDefault(stated, outlook), judge);
  const { bounds, diagnostics } = judge(problem);
  return {
    problem,
    diagnostics: [...unstableStep(problem, outlook), ...idleEnsemble(problem), ...diagnostics],
    bounds: withKernelRoles(problem, outlook, bounds),
    cells: outlook.cells,
    dofs: outlook.dofs,
  };
}

function stepsNeeded(problem: Evolution, { spectrum }: Outlook): number | undefined {
  const { amplification } = schemeFacts(problem.layers[0]);
  const steps = stableSteps(
    amplification,
    spectrum,
    problem.time.end - problem.time.start,
    stepCount(problem),
  );
  return steps !== undefined && steps <= MOST_STEPS ? steps : undefined;
}

function withStableDefault(problem: Evolution, outlook: Outlook): Evolution {
  const [first, ...others] = problem.layers;
  const { steps, dt } = first.options;
  if (steps.written || ("dt" in first.options && dt.written)) return problem;
  const options = {
    ...first.options,
    steps: { ...steps, value: stepsNeeded(problem, outlook) ?? steps.value },
  };
  return { ...problem, layers: [{ ...first, options }, ...others] };
}

function unstableStep(problem: Evolution, outlook: Outlook): Diagnostic[] {
  const [layer] = problem.layers;
  const { title, amplification } = schemeFacts(layer);
  const growth = growthPerStep(amplification, outlook.spectrum, stepSize(problem));
  if (growth === 1) return [];
  const overall = growth ** stepCount(problem);
  const steps = stepsNeeded(problem, outlook);
  const more = steps !== undefined && steps > stepCount(problem) ? steps : undefined;
  if (overall <= HARMFUL_GROWTH && !more) return [];
  const sure = outlook.spectrumIsExact ? "is" : "is probably";
  const amount = growth < 1.01 ? `${figure(overall)} over the run` : `${figure(growth)} in each step`;
  const cure = more ? `Take ${more.toLocaleString("en")} steps, or use` : "Use";
  return [
    {
      code: "unstable-step",
      severity: overall > HARMFUL_GROWTH ? "warning" : "hint",
      message: `With dt = ${figure(stepSize(problem))}, ${title} ${sure} unstable: a mode that should not grow is multiplied by ${amount}. ${cure} \`backward_euler\`.`,
      range: layer.range,
      ...(more && { fixes: [stepsFix(problem, more)] }),
    },
  ];
}

function idleEnsemble(problem: Evolution): Diagnostic[] {
  const { value, range, slot } = problem.layers[0].options.ensemble;
  if (value === 1 || formatUses(problem).some(({ choice }) => choice.value.rounding === "stochastic"))
    return [];
  const message =
    "No format rounds stochastically, so every seed would give the same bits, and only one is run.";
  return [
    { code: "idle-ensemble", severity: "hint", message, range, fixes: [fillSlot("Run one seed", slot, "1")] },
  ];
}
