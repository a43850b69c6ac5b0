import { formatLabel, unitRoundoff } from "../../engine/arithmetic/format";
import type { Layer } from "../../model/problem";
import { isSafeguarded } from "../../model/refinement-options";
import { figure } from "../../report/quantity";
import type { Bound } from "../../report/report";
import { describeRange, type Effect, solutionBound, toleranceFor } from "../effect";
import { attainableAccuracy, linearizationOf } from "../laws/accuracy";
import type { Risk } from "../rules/risk";
import type { Setting } from "../setting";
import { BASIC_LAYERS, solving } from "./basic";
import { contrastOf } from "./coefficients";
import { MULTIGRID_LAYERS } from "./multigrid";
import { PROGRESSIVE_LAYERS } from "./progressive";
import { innerContraction, refinementLimit } from "./refinement";

/**
 * The relative error with which a layer's format lets it solve its own subproblem. `isInner`: the
 * layer above corrects that error, which then costs iterations and not accuracy.
 */
export type LayerModel = (setting: Setting, layer: Layer, isInner: boolean) => Effect;

/** A layer with no model gets no bound and no warning. */
const MODELS: Partial<Record<string, LayerModel>> = {
  ...BASIC_LAYERS,
  ...MULTIGRID_LAYERS,
  ...PROGRESSIVE_LAYERS,
  refinement: (setting, layer) => solving(setting, layer, 0.2),
};

/** A preconditioner that errs by this much no longer approximates what it should. */
const INNER_TOLERANCE = 1;

/** Of the coefficient's contrast times the unit roundoff. Rappaport's skyscraper converges at 0.5, and not at 5. */
const RISKY_CONTRAST = 0.1;

/** These have no format and correct no algebraic error, so the layer under them is the outermost solver. */
export const steersOnly = ({ name }: Layer): boolean => name === "adapt" || name === "smoothing";

const isInner = (layers: Layer[], index: number): boolean => index > 0 && !steersOnly(layers[index - 1]);

const effectOf = (setting: Setting, layers: Layer[], index: number): Effect | undefined =>
  setting.law && layers[index] === linearizationOf(setting, layers)
    ? attainableAccuracy(setting, setting.law, layers[index])
    : MODELS[layers[index].name]?.(setting, layers[index], isInner(layers, index));

/** Whether the outermost solver assembles its own system, so that the kernels' roles cost steps and not accuracy. */
export const correctsKernels = (layers: Layer[]): boolean =>
  layers.find(({ name }) => name !== "adapt")?.name === "refinement";

export function layerBounds(setting: Setting, layers: Layer[]): Bound[] {
  return layers.flatMap((layer, index) => {
    const effect = effectOf(setting, layers, index);
    if (!effect) return [];
    const bound = solutionBound(setting, layer.name, layer.precision, effect);
    if (!isInner(layers, index) && layer.name === "refinement") {
      const rho = innerContraction(
        layer,
        layers[index + 1],
        effectOf(setting, layers, index + 1)?.error ?? 0,
      );
      return [bound, refinementLimit(setting, layer, rho)];
    }
    if (!isInner(layers, index) || effect.range) return [bound];
    const note = `This is the error of one application. \`${layers[index - 1].name}\` corrects it, so below 1 it costs iterations and not accuracy.`;
    return [{ ...bound, of: "preconditioner", note }];
  });
}

/** A safeguard takes the risk out of the formats under it. `auto` still avoids those that would set it off. */
export function layerRisk(setting: Setting, layers: Layer[], index: number): Risk | undefined {
  if (!layers[index].precision.auto && layers.slice(0, index).some(isSafeguarded)) return undefined;
  return contrastRisk(setting, layers, index) ?? formatRisk(setting, layers, index);
}

/** Rounding destroys the zero row sums of a stiff inclusion, and with them its slowest mode (Rappaport 2024, 5.2.1). */
function contrastRisk(setting: Setting, layers: Layer[], index: number): Risk | undefined {
  const { name, precision, options } = layers[index];
  const solvesSlowModes =
    name === "direct" || (name === "multigrid" && !("coarse" in options || "levels" in options));
  if (!solvesSlowModes || index === 0 || layers[index - 1].name !== "refinement") return undefined;
  const contrast = contrastOf(setting);
  const error = contrast * unitRoundoff(precision.value);
  // With no contrast to speak of, the condition number tells the story.
  if (error < RISKY_CONTRAST || contrast < 1 / RISKY_CONTRAST) return undefined;
  const coarse = name === "multigrid" ? "set `coarse = fp64`, or " : "";
  return {
    owner: index,
    name,
    code: "high-contrast",
    range: precision.range,
    error,
    cause: `The diffusion varies by a factor of ~ ${figure(contrast)}, so \`${name}\` in \`${formatLabel(precision.value)}\` may lose the slowest modes, and \`refinement\` may diverge.`,
    advice: `${coarse}give \`refinement\` \`safeguard = true\``,
  };
}

function formatRisk(setting: Setting, layers: Layer[], index: number): Risk | undefined {
  const layer = layers[index];
  const { value: format, range } = layer.precision;
  const effect = effectOf(setting, layers, index);
  const tolerance = toleranceFor(setting, format);
  if (!effect || effect.error < (isInner(layers, index) ? INNER_TOLERANCE : Math.min(tolerance.value, 1)))
    return undefined;
  const risk = { owner: index, name: layer.name, range, error: effect.error };
  if (effect.range)
    return {
      ...risk,
      code: "format-range",
      cause: `In \`${layer.name}\`, ${describeRange(effect.range, format)}.`,
      advice: "scale the equation",
    };
  const outcome =
    effect.error >= 1
      ? "it may leave no correct digit"
      : `it is expected to leave a relative error of ~ ${figure(effect.error)}, above ${tolerance.name}`;
  const cause = `\`${layer.name}\` in \`${formatLabel(format)}\` cannot cope with a condition number of ~ ${figure(setting.spectrum.condition)}: ${outcome}.`;
  return { ...risk, code: "layer-precision", cause };
}
