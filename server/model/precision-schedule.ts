// The precisions and cycles of full multigrid (Tamstorf, Benzaken and McCormick 2021, sections 5 and 6).
// The editor's rules and the engine share them.
import { customFormat, type Format, FP64 } from "../engine/arithmetic/format";
import type { FormatChoice, Layer, StopRule } from "./problem";
import { isSafe } from "./stop-rule";

/** The paper's low, standard, quantisation and high precision. */
export const LEVEL_ROLES = ["cycle", "update", "storage", "residual"] as const;
export type LevelRole = (typeof LEVEL_ROLES)[number];
export type ByRole<Value> = Record<LevelRole, Value>;

export const byRole = <Value>(valueOf: (role: LevelRole) => Value): ByRole<Value> => ({
  cycle: valueOf("cycle"),
  update: valueOf("update"),
  storage: valueOf("storage"),
  residual: valueOf("residual"),
});

/** The empirical limit on sqrt(kappa) times the cycle's unit roundoff. */
export const CYCLE_ROUNDING = 0.1;
/** The data are evaluated in fp64, so no smaller relative error has a meaning. */
export const LEAST_ERROR = 2 ** -53;
const LEAST_BITS = 2;
const DEFAULT_BALANCE = 0.1;

export interface LevelNeeds {
  condition: number;
  /** The relative discretization error, C h^q. */
  error: number;
  /** The most entries in a row of the matrix. */
  rowLength: number;
}

/** Significand widths, the hidden bit included. */
export function neededBits({ condition, error, rowLength }: LevelNeeds): ByRole<number> {
  const goal = Math.min(Math.max(error, LEAST_ERROR), 1);
  const roundoffs = {
    cycle: CYCLE_ROUNDING / Math.sqrt(condition),
    update: Math.min(goal / 2, CYCLE_ROUNDING) / Math.sqrt(condition),
    storage: goal / condition,
    residual: goal / (8 * rowLength * condition),
  };
  return byRole((role) => Math.max(LEAST_BITS, Math.ceil(-Math.log2(roundoffs[role]))));
}

/** A role that has no argument of its own follows the layer's `precision`. */
export function levelChoices({ options, precision }: Layer): ByRole<FormatChoice> {
  return byRole((role) => {
    if (!(role in options)) return precision;
    const { value, ...place } = options[role];
    return value === "auto"
      ? { ...place, value: FP64, auto: true }
      : { ...place, value: value as Format, auto: false };
  });
}

/** `assembledInFp64`: the system has no further bits, so `auto` goes no wider. */
export function levelFormats(layer: Layer, needs: LevelNeeds, assembledInFp64: boolean): ByRole<Format> {
  const [choices, bits] = [levelChoices(layer), neededBits(needs)];
  return byRole((role) => {
    if (!choices[role].auto) return choices[role].value;
    return assembledInFp64 && bits[role] >= FP64.bits ? FP64 : customFormat(bits[role]);
  });
}

export const givenConstant = ({ options }: Layer): number | undefined =>
  "constant" in options ? (options.constant.value as number) : undefined;

/** Equation 5.4, before it is rounded up. A stricter `balanced` asks for that much more reduction. */
function cyclesInTheory(contraction: number, rate: number, balance = DEFAULT_BALANCE): number {
  return (Math.log2((5 * DEFAULT_BALANCE) / balance) + rate) / -Math.log2(contraction);
}

/** The share of the discretization error that a stop leaves to the cycles. */
export const balanceOf = (stop: StopRule | undefined): number =>
  stop && (stop.kind === "balanced" || stop.kind === "increment" || isSafe(stop))
    ? stop.value
    : DEFAULT_BALANCE;

export function cyclesPerLevel(stop: StopRule | undefined, contraction: number, rate: number): number {
  if (stop?.kind === "steps") return stop.value;
  return Math.max(1, Math.ceil(cyclesInTheory(contraction, rate, balanceOf(stop))));
}
