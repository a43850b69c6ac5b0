// The rounding error of a two-tableau scheme, for the file's choices or for those that a fix would make.
import { type Format, unitRoundoff } from "../../engine/arithmetic/format";
import { type Evolution, stepCount } from "../../model/evolution";
import { correctionsOf, formOf, tableauOf } from "../../model/tableaux/method";
import { classicalOrder, roundingOrder } from "../../model/tableaux/order";
import { sensitivityOf } from "../../model/tableaux/sensitivity";
import { corrected, largestDiagonal, type Tableau } from "../../model/tableaux/tableau";
import type { Outlook } from "./outlook";

/** From here on, a stage's amplified rounding error is a sizeable part of the solution. */
export const HARMFUL_NOISE = 0.01;
/** More than this are never advised: each costs an evaluation in the high format. */
const MOST_ADVISED = 4;

export interface Plan {
  /** Without its corrections. */
  tableau: Tableau;
  order: number;
  corrections: number;
  solvesForStages: boolean;
  high: Format;
  low: Format;
  state: Format;
  steps: number;
  duration: number;
  outlook: Outlook;
}

/** The mode at which a term is largest. */
export interface WorstMode {
  /** In the final solution, absolute. */
  error: number;
  /** s(z) or G(z). */
  gain: number;
  /** The number of steps whose errors add up. */
  memory: number;
}

export interface Forecast {
  dt: number;
  /** The power of dt beside the low format's roundoff, in this form. */
  roundingOrder: number;
  /** dt rho max E_ii: the factor by which a correction multiplies the fastest mode's error. */
  stiffness: number;
  /** eps max G. */
  noise: number;
  /** The errors of one low-format rate and of one solved stage. */
  rateError: number;
  solveError: number;
  rates: WorstMode;
  solves: WorstMode;
  /** Of the stages' storage in the high format. */
  stages: WorstMode;
  /** Absolute, in the final solution, from each format and from the additions to the state. */
  lowError: number;
  highError: number;
  stateError: number;
  tolerance: number;
}

export function planOf(problem: Evolution, outlook: Outlook): Plan {
  const [layer, inner = layer] = problem.layers;
  const tableau = tableauOf(layer);
  return {
    tableau,
    order: classicalOrder(tableau).order,
    corrections: correctionsOf(layer),
    solvesForStages: formOf(layer) === "stage",
    high: layer.precision.value,
    low: inner.precision.value,
    state: problem.precision.state.value,
    steps: stepCount(problem),
    duration: problem.time.end - problem.time.start,
    outlook,
  };
}

export function forecast(plan: Plan): Forecast {
  const { steps, solvesForStages, outlook } = plan;
  const { size, rate, radius, spectrum } = outlook;
  const dt = plan.duration / steps;
  const tableau = corrected(plan.tableau, plan.corrections);
  const diagonal = largestDiagonal(tableau);
  const eps = unitRoundoff(plan.low);
  const sensitivity = sensitivityOf(tableau);
  // Rounding excites every mode, however smooth the solution. One that grows is judged before its growth.
  const modes = spectrum.map(([re, im]) => {
    const mode = sensitivity([-dt * Math.abs(re), dt * im]);
    return { ...mode, memory: re > 0 || mode.growth >= 1 ? steps : Math.min(steps, 1 / (1 - mode.growth)) };
  });
  const worst = (kind: "toRates" | "toSolves" | "toStages", each: number): WorstMode =>
    modes
      .map(({ [kind]: gain, memory }) => ({ error: each * gain * memory, gain, memory }))
      .reduce((most, mode) => (mode.error > most.error ? mode : most), { error: 0, gain: 0, memory: steps });
  const rateError = eps * (radius * size + rate);
  const solveError = eps * (solvesForStages ? size : Math.min(size, dt * diagonal * rate));
  const rates = worst("toRates", rateError * dt);
  const solves = worst("toSolves", solveError);
  const stages = worst("toStages", unitRoundoff(plan.high) * size);
  return {
    dt,
    roundingOrder: roundingOrderInForm(tableau, solvesForStages),
    stiffness: dt * radius * diagonal,
    noise: eps * modes.reduce((most, { toSolves }) => Math.max(most, toSolves), 0),
    rateError,
    solveError,
    rates,
    solves,
    stages,
    lowError: rates.error + solves.error,
    highError: stages.error + unitRoundoff(plan.high) * plan.duration * rate,
    stateError: steps * unitRoundoff(plan.state) * size,
    tolerance: outlook.tolerance(plan.order, dt),
  };
}

/** A rounded stage is off by eps, where a rounded rate moves it by eps dt. That costs one order. */
function roundingOrderInForm(tableau: Tableau, solvesForStages: boolean): number {
  const { order } = roundingOrder(tableau);
  if (!solvesForStages) return order;
  const diagonalOnly = tableau.low.map((row, i) => row.map((entry, j) => (i === j ? entry : 0)));
  const high = tableau.high.map((row, i) => row.map((entry, j) => (i === j ? 0 : entry + tableau.low[i][j])));
  return Math.min(order, roundingOrder({ ...tableau, high, low: diagonalOnly }).order - 1);
}

export const isLowSound = ({ lowError, noise, tolerance }: Forecast): boolean =>
  lowError <= tolerance && noise < HARMFUL_NOISE;

/** The fewest corrections that hide the low format, if any number does. */
export function enoughCorrections(plan: Plan): number | undefined {
  const counts = Array.from({ length: Math.max(MOST_ADVISED, plan.corrections) + 1 }, (_, count) => count);
  return counts.find((corrections) => isLowSound(forecast({ ...plan, corrections })));
}
