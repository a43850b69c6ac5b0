import { isNative, type Format, formatLabel } from "../engine/arithmetic/format";
import type { FormatChoice } from "../model/problem";
import { figure } from "../report/quantity";
import type { Bound } from "../report/report";
import type { RoundingModel } from "./kernels/rounding";
import type { Setting } from "./setting";
import type { Span } from "./survey/patch";

export type Symbols = Bound["symbols"];

export const symbol = (name: string, meaning: string, value: number): Symbols[number] => ({
  symbol: name,
  meaning,
  value,
});

/** How some values leave a format's range. */
export interface RangeFault {
  kind: "overflow" | "underflow";
  /** What the values are, as a plural noun, and their size. */
  values: string;
  size: number;
}

/** What one format is expected to do to the solution. */
export interface Effect {
  /** Relative, in the energy norm. Infinity if the format overflows. */
  error: number;
  /** Present if the range costs more than rounding does. */
  range?: RangeFault;
  formula: string;
  symbols: Symbols;
  source: string;
}

/** Values that a format must hold, and by how much the solution magnifies their relative errors. */
export interface Load {
  values: string;
  span: Span;
  amplification: number;
}

/** Adds to an effect of rounding what overflow and underflow cost. */
export function withRange(effect: Effect, rounding: RoundingModel, loads: Load[]): Effect {
  const tooLarge = loads.find(({ span }) => span.largest > rounding.largest);
  if (tooLarge)
    return {
      ...effect,
      error: Infinity,
      range: { kind: "overflow", values: tooLarge.values, size: tooLarge.span.largest },
    };
  const costs = loads.map(({ span, amplification }) => {
    const lost = rounding.underflow / span.least;
    return lost >= 1 ? Math.max(1, amplification) : lost * amplification;
  });
  const cost = Math.max(0, ...costs);
  if (!(cost > effect.error / 10)) return effect;
  const { values, span } = loads[costs.indexOf(cost)];
  return {
    ...effect,
    error: effect.error + cost,
    ...(cost > effect.error && { range: { kind: "underflow", values, size: span.least } }),
    formula: `${effect.formula} + eta`,
    symbols: [...effect.symbols, symbol("eta", `the cost of underflow in ${values}`, cost)],
  };
}

export function describeRange({ kind, values, size }: RangeFault, format: Format): string {
  const label = `\`${formatLabel(format)}\``;
  return kind === "overflow"
    ? `${values} reach about ${figure(size)}, which overflows ${label}`
    : `${values} are about ${figure(size)}, which underflows ${label}`;
}

/** The largest relative error that is not a risk, and what it is called in a message. */
export interface Tolerance {
  value: number;
  name: string;
}

/** fp64 is what people would use anyway. Unless they require more, it is questioned only past this error. */
const NATIVE_TOLERANCE = 0.01;

export function toleranceFor({ requirement, size, expectedError }: Setting, format: Format): Tolerance {
  if (requirement) {
    const value = requirement.relative ? requirement.tolerance : requirement.tolerance / size.norm;
    return { value, name: `the ${requirement.relative ? "" : "~ "}${figure(value)} that \`require\` allows` };
  }
  if (isNative(format) && expectedError < NATIVE_TOLERANCE)
    return { value: NATIVE_TOLERANCE, name: figure(NATIVE_TOLERANCE) };
  return { value: expectedError, name: `the expected discretization error, ~ ${figure(expectedError)}` };
}

export const TAMSTORF = "Tamstorf, Benzaken and McCormick (2021), Theorem 4.1";

export const conditionSymbols = ({ spectrum, size }: Setting): Symbols => [
  symbol("kappa", "estimated condition number of the matrix, scaled to a unit diagonal", spectrum.condition),
  symbol("m", "the solution's values against its energy; 1 for the slowest mode", size.exposure),
];

/** The magnification of errors in a matrix's entries. */
export const throughMatrix = ({ spectrum: { condition }, size }: Setting): number =>
  size.exposure * condition + Math.sqrt(condition);

/** The magnification of errors in nodal values, or in fluxes against which constants are tested. */
export const throughValues = ({ spectrum: { condition }, size }: Setting): number =>
  1 + size.exposure * Math.sqrt(condition);

export function solutionBound(setting: Setting, role: string, choice: FormatChoice, effect: Effect): Bound {
  const { error, range, formula, symbols, source } = effect;
  const expected = symbol("e_h", "for comparison, the discretization error to expect", setting.expectedError);
  const note = range
    ? `The theory excludes what happens here: ${describeRange(range, choice.value)}.`
    : error >= 1
      ? "No digit is left and the matrix may be indefinite, so no bound exists."
      : "It rests on estimates of the condition number and of the solution's size.";
  const ofConvection =
    setting.equation.convection.length > 0
      ? " The theorem is for symmetric matrices, so with convection it is only a guide."
      : "";
  return {
    of: "solution",
    role,
    range: choice.range,
    format: formatLabel(choice.value),
    ...(error < Infinity && { estimate: error }),
    formula: `~ ${formula}`,
    symbols: [...symbols, expected],
    source,
    note: note + ofConvection,
  };
}
