// The editor's rules for `runge_kutta`. Its forms `delta` and `direct` are judged with Euler's methods.
import {
  type Format,
  formatLabel,
  FP64,
  largestFinite,
  standardFormat,
  unitRoundoff,
} from "../../engine/arithmetic/format";
import { MOST_STEPS } from "../../model/catalogue/layers/time-parameters";
import type { Evolution } from "../../model/evolution";
import { stateFixes, stepsFix } from "../../model/evolution-fixes";
import type { Layer } from "../../model/problem";
import { isTwoTableau, namedTableau, schemeName } from "../../model/tableaux/method";
import { largestDiagonal, usesLowFormat } from "../../model/tableaux/tableau";
import { type Diagnostic, fillSlot, type Fix } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { TimeRules } from "./outlook";
import { correctionCount, rungeKuttaBounds } from "./runge-kutta-bounds";
import {
  enoughCorrections,
  type Forecast,
  forecast,
  HARMFUL_NOISE,
  isLowSound,
  type Plan,
  planOf,
} from "./runge-kutta-model";

interface Case {
  problem: Evolution;
  plan: Plan;
  expected: Forecast;
}

const LADDER = (["fp16", "fp32", "fp64", "fp128"] as const).map((name) => standardFormat(name));
/** Dravins et al. (2024) see extra iterations below this many roundoffs, and no convergence below the second. */
const [COSTLY_TOLERANCE, LEAST_TOLERANCE] = [200, 2];

export const rungeKuttaRules: TimeRules = (problem, outlook) => {
  const [layer, ...solvers] = problem.layers;
  if (layer.name !== "runge_kutta") return { bounds: [], diagnostics: [] };
  const tolerances = solvers.flatMap(tightTolerance);
  if (!isTwoTableau(layer)) return { bounds: [], diagnostics: tolerances };
  const plan = planOf(problem, outlook);
  const expected = forecast(plan);
  const rules = usesLowFormat(plan.tableau) ? [lowRounding, stiffCorrections] : [];
  return {
    bounds: rungeKuttaBounds(problem, plan, expected),
    diagnostics: [
      ...[overflow, ...rules, highFloor].flatMap((rule) => rule({ problem, plan, expected })),
      ...tolerances,
    ],
  };
};

/** Whoever works in fp64 and asks for no accuracy is not to hear that a scheme is better than fp64. */
const isJudged = ({ requirement }: Evolution, { bits }: Format): boolean =>
  bits < FP64.bits || requirement !== undefined;

const isLowRisky = ({ problem, plan, expected }: Case): boolean =>
  expected.noise >= 1 ||
  (expected.lowError > expected.tolerance &&
    (isJudged(problem, plan.low) || expected.noise >= HARMFUL_NOISE));

const against = ({ requirement }: Evolution, tolerance: number): string =>
  `${requirement ? "the required" : "the method's own expected error of"} ${figure(tolerance)}`;

/** The narrowest wider format that suffices, else the next. */
function widerFix({ name, precision }: Layer, suffices: (format: Format) => boolean): Fix[] {
  const wider = LADDER.filter(({ bits }) => bits > precision.value.bits);
  const format = wider.find(suffices) ?? wider.at(0);
  return format ? [fillSlot(`Run ${name} in ${format.name}`, precision.slot, format.name)] : [];
}

const correctionsFix = ({ options }: Layer, count: number): Fix =>
  fillSlot(`Use ${correctionCount(count)}`, options.corrections.slot, String(count));

function lowRounding(given: Case): Diagnostic[] {
  const { problem, plan, expected } = given;
  const { noise, stiffness, lowError, tolerance, roundingOrder } = expected;
  const { range } = problem.layers[1];
  const low = formatLabel(plan.low);
  const severity = isLowRisky(given) ? "warning" : "hint";
  if (noise >= HARMFUL_NOISE) {
    const effect = noise >= 1 ? "so the noise can feed on itself and blow up" : "and those errors add up";
    const message = `One step may amplify the rounding of a stage in ${low} to ${figure(noise)} times the solution's size, ${effect}. Use a wider format${plan.corrections > 0 ? ", fewer corrections" : ""} or shorter steps.`;
    return [{ code: "stage-noise", severity, message, range, fixes: lowFixes(given) }];
  }
  // With unit scales, as in Burnett et al. (2022): eps dt^m against dt^p.
  const dominates =
    plan.low.bits < FP64.bits && unitRoundoff(plan.low) > plan.steps ** (roundingOrder - plan.order);
  if (severity === "hint" && !dominates) return [];
  const cause =
    severity === "warning"
      ? `Stages in ${low} may add an error of ${figure(lowError)}, above ${against(problem, tolerance)}.`
      : `At this step the O(eps dt^${roundingOrder}) of ${low} may pass the scheme's O(dt^${plan.order}), so shorter steps gain little.`;
  const cure =
    stiffness > 1
      ? "The step is stiff, so corrections cannot help: use a wider format."
      : `${largestDiagonal(plan.tableau) > 0 ? "Add corrections, or use" : "Use"} a wider format${plan.solvesForStages ? " or `form = increment`" : ""}.`;
  return [{ code: "stage-rounding", severity, message: `${cause} ${cure}`, range, fixes: lowFixes(given) }];
}

