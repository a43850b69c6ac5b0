// cg, jacobi and direct: layers that work in one format throughout.
import { unitRoundoff } from "../../engine/arithmetic/format";
import type { Layer } from "../../model/problem";
import {
  conditionSymbols,
  type Effect,
  type Load,
  symbol,
  TAMSTORF,
  throughMatrix,
  withRange,
} from "../effect";
import { roundingOf } from "../kernels/rounding";
import type { Setting } from "../setting";
import { Span } from "../survey/patch";
import type { LayerModel } from ".";

/** `share` is that of the worst case which runs typically show. */
function solving(setting: Setting, { precision }: Layer, share: number): Effect {
  const { entries, load } = setting.magnitudes;
  const roundoff = unitRoundoff(precision.value);
  const amplification = share * throughMatrix(setting);
  const values = new Span();
  values.include(setting.size.amplitude);
  const loads: Load[] = [
    { values: "the matrix's entries", span: entries, amplification },
    { values: "the load's entries", span: load, amplification: 1 },
    { values: "the solution's values", span: values, amplification: Math.sqrt(setting.spectrum.condition) },
  ];
  const effect = {
    error: amplification * roundoff,
    formula: "c (m kappa + sqrt(kappa)) u",
    symbols: [
      symbol("c", "the share of the worst case that runs typically show", share),
      ...conditionSymbols(setting),
      symbol("u", "unit roundoff of the layer's format", roundoff),
    ],
    source: TAMSTORF,
  };
  return withRange(effect, roundingOf(precision.value), loads);
}

/** A diagonal needs no accuracy, only to be there. */
function scaling(setting: Setting, { precision }: Layer): Effect {
  const roundoff = unitRoundoff(precision.value);
  const effect = {
    error: roundoff,
    formula: "u",
    symbols: [symbol("u", "unit roundoff of the layer's format", roundoff)],
    source: "One division for each unknown",
  };
  const entries = { values: "the matrix's entries", span: setting.magnitudes.entries, amplification: 1 };
  return withRange(effect, roundingOf(precision.value), [entries]);
}

export const BASIC_LAYERS: Record<string, LayerModel> = {
  cg: (setting, layer) => solving(setting, layer, 0.15),
  direct: (setting, layer) => solving(setting, layer, 0.15),
  jacobi: (setting, layer, isInner) => (isInner ? scaling(setting, layer) : solving(setting, layer, 0.5)),
};
