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
import type { LayerModel } from ".";

/** The layers scale their vectors by powers of two, so only the matrix can leave the range. */
const entriesOf = ({ magnitudes }: Setting, amplification: number): Load[] => [
  { values: "the matrix's entries", span: magnitudes.entries, amplification },
];

/** `share` is that of the worst case which runs typically show. */
function solving(setting: Setting, { precision }: Layer, share: number): Effect {
  const roundoff = unitRoundoff(precision.value);
  const amplification = share * throughMatrix(setting);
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
  return withRange(effect, roundingOf(precision.value), entriesOf(setting, amplification));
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
  return withRange(effect, roundingOf(precision.value), entriesOf(setting, 1));
}

export const BASIC_LAYERS: Record<string, LayerModel> = {
  cg: (setting, layer) => solving(setting, layer, 0.2),
  direct: (setting, layer) => solving(setting, layer, 0.2),
  jacobi: (setting, layer, isInner) => (isInner ? scaling(setting, layer) : solving(setting, layer, 0.5)),
};
