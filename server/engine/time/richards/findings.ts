// The lines behind the parts of the error, and what a run of the Richards equation has to warn of.
import { type Evolution, stepCount } from "../../../model/evolution";
import { stepsFix, widerFix } from "../../../model/evolution-fixes";
import type { Layer, MeshChoice } from "../../../model/problem";
import { unsmoothedFixes } from "../../../model/soil/fixes";
import { type Diagnostic, fillSlot } from "../../../report/diagnostic";
import { figure } from "../../../report/quantity";
import { formatLabel, unitRoundoff } from "../../arithmetic/format";
import { meshRemedy, type Remedy } from "../../blame";
import type { RichardsPart } from "./errors";
import { MOST_HALVINGS, type RichardsMarch } from "./march";
import { richardsLayers } from "./step-solver";
import type { WaterBalance } from "./water";

/** Of the water that moved. */
const HARMFUL_DEFECT = 0.05;

function stricter({ name, stop, range }: Layer): Remedy {
  const value = stop?.value.kind === "balanced" ? Number((stop.value.value / 10).toPrecision(2)) : 0.1;
  const fixes = stop && [fillSlot(`Stop ${name} at balanced(${value})`, stop.slot, `balanced(${value})`)];
  return { range, advice: `give \`${name}\` a stricter \`stop\``, fixes };
}

export function richardsRemedies(problem: Evolution): Record<RichardsPart, Remedy> {
  const { smoothing, linearization, linear } = richardsLayers(problem);
  const { owner, choice } = [
    ...[linearization, ...linear].map(({ name, precision }) => ({ owner: name, choice: precision })),
    ...Object.entries(problem.precision.roles).map(([role, own]) => ({ owner: role, choice: own })),
  ].reduce((a, b) => (unitRoundoff(b.choice.value) > unitRoundoff(a.choice.value) ? b : a), {
    owner: "state",
    choice: problem.precision.state,
  });
  return {
    discretization: { ...meshRemedy({ mesh: problem.mesh as MeshChoice }), advice: "refine the mesh" },
    time: {
      range: problem.layers[0].range,
      advice: "take more steps",
      fixes: [stepsFix(problem, 2 * stepCount(problem))],
    },
    regularization: stricter(smoothing ?? linearization),
    linearization: stricter(linearization),
    algebraic: stricter(linear[0]),
    rounding: {
      range: choice.range,
      advice: `give \`${owner}\` a wider format than ${formatLabel(choice.value)}`,
      fixes: [widerFix(owner, choice)],
    },
  };
}

/** Of the step that failed, counted from 1. */
export function haltOf(
  { problem, solver, time }: RichardsMarch,
  step: number,
  cause: Diagnostic,
): Diagnostic {
  if (cause.code === "data-not-finite") return cause;
  const { smoothing, linearization } = solver.layers;
  const tried = smoothing ? `, even with wider smoothing and a step ${2 ** MOST_HALVINGS} times shorter` : "";
  const message = `In step ${step} of ${stepCount(problem)}, from t = ${figure(time)}${tried}: ${cause.message} The report keeps the state at that time.`;
  const fixes = [
    ...(smoothing ? [] : unsmoothedFixes(linearization)),
    ...(cause.fixes ?? []),
    stepsFix(problem, 4 * stepCount(problem)),
  ];
  return { ...cause, message, fixes };
}

export function halvedSteps({ problem, counts: { halvings } }: RichardsMarch): Diagnostic[] {
  if (halvings === 0) return [];
  const message = `A step was halved ${halvings === 1 ? "once" : `${halvings} times`}, because no width let the linearization converge. More steps would waste fewer solves.`;
  const fixes = [stepsFix(problem, 2 * stepCount(problem))];
  return [{ code: "step-halved", severity: "info", message, range: problem.layers[0].range, fixes }];
}

export function massDefect(
  { problem, solver }: RichardsMarch,
  water: WaterBalance,
  roundingRules: boolean,
): Diagnostic[] {
  const { defect, moved, stored, lost } = water;
  const roundoff = Math.max(unitRoundoff(problem.precision.state.value), solver.roundoff);
  if (!(Math.abs(defect) > HARMFUL_DEFECT * moved + Math.max(roundoff, 1e-9) * Math.abs(stored))) return [];
  const bySolves = roundingRules ? "rounding" : "linearization";
  const part = Math.abs(lost.smoothing) > Math.abs(lost.unsolved) ? "regularization" : bySolves;
  const { range, advice, fixes } = richardsRemedies(problem)[part];
  const message = `The mass balance is off by ${figure(defect)}, beside ${figure(moved)} of water that moved, mostly through ${part}. To lower it, ${advice}.`;
  return [{ code: "mass-defect", severity: "warning", message, range, fixes }];
}
