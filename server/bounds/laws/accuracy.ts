// What the formats of a stack with a linearization do to the answer.
import { unitRoundoff } from "../../engine/arithmetic/format";
import { nestedLayers } from "../../model/law/layers";
import type { LawConstant } from "../../model/law/traits";
import type { Layer } from "../../model/problem";
import type { Bound } from "../../report/report";
import {
  conditionSymbols,
  type Effect,
  type Load,
  symbol,
  type Symbols,
  throughValues,
  withRange,
} from "../effect";
import { roundingOf } from "../kernels/rounding";
import type { Setting } from "../setting";
import { Span } from "../survey/patch";
import type { LawScale } from "./scale";

/** Of the worst case for rounding the nodal values and their differences, what runs typically show. */
const SHARE = 0.5;

export const linearizationOf = ({ law }: Setting, layers: Layer[]): Layer | undefined =>
  law && nestedLayers(layers).linearization;

/** The residual is formed from gradients, cell by cell, so rounding meets sqrt(kappa) and not kappa. */
export function attainableAccuracy(setting: Setting, law: LawScale, { precision }: Layer): Effect {
  const { traits, typical, steepest, byResidual } = law;
  const roundoff = unitRoundoff(precision.value);
  const ratio = typical.slope / typical.coefficient;
  const steepness = ratio > 1 && ratio < Infinity ? ratio : 1;
  const amplification = SHARE * (byResidual ? steepness : Math.sqrt(steepness)) * throughValues(setting);
  const effect = {
    error: amplification * roundoff,
    formula: `c ${byResidual ? "w" : "sqrt(w)"} (1 + m sqrt(kappa)) u`,
    symbols: [
      symbol("c", "the share of the worst case that runs typically show", SHARE),
      symbol("w", "the flux's slope over the coefficient at the gradient s, and at least 1", steepness),
      symbol("s", "the size of the gradient that the data suggest", typical.size),
      ...conditionSymbols(setting),
      symbol("u", "unit roundoff of the layer's format", roundoff),
      ...constantSymbol("alpha", "least", traits.monotonicity),
      ...constantSymbol("L", "greatest", traits.lipschitz),
    ],
    source: `A first-order analysis of rounding the iterate and its residual, in ${byResidual ? "the residual's dual norm" : "the root of twice the energy difference"}`,
  };
  const { amplitude } = setting.size;
  return withRange(effect, roundingOf(precision.value), [
    load("the solution's values", amplitude, 2 * amplitude, amplification),
    load("the gradient's squares", typical.size ** 2, steepest.size ** 2, steepness),
    load("the law's coefficients", typical.coefficient, steepest.coefficient, 1),
    load("the fluxes", typical.flux, steepest.flux, 1),
  ]);
}

const constantSymbol = (name: string, extremum: string, constant: LawConstant | undefined): Symbols =>
  constant
    ? [symbol(name, `for comparison, the ${extremum} slope of the flux (${constant.basis})`, constant.value)]
    : [];

/** A law that has no value at the guessed gradient says nothing of the range. */
function load(values: string, one: number, other: number, amplification: number): Load {
  const span = new Span();
  for (const value of [one, other]) if (value > 0 && value < Infinity) span.include(value, value);
  return { values, span, amplification };
}

/** Under a linearization the kernels assemble the matrix of a step, and never the residual. */
export function asCorrected(bound: Bound, { name }: Layer): Bound {
  if (bound.of !== "solution") return bound;
  const note = `This is the error of one step, for the law frozen at a typical gradient. \`${name}\` corrects it, so below 1 it costs iterations and not accuracy.`;
  return { ...bound, of: "preconditioner", note };
}