/** The changes that are expected to cure the low format's error, or to halve one that is already harmless. */
function lowFixes({ problem, plan, expected }: Case): Fix[] {
  const [layer, inner] = problem.layers;
  const cures = (change: Partial<Plan>): boolean => {
    const after = forecast({ ...plan, ...change });
    return isLowSound(after) && after.lowError < expected.lowError / 2;
  };
  const fixes: Fix[] = [];
  const corrections = isLowSound(expected) ? plan.corrections + 1 : enoughCorrections(plan);
  if (corrections !== undefined && cures({ corrections })) fixes.push(correctionsFix(layer, corrections));
  else if (plan.corrections > 0 && expected.stiffness > 1) fixes.push(correctionsFix(layer, 0));
  if (plan.solvesForStages && cures({ solvesForStages: false }))
    fixes.push(fillSlot("Solve for increments", layer.options.form.slot, "increment"));
  fixes.push(...widerFix(inner, (low) => cures({ low })));
  if (expected.noise < HARMFUL_NOISE) return fixes;

  const noiseWith = (change: Partial<Plan>): number => forecast({ ...plan, ...change }).noise;
  let { steps } = plan;
  while (steps <= MOST_STEPS && noiseWith({ steps }) >= HARMFUL_NOISE) steps *= 2;
  if (steps <= MOST_STEPS) fixes.push(stepsFix(problem, steps));
  const quieter = "ark_4s3pb";
  if (schemeName(layer) !== quieter && noiseWith({ tableau: namedTableau(quieter) }) < expected.noise / 2)
    fixes.push(fillSlot(`Use the scheme ${quieter}`, layer.options.scheme.slot, quieter));
  return fixes;
}

function stiffCorrections(given: Case): Diagnostic[] {
  const { problem, plan, expected } = given;
  const [layer] = problem.layers;
  const isRisky = isLowRisky(given);
  if (plan.corrections === 0 || expected.stiffness <= 1 || (!isRisky && plan.low.bits >= FP64.bits))
    return [];
  const steps = Math.ceil(plan.steps * expected.stiffness);
  return [
    {
      code: "stiff-corrections",
      severity: isRisky ? "warning" : "hint",
      message: `On this stiff step each correction multiplies the rounding error of ${formatLabel(plan.low)} by up to ${figure(expected.stiffness)}. Use none, or take dt <= ${figure(expected.dt / expected.stiffness, "down")}.`,
      range: layer.options.corrections.range,
      fixes: [correctionsFix(layer, 0), ...(steps <= MOST_STEPS ? [stepsFix(problem, steps)] : [])],
    },
  ];
}

function overflow({ problem, plan }: Case): Diagnostic[] {
  const { entry } = plan.outlook.jacobian;
  return problem.layers.slice(0, 2).flatMap(({ name, precision, range, written }, depth): Diagnostic[] => {
    const largest = largestFinite(precision.value);
    if (!(entry > largest) || (depth > 0 && !written)) return [];
    const roomy = (["bf16", "fp32", "fp64"] as const).filter(
      (other) => largestFinite(standardFormat(other)) > entry,
    );
    return [
      {
        code: "stage-overflow",
        severity: "warning",
        message: `The Jacobian has an entry of ${figure(entry)}, above the largest number of ${formatLabel(precision.value)}, ${figure(largest)}, so rates may overflow. Use a format with a wider range, or a shorter unit of time.`,
        range,
        fixes: roomy.slice(0, 2).map((other) => fillSlot(`Run ${name} in ${other}`, precision.slot, other)),
      },
    ];
  });
}

function highFloor({ problem, plan, expected }: Case): Diagnostic[] {
  const { highError, stateError, tolerance } = expected;
  const { state } = problem.precision;
  const [layer] = problem.layers;
  // Stochastic roundings of the state do not add up, but wander.
  const drift = plan.state.rounding === "stochastic" ? stateError / Math.sqrt(plan.steps) : stateError;
  const isState = state.written && drift > highError;
  const format = isState ? plan.state : plan.high;
  if (highError + drift <= tolerance || !isJudged(problem, format)) return [];
  const suffices = (high: Format): boolean => {
    const after = forecast({ ...plan, high, state: high });
    return after.highError + after.stateError <= tolerance;
  };
  return [
    {
      code: "high-format-floor",
      severity: "warning",
      message: `Over ${plan.steps.toLocaleString("en")} steps, rounding in ${formatLabel(format)} may add an error of ${figure(highError + drift)}, above ${against(problem, tolerance)}. Use a wider format${drift > highError ? ", or longer steps" : ""}.`,
      range: isState ? state.range : layer.precision.range,
      fixes: isState ? stateFixes(problem) : widerFix(layer, suffices),
    },
  ];
}

function tightTolerance(layer: Layer): Diagnostic[] {
  const { name, stop, precision } = layer;
  if (!stop?.written || stop.value.kind !== "residual") return [];
  const { value } = stop.value;
  const eps = unitRoundoff(precision.value);
  if (value >= COSTLY_TOLERANCE * eps) return [];
  const isHopeless = value < LEAST_TOLERANCE * eps;
  const reachable = `residual(1e${Math.min(-1, Math.ceil(Math.log10(COSTLY_TOLERANCE * eps)))})`;
  const isLooser = value < 0.1;
  return [
    {
      code: "stage-tolerance",
      severity: isHopeless ? "warning" : "hint",
      message: `A residual of ${figure(value)} is ${isHopeless ? "below" : "near"} what ${formatLabel(precision.value)} can resolve, so \`${name}\` may ${isHopeless ? "never reach it" : "take extra iterations"}. Raise it, or use a wider format.`,
      range: stop.range,
      fixes: [
        ...(isLooser ? [fillSlot(`Stop at ${reachable}`, stop.slot, reachable)] : []),
        ...widerFix(layer, (format) => value >= COSTLY_TOLERANCE * unitRoundoff(format)),
      ],
    },
  ];
}
