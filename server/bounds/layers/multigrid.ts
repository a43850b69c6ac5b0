import { type Format, unitRoundoff } from "../../engine/arithmetic/format";
import { type MultigridOptions, multigridOptions } from "../../model/multigrid-options";
import type { Layer } from "../../model/problem";
import { conditionSymbols, type Effect, symbol, TAMSTORF, throughMatrix, throughValues } from "../effect";
import type { Setting } from "../setting";
import type { LayerModel } from ".";
import { contrastOf } from "./coefficients";

/** The shares of the worst case that runs typically show. */
const SMOOTHING_SHARE = 0.5;
const COARSE_SHARE = 0.2;
const RESIDUAL_SHARE = 0.2;

export function optionsIn({ survey, equation }: Setting, layer: Layer, outer?: string): MultigridOptions {
  const { dimension, element } = survey;
  const symmetric = equation.convection.length === 0;
  return multigridOptions(layer, { outer, symmetric, dimension, degree: element.degree });
}

/** It falls with the square of the nodes' spacing, but no coarsening relieves that of a stiff inclusion. */
export function coarseCondition(setting: Setting, { coarsest }: MultigridOptions): number {
  const { survey, spectrum } = setting;
  const { dimension, dofs, shrinkage, element } = survey;
  const spacing = Math.min(shrinkage / element.degree, (coarsest / dofs) ** (1 / dimension));
  return Math.max(2 * contrastOf(setting), spectrum.condition * spacing ** 2);
}

/** Smoothing rounds a correction's values, which costs its energy only the root of the condition number. */
export function smoothingError(setting: Setting, format: Format, depth = 0): number {
  const magnification = Math.max(
    (throughValues(setting) - 1) / 2 ** depth,
    Math.sqrt(contrastOf(setting) - 1),
  );
  return SMOOTHING_SHARE * (1 + magnification) * unitRoundoff(format);
}

export function coarseError(setting: Setting, options: MultigridOptions, format: Format): number {
  return COARSE_SHARE * coarseCondition(setting, options) * unitRoundoff(format);
}

/** Of the parts of one cycle that the layer's own format governs. The cycle scales its matrices into range. */
function cycleEffect(setting: Setting, layer: Layer): Effect {
  const options = optionsIn(setting, layer);
  const format = layer.precision.value;
  const smooths = !("levels" in layer.options);
  const solves = smooths && !("coarse" in layer.options);
  const terms = [
    smooths ? "c (1 + max(m sqrt(kappa), sqrt(C - 1)))" : "1",
    ...(solves ? ["c_0 kappa_0"] : []),
  ];
  return {
    error:
      (smooths ? smoothingError(setting, format) : unitRoundoff(format)) +
      (solves ? coarseError(setting, options, format) : 0),
    formula: solves ? `(${terms.join(" + ")}) u` : smooths ? `${terms[0]} u` : "u",
    symbols: [
      ...(smooths
        ? [
            symbol("c", "the share of the worst case that smoothing typically shows", SMOOTHING_SHARE),
            ...conditionSymbols(setting),
            symbol("C", "the diffusion coefficient's contrast", contrastOf(setting)),
          ]
        : []),
      ...(solves
        ? [
            symbol("c_0", "the share that the coarse solve typically shows", COARSE_SHARE),
            symbol(
              "kappa_0",
              "estimated condition number of the coarsest level",
              coarseCondition(setting, options),
            ),
          ]
        : []),
      symbol("u", "unit roundoff of the layer's format", unitRoundoff(format)),
    ],
    source: "After Tamstorf, Benzaken and McCormick (2021), with the coarse solve of Rappaport (2024)",
  };
}

/** Alone, it can get no closer than its residual lets it. */
function solverEffect(setting: Setting, { precision }: Layer): Effect {
  const roundoff = unitRoundoff(precision.value);
  return {
    error: RESIDUAL_SHARE * throughMatrix(setting) * roundoff,
    formula: "c (m kappa + sqrt(kappa)) u",
    symbols: [
      symbol("c", "the share of the worst case that runs typically show", RESIDUAL_SHARE),
      ...conditionSymbols(setting),
      symbol("u", "unit roundoff of the layer's format", roundoff),
    ],
    source: TAMSTORF,
  };
}

export const MULTIGRID_LAYERS: Record<string, LayerModel> = {
  multigrid: (setting, layer) => (layer.stop ? solverEffect : cycleEffect)(setting, layer),
};
