// The editor's rules for exponential integrators. They are warnings only where the answer is at risk.
import {
  type Format,
  formatLabel,
  FP64,
  isNative,
  smallestNormal,
  standardFormat,
  unitRoundoff,
} from "../../engine/arithmetic/format";
import { MOST_STEPS } from "../../model/catalogue/layers/time-parameters";
import { stepCount } from "../../model/evolution";
import { stepsFix } from "../../model/evolution-fixes";
import type { Gamma } from "../../model/exponential-options";
import { schemeFacts } from "../../model/scheme-facts";
import { type Diagnostic, fillSlot, type Fix, type Slot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { exponentialBounds, horizon, narrowShare, phiError, type Stack, stackOf } from "./exponential-bounds";
import { productAdvice } from "./exponential-products";
import type { TimeRules } from "./outlook";

const WIDER = (["fp32", "fp64", "fp128"] as const).map((name) => standardFormat(name));
/** Above this dt |lambda|, a step is stiff enough for a gamma near 1 to cancel. */
const STIFF = 10;
/** A diffusing solution travels about this many times its size, however fast it starts. */
const LONGEST_PATH = 4;
const HALF_BITS = 11;
const LATE_PRODUCT = 15;

export const exponentialRules: TimeRules = (problem, outlook) => {
  if (problem.layers[0].name !== "exponential") return { bounds: [], diagnostics: [] };
  const stack = stackOf(problem, outlook);
  const rules = [
    phiFloor,
    missedTolerance,
    reformulationGain,
    subnormalCorrection,
    sumRounding,
    productAdvice,
  ];
  return { bounds: exponentialBounds(stack), diagnostics: rules.flatMap((rule) => rule(stack)) };
};

const quoted = (format: Format): string => `\`${formatLabel(format)}\``;

const allowed = ({ outlook, own, dt }: Stack): number => outlook.tolerance(schemeFacts(own).order, dt);

const yardstick = (stack: Stack): string =>
  stack.problem.requirement
    ? "what `require` allows"
    : `the error expected in exact arithmetic, ~ ${figure(allowed(stack))}`;

/** Without a `require`, the machine's own arithmetic is no choice to warn of. */
const isRisk = (stack: Stack, error: number, isPlain: boolean): boolean =>
  error > allowed(stack) && !(isPlain && !stack.problem.requirement);

/** The absolute error that calls with the relative error eps are likely to leave at the end. */
function floorOf(stack: Stack, eps: number, gamma: Gamma | undefined): number {
  const { outlook, problem, dt } = stack;
  const { size } = narrowShare(stack, gamma);
  if (size === 0) return 0;
  // A fast start of a PDE is a transient. Only its cancellation, if any, outlasts it.
  const cancelled = gamma === "one" || gamma === "growth" ? dt * size : 0;
  const path = problem.mesh ? LONGEST_PATH * outlook.size + cancelled : Infinity;
  return eps * Math.min(horizon(stack) * size, path);
}

function wideningFixes(slot: Slot, format: Format, suffices: (wider: Format) => boolean): Fix[] {
  const wider = WIDER.filter(({ bits }) => bits > format.bits);
  const best = wider.find(suffices) ?? wider.find(isNative);
  return best ? [fillSlot(`Use ${formatLabel(best)}`, slot, formatLabel(best))] : [];
}

/** At most one finding on the accuracy of the phi-functions, under the name of its main cause. */
function phiFloor(stack: Stack): Diagnostic[] {
  const { own, krylov, options, leading, outlook, dt } = stack;
  const { gamma, tolerance } = options;
  const eps = phiError(stack, leading.value);
  const floor = floorOf(stack, eps, gamma);
  const isPlain = leading.value.bits >= FP64.bits && !krylov.options.tolerance.written;
  const risky = isRisk(stack, floor, isPlain);
  const severity = risky ? "warning" : "hint";
  const outcome = `an error of ~ ${figure(floor)}, ${risky ? "above" : "within"} ${yardstick(stack)}`;
  const suffices = (error: number, share = gamma): boolean => floorOf(stack, error, share) <= allowed(stack);

  const cancels = (gamma === "one" || gamma === "growth") && dt * outlook.radius > STIFF;
  if (cancels && (risky ? suffices(eps, "projection") : !isPlain)) {
    const message = `With \`gamma = ${gamma}\` and dt |lambda| ~ ${figure(dt * outlook.radius)}, the step is the difference of two large terms. In ${quoted(leading.value)} that may leave ${outcome}. Use \`gamma = projection\`.`;
    const { range, slot } = own.options.gamma;
    return [
      {
        code: "gamma-cancels",
        severity,
        message,
        range,
        fixes: [fillSlot("Use projection", slot, "projection")],
      },
    ];
  }

  const widen = wideningFixes(leading.slot, leading.value, (wider) =>
    suffices(Math.max(unitRoundoff(wider), tolerance)),
  );
  const stalls = options.scheme === "exprk4s6" && leading.value.bits <= HALF_BITS;
  const isNaive = leading.name !== "precision" && unitRoundoff(leading.value) > tolerance;
  if (isNaive || stalls) {
    const effect = stalls
      ? "`exprk4s6` stops converging"
      : `the tolerance of ${figure(tolerance)} is missed silently`;
    const later = isNaive
      ? [
          fillSlot(
            "Keep the first products wide",
            krylov.options[`${leading.name}_from`].slot,
            String(LATE_PRODUCT),
          ),
        ]
      : [];
    const message = `With every product in ${quoted(leading.value)}, ${effect}. Expect ${outcome}. Keep the first products wide, and give the later ones to \`middle\` or \`lowest\`.`;
    return [
      { code: "narrow-products", severity, message, range: leading.range, fixes: isNaive ? later : widen },
    ];
  }

  if (!risky) return [];
  if (tolerance > unitRoundoff(leading.value)) {
    const { range, slot } = krylov.options.tolerance;
    const tighter = `1e${Math.floor(Math.log10(Math.max((tolerance * allowed(stack)) / floor, 1e-40)))}`;
    const message = `A tolerance of ${figure(tolerance)} in each call may leave ${outcome}. Tighten it.`;
    return [
      { code: "phi-floor", severity, message, range, fixes: [fillSlot(`Use ${tighter}`, slot, tighter)] },
    ];
  }
  const isStandard = options.scheme === "rosenbrock_euler" && !gamma;
  const reformulate =
    isStandard && own.precision.value.bits > leading.value.bits && suffices(eps, "projection")
      ? [fillSlot("Reformulate the step", own.options.reformulated.slot, "true")]
      : [];
  const message = `Phi-functions in ${quoted(leading.value)} may leave ${outcome}${gamma ? "" : ", and more steps do not lower it"}. ${reformulate.length > 0 ? "Use `reformulated = true`, or widen" : "Widen"} \`krylov\`.`;
  return [{ code: "phi-floor", severity, message, range: leading.range, fixes: [...reformulate, ...widen] }];
}

function missedTolerance({ krylov, options }: Stack): Diagnostic[] {
  const { written, range, slot } = krylov.options.tolerance;
  const roundoff = unitRoundoff(krylov.precision.value);
  if (!written || options.tolerance >= roundoff) return [];
  const reachable = `1e${Math.min(-1, Math.ceil(Math.log10(roundoff)))}`;
  const message = `A tolerance of ${figure(options.tolerance)} is below the roundoff of ${quoted(krylov.precision.value)}, ${figure(roundoff)}, and is missed silently. Loosen it, or widen \`precision\` and give the later products to \`middle\`.`;
  return [
    {
      code: "narrow-products",
      severity: "hint",
      message,
      range,
      fixes: [fillSlot(`Use ${reachable}`, slot, reachable)],
    },
  ];
}

function reformulationGain(stack: Stack): Diagnostic[] {
  const { problem, own, options, leading, outlook, dt } = stack;
  const working = own.precision;
  if (!options.gamma || (isNative(leading.value) && isNative(working.value))) return [];
  if (working.value.bits <= leading.value.bits) {
    const risky = isRisk(
      stack,
      floorOf(stack, unitRoundoff(working.value), undefined),
      isNative(working.value),
    );
    return [
      {
        code: "idle-reformulation",
        severity: risky ? "warning" : "hint",
        message: `The reformulation gains nothing: the working format ${quoted(working.value)} is no wider than the phi-functions' ${quoted(leading.value)}. Widen it, and keep \`krylov\` narrow.`,
        range: working.range,
        fixes: [
          ...wideningFixes(working.slot, working.value, isNative),
          fillSlot("Take the standard step", own.options.reformulated.slot, "false"),
        ],
      },
    ];
  }
  const stiffness = (dt * outlook.acceleration) / (2 * outlook.rate);
  if (!(stiffness > 1)) return [];
  const steps = Math.ceil(STIFF * stiffness * stepCount(problem));
  return [
    {
      code: "stiff-reformulation",
      severity: "hint",
      message: `At the start, dt |J f| is ~ ${figure(2 * stiffness)} times |f|, too stiff for the reformulation to lower the rounding error. Take more steps, or keep \`krylov\` wide and give it a \`middle\` format.`,
      range: own.options.reformulated.range,
      fixes: [
        ...(steps <= MOST_STEPS ? [stepsFix(problem, steps)] : []),
        fillSlot("Take the standard step", own.options.reformulated.slot, "false"),
      ],
    },
  ];
}

function subnormalCorrection(stack: Stack): Diagnostic[] {
  const { problem, own, krylov, options, dt } = stack;
  const format = krylov.precision.value;
  const [correction, least] = [dt * narrowShare(stack, options.gamma).size, smallestNormal(format)];
  if (options.dtIn !== "phi" || correction === 0 || correction >= least) return [];
  const lost = Math.min(correction, format.subnormals ? least * unitRoundoff(format) : least);
  const { range, slot } = own.options.dt_in;
  return [
    {
      code: "subnormal-correction",
      severity: isRisk(stack, stepCount(problem) * lost, false) ? "warning" : "hint",
      message: `Times dt, the phi-functions' result is ~ ${figure(correction)}, below the normal range of ${quoted(format)}. The steps may lose ~ ${figure(stepCount(problem) * lost)} in all. Use \`dt_in = working\`.`,
      range,
      fixes: [fillSlot("Multiply by dt in the working format", slot, "working")],
    },
  ];
}

/** Roundings of the solution add up like a random walk, unless the state drops whole updates. */
function sumRounding(stack: Stack): Diagnostic[] {
  const { problem, own, outlook, dt } = stack;
  const { state } = problem.precision;
  const steps = stepCount(problem);
  const ofState = (format: Format): number => {
    const rounding = unitRoundoff(format) * outlook.size;
    const isBiased =
      format.rounding === "nearest" ? dt * outlook.rate < rounding : format.rounding !== "stochastic";
    return isBiased ? steps * Math.min(rounding, dt * outlook.rate) : Math.sqrt(steps) * rounding;
  };
  // Under a wider state, the rounded copy of y reaches the solution only through dt J.
  const ofWorking = (format: Format): number =>
    state.written
      ? unitRoundoff(format) * outlook.size * Math.sqrt(1 + steps * Math.min(1, dt * outlook.radius) ** 2)
      : ofState(format);
  const sums = [
    { name: "The working format", choice: own.precision, errorIn: ofWorking },
    ...(state.written ? [{ name: "The state", choice: state, errorIn: ofState }] : []),
  ];
  return sums
    .filter(({ choice: { value }, errorIn }) => isRisk(stack, errorIn(value), value.bits >= FP64.bits))
    .map(({ name, choice: { value, range, slot }, errorIn }) => ({
      code: "working-rounding",
      severity: "warning",
      message: `${name} in ${quoted(value)} may leave an error of ~ ${figure(errorIn(value))}, above ${yardstick(stack)}. Widen it, and leave the narrow format to \`krylov\`.`,
      range,
      fixes: wideningFixes(slot, value, (wider) => errorIn(wider) <= allowed(stack)),
    }));
}
