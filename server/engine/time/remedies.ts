import { type Evolution, stepCount } from "../../model/evolution";
import { type FormatUse, formatUses } from "../../model/evolution-formats";
import { stateFixes, stepsFix, widerFix } from "../../model/evolution-fixes";
import { formatLabel, FP32, unitRoundoff } from "../arithmetic/format";
import { meshRemedy, type Remedy } from "../blame";
import type { March } from "./march";
import type { PartName } from "./split";

/** Of the updates. If the last addition drops more, the state's format is at fault whatever the others are. */
const MANY_DROPPED = 0.01;

/** The line behind each part of the error. */
export function remediesOf(march: March): Partial<Record<PartName, Remedy>> {
  const { problem } = march;
  const { mesh, layers } = problem;
  const loose = layers.find(({ stop, options }) => stop?.written ?? "tolerance" in options) ?? layers.at(-1);
  return {
    ...(mesh && { discretization: { ...meshRemedy({ mesh }), advice: "refine the mesh" } }),
    time: {
      range: layers[0].range,
      advice: "take more steps, or use a scheme of higher order",
      fixes: [stepsFix(problem, 2 * stepCount(problem))],
    },
    ...(loose && {
      algebraic: {
        range: loose.range,
        advice: `give \`${loose.name}\` a stricter \`${loose.stop ? "stop" : "tolerance"}\``,
      },
    }),
    rounding: roundingRemedy(march),
  };
}

function roundingRemedy({ problem, updates }: March): Remedy {
  const { state } = problem.precision;
  const drops = state.value.bits <= FP32.bits && updates.dropped > MANY_DROPPED * updates.made;
  const { owner, choice } = drops ? { owner: "state", choice: state } : narrowest(problem);
  const advice = `give \`${owner}\` a wider format than ${formatLabel(choice.value)}`;
  if (owner !== "state") return { range: choice.range, advice, fixes: [widerFix(owner, choice)] };
  const mayDither = state.value.rounding !== "stochastic";
  return {
    range: state.range,
    advice: mayDither ? `round stochastically, or ${advice}` : advice,
    fixes: stateFixes(problem),
  };
}

/** The first among equals. */
export function narrowest(problem: Evolution): FormatUse {
  return formatUses(problem).reduce((a, b) =>
    unitRoundoff(b.choice.value) > unitRoundoff(a.choice.value) ? b : a,
  );
}
