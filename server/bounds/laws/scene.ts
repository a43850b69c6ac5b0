// What the rules of nonlinear diffusion look at, and the edits that they offer.
import { formatLabel } from "../../engine/arithmetic/format";
import type { Law } from "../../model/law/law";
import type { NestedLayers } from "../../model/law/layers";
import type { LawTraits } from "../../model/law/traits";
import type { Choice, Layer, Problem } from "../../model/problem";
import { ruleText, type StopRule } from "../../model/stop-rule";
import { type Diagnostic, fillSlot, type Fix } from "../../report/diagnostic";
import type { Setting } from "../setting";

export interface Scene extends NestedLayers {
  setting: Setting;
  problem: Problem;
  law: Law;
  traits: LawTraits;
}

export type Rule = (scene: Scene) => Diagnostic | Diagnostic[] | undefined;

export const optionOf = (layer: Layer | undefined, name: string): Choice<unknown> | undefined =>
  layer && name in layer.options && layer.options[name].written ? layer.options[name] : undefined;

export const dampingOf = (layer: Layer | undefined): Choice<number> | undefined =>
  optionOf(layer, "damping") as Choice<number> | undefined;

export const setStop = ({ slot }: Choice<StopRule>, rule: StopRule): Fix =>
  fillSlot(`Stop at ${ruleText(rule)}`, slot, ruleText(rule));

const NEWTON_KEEPS = ["limit", "monotonicity", "lipschitz"];

/** The layer's line written anew, with its format, its stop and some options. */
function rewritten(title: string, layer: Layer, name: string, options: string[]): Fix[] {
  const { precision, stop, range, written } = layer;
  const args = [
    ...(precision.written ? [`precision = ${precision.auto ? "auto" : formatLabel(precision.value)}`] : []),
    ...(stop?.written ? [`stop = ${ruleText(stop.value)}`] : []),
    ...options
      .filter((each) => optionOf(layer, each))
      .map((each) => `${each} = ${JSON.stringify(layer.options[each].value)}`),
  ];
  const newText = args.length > 0 ? `${name}(${args.join(", ")})` : name;
  return written ? [{ title, edits: [{ range, newText }] }] : [];
}

/** A `start` cannot be spelt again, so a layer that has one gets no such fix. */
export const useNewton = (layer: Layer): Fix[] =>
  layer.start ? [] : rewritten("Use newton with its line search", layer, "newton", NEWTON_KEEPS);

export const removeStart = (layer: Layer): Fix[] =>
  rewritten("Remove start", layer, layer.name, Object.keys(layer.options));

export const removeOption = (layer: Layer, option: string): Fix[] =>
  layer.start
    ? []
    : rewritten(
        `Remove ${option}`,
        layer,
        layer.name,
        Object.keys(layer.options).filter((each) => each !== option),
      );
