import { formatLabel, unitRoundoff } from "../../engine/arithmetic/format";
import { BURNETT } from "../../model/catalogue/layers/runge-kutta";
import type { Evolution } from "../../model/evolution";
import type { Layer } from "../../model/problem";
import { roundingOrder, smoothOrder } from "../../model/tableaux/order";
import { lipschitzSensitivity, perturbedLimit } from "../../model/tableaux/sensitivity";
import { corrected, largestDiagonal, usesLowFormat } from "../../model/tableaux/tableau";
import { figure } from "../../report/quantity";
import type { Bound } from "../../report/report";
import { symbol } from "../effect";
import { enoughCorrections, type Forecast, type Plan } from "./runge-kutta-model";

type Derivation = Pick<Bound, "of" | "formula" | "symbols" | "note"> & { error: number; source?: string };

const DERIVED = "derived from the scheme's tableaux";

export const correctionCount = (count: number): string =>
  `${count === 0 ? "no" : count} correction${count === 1 ? "" : "s"}`;

/**
 * All are estimates. The formulas are theorems for a linear or Lipschitz problem, but only given the errors
 * of one rate and one solve, which rest on the solution's size before it is known.
 */
export function rungeKuttaBounds({ layers }: Evolution, plan: Plan, expected: Forecast): Bound[] {
  const scale = plan.outlook.size;
  const [layer, inner] = layers;
  const bound = (owner: Layer, format: Layer, { error, source = DERIVED, ...rest }: Derivation): Bound => ({
    ...rest,
    role: owner.name,
    range: owner.range,
    format: formatLabel(format.precision.value),
    source,
    scale,
    ...(Number.isFinite(error / scale) && { estimate: error / scale }),
  });
  const high = bound(layer, layer, highShare(plan, expected));
  if (!usesLowFormat(plan.tableau)) return [high];
  const terms = [rateTerm(plan, expected), solveTerm(plan, expected), lipschitzTerm(plan, expected)];
  return [
    high,
    ...terms.flatMap((term) => (term ? [bound(layer, inner, term)] : [])),
    bound(inner, inner, lowShare(plan, expected)),
  ];
}

function orders(plan: Plan, { roundingOrder: m }: Forecast): string {
  const power = m === 0 ? "" : m === 1 ? " dt" : ` dt^${m}`;
  const inTime = `The error is O(dt^${plan.order})`;
  if (!Number.isFinite(m)) return `${inTime}, and no low format enters it.`;
  return `${inTime} + O(eps${power}), where eps is the roundoff of ${formatLabel(plan.low)}.`;
}

function advice(plan: Plan, { stiffness }: Forecast): string {
  if (largestDiagonal(plan.tableau) === 0) return "";
  const factor = `multiplies the low format's error by about ${figure(stiffness)}`;
  if (stiffness > 1) return ` The step is stiff: each correction ${factor}, so use none.`;
  const enough = enoughCorrections(plan);
  if (enough === undefined) return ` Each correction ${factor}, but a few are not enough: widen that format.`;
  if (enough === 0) return ` No correction is needed; each ${factor}.`;
  return ` Each correction ${factor}: use ${correctionCount(enough)} to meet the tolerance.`;
}

function highShare(plan: Plan, expected: Forecast): Derivation {
  const { stages, highError, stateError } = expected;
  return {
    of: "solution",
    error: highError + stateError,
    formula: "n eps_state + eps_high (G_all n_all + T |F| / U)",
    symbols: [
      symbol("n", "steps", plan.steps),
      symbol("eps_state", "roundoff of the state", unitRoundoff(plan.state)),
      symbol("eps_high", "roundoff of this layer", unitRoundoff(plan.high)),
      symbol("G_all", "the gain from all stored stages to the step", stages.gain),
      symbol("n_all", "steps over which that adds up", stages.memory),
      symbol("T", "the length of the run", plan.duration),
      symbol("|F|", "the size of the rate", plan.outlook.rate),
      symbol("U", "the size of the solution", plan.outlook.size),
    ],
    note: `this figure is the high format's share. ${orders(plan, expected)}${advice(plan, expected)}`,
  };
}

