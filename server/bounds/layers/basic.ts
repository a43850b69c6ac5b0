// The layers that work in one format throughout.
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
import { laplaceSpectrum } from "./coefficients";

/** The layers scale their vectors by powers of two, so only the matrix can leave the range. */
const entriesOf = ({ magnitudes }: Setting, amplification: number): Load[] => [
  { values: "the matrix's entries", span: magnitudes.entries, amplification },
];

/** `share` is that of the worst case which runs typically show. */
export function solving(setting: Setting, { precision }: Layer, share: number): Effect {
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

/** An approximation as rough as a diagonal needs no accuracy, only to be there. */
function rough({ precision }: Layer, source: string): Effect {
  const roundoff = unitRoundoff(precision.value);
  return {
    error: roundoff,
    formula: "u",
    symbols: [symbol("u", "unit roundoff of the layer's format", roundoff)],
    source,
  };
}

const scaling = (setting: Setting, layer: Layer): Effect =>
  withRange(
    rough(layer, "One division for each unknown"),
    roundingOf(layer.precision.value),
    entriesOf(setting, 1),
  );

/** The Laplacian has a spectrum and entries of its own, whatever the equation's coefficients are. */
function laplace(setting: Setting, layer: Layer): Effect {
  const spectrum = laplaceSpectrum(setting);
  const entries = new Span();
  entries.include(spectrum.meanDiagonal, spectrum.meanDiagonal);
  return solving({ ...setting, spectrum, magnitudes: { ...setting.magnitudes, entries } }, layer, 0.2);
}

export const BASIC_LAYERS: Record<string, LayerModel> = {
  cg: (setting, layer) => solving(setting, layer, 0.2),
  direct: (setting, layer) => solving(setting, layer, 0.2),
  gmres: (setting, layer) => solving(setting, layer, 0.2),
  ichol: (_, layer) => rough(layer, "A few operations for each unknown, on a matrix scaled into range"),
  jacobi: (setting, layer) => (layer.stop ? solving(setting, layer, 0.5) : scaling(setting, layer)),
  laplace,
  zarantonello: (setting, layer) => solving(setting, layer, 0.5),
};
