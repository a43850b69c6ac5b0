import { formatLabel } from "../../engine/arithmetic/format";
import type { Layer } from "../../model/problem";
import { figure } from "../../report/quantity";
import type { Bound } from "../../report/report";
import { describeRange, type Effect, solutionBound, toleranceFor } from "../effect";
import type { Risk } from "../rules/risk";
import type { Setting } from "../setting";
import { BASIC_LAYERS } from "./basic";
import { MULTIGRID_LAYERS } from "./multigrid";
import { PROGRESSIVE_LAYERS } from "./progressive";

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
};

/** A preconditioner that errs by this much no longer approximates what it should. */
const INNER_TOLERANCE = 1;

const isInner = (index: number): boolean => index > 0;

export function layerBounds(setting: Setting, layers: Layer[]): Bound[] {
  return layers.flatMap((layer, index) => {
    const effect = MODELS[layer.name]?.(setting, layer, isInner(index));
    if (!effect) return [];
    const bound = solutionBound(setting, layer.name, layer.precision, effect);
    if (!isInner(index) || effect.range) return [bound];
    const note = `This is the error of one application. \`${layers[index - 1].name}\` corrects it, so below 1 it costs iterations and not accuracy.`;
    return [{ ...bound, of: "preconditioner", note }];
  });
}

export function layerRisk(setting: Setting, layers: Layer[], index: number): Risk | undefined {
  const layer = layers[index];
  const { value: format, range } = layer.precision;
  const effect = MODELS[layer.name]?.(setting, layer, isInner(index));
  const tolerance = toleranceFor(setting, format);
  if (!effect || effect.error < (isInner(index) ? INNER_TOLERANCE : Math.min(tolerance.value, 1)))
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