function lowShare(plan: Plan, expected: Forecast): Derivation {
  const { dt, noise } = expected;
  const tableau = corrected(plan.tableau, plan.corrections);
  const limit = perturbedLimit(tableau, unitRoundoff(plan.low)) ?? Infinity;
  const stability = Number.isFinite(limit)
    ? ` Rates that are off by eps could make it unstable from dt rho = ${figure(limit)} on.`
    : "";
  const [ofRates, ofSolves] = [rateTerm(plan, expected), solveTerm(plan, expected)];
  return {
    of: "solution",
    error: expected.lowError,
    formula: ofSolves ? "(eta dt s n_s + delta G n_G) / U" : ofRates.formula,
    symbols: [
      ...ofRates.symbols,
      ...(ofSolves?.symbols ?? []),
      symbol("eps max G", "the share of the solution that one step turns into noise", noise),
      symbol("dt rho", "the step times the largest eigenvalue", dt * plan.outlook.radius),
    ],
    source: `${BURNETT}, section 4`,
    note: `${orders(plan, expected).replace("The", "the")}${advice(plan, expected)}${stability}`,
  };
}

function rateTerm(plan: Plan, { dt, rateError, rates }: Forecast): Derivation {
  return {
    of: "low-format rates",
    error: rates.error,
    formula: "eta dt s n_s / U",
    symbols: [
      symbol("eps", "roundoff of the low format", unitRoundoff(plan.low)),
      symbol("U", "the size of the solution", plan.outlook.size),
      symbol("dt", "the step", dt),
      symbol("eta", "the error of one rate, eps (rho U + |F|)", rateError),
      symbol("s", "the gain from the rates to the step, on the worst mode", rates.gain),
      symbol("n_s", "min(n, 1 / (1 - |R|)) there", rates.memory),
    ],
    source: `${BURNETT}, section 4`,
    note: "it is a bound for each mode of a linear problem, but eta is estimated.",
  };
}

function solveTerm(
  { tableau, solvesForStages }: Plan,
  { solveError, solves }: Forecast,
): Derivation | undefined {
  if (largestDiagonal(tableau) === 0) return undefined;
  const origin = solvesForStages ? "eps U" : "eps dt E_ii |F|";
  return {
    of: "solved stages",
    error: solves.error,
    formula: "delta G n_G / U",
    symbols: [
      symbol("delta", `the error of one stage, ${origin}`, solveError),
      symbol("G", "the gain from the stages to the step, on the worst mode", solves.gain),
      symbol("n_G", "min(n, 1 / (1 - |R|)) there", solves.memory),
    ],
    note: "a solver that stops early adds its error to delta.",
  };
}

/** Absent on a stiff step, or where the growth that it must allow makes it say nothing. */
function lipschitzTerm(plan: Plan, { dt, rateError }: Forecast): Derivation | undefined {
  const { radius, size } = plan.outlook;
  const tableau = corrected(plan.tableau, plan.corrections);
  const step = lipschitzSensitivity(tableau, dt * radius);
  if (!step) return undefined;
  const { growth, toRates } = step;
  const steps = growth === 0 ? plan.steps : Math.expm1(plan.steps * Math.log1p(growth)) / growth;
  const error = rateError * dt * toRates * steps;
  const { order, constant } = roundingOrder(tableau);
  if (!(error < size && Number.isFinite(order))) return undefined;
  return {
    of: "rates with nonlinear growth",
    error,
    formula: "eta dt w ((1 + v)^n - 1) / (v U), with w ~ C_m (dt L)^m",
    symbols: [
      symbol("L", "the Lipschitz constant, taken from the start", radius),
      symbol("v", "the most by which a step increases an error", growth),
      symbol("w", "the gain from the rates to the step", toRates),
      symbol("m", `the order in rounded rates; a smooth perturbation has ${smoothOrder(tableau)}`, order),
      symbol("C_m", "its constant", constant),
    ],
    note: "it holds for any problem with that Lipschitz constant.",
  };
}
