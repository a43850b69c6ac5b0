// The editor rules of refinement and zarantonello, other than the risks of a layer's own format.
import { formatLabel, unitRoundoff } from "../../engine/arithmetic/format";
import type { Layer, Problem } from "../../model/problem";
import { isSafeguarded, updateFormat } from "../../model/refinement-options";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { throughValues, toleranceFor } from "../effect";
import type { Setting } from "../setting";
import { layerRisk } from ".";
import { convectionStrength } from "./coefficients";

/** Unit roundoffs of the solution's norm, below which no error can be told from rounding. */
const ATTAINABLE = 10;
/** Of the worst case for rounding the nodal values, what runs typically show. */
const UPDATE_SHARE = 0.5;

export function stackAdvice(setting: Setting, { layers }: Problem): Diagnostic[] {
  const found = layers.flatMap((layer, index) => {
    if (layer.name === "zarantonello") return setting.law ? [] : [unprovenDamping(setting, layer)];
    if (layer.name !== "refinement") return [];
    const isOutermost = layers.slice(0, index).every(({ name }) => name === "adapt");
    return [
      missingSafeguard(setting, layers, index),
      ...(isOutermost ? [narrowUpdate(setting, layer) ?? unattainableStop(setting, layer)] : []),
    ];
  });
  return found.filter((diagnostic) => diagnostic !== undefined);
}

function missingSafeguard(setting: Setting, layers: Layer[], index: number): Diagnostic | undefined {
  const layer = layers[index];
  const risk = layers
    .map((_, below) => (below > index ? layerRisk(setting, layers, below) : undefined))
    .find(Boolean);
  if (!risk || isSafeguarded(layer)) return undefined;
  return {
    code: risk.code,
    severity: "hint",
    message: `\`${risk.name}\` may fail in its format. With \`safeguard = true\`, \`refinement\` would notice, and go on in \`${formatLabel(layer.precision.value)}\`.`,
    range: layer.range,
    fixes: [fillSlot("Turn the safeguard on", layer.options.safeguard.slot, "true")],
  };
}

function narrowUpdate(setting: Setting, layer: Layer): Diagnostic | undefined {
  const [format, own] = [updateFormat(layer), formatLabel(layer.precision.value)];
  const error = UPDATE_SHARE * throughValues(setting) * unitRoundoff(format);
  const tolerance = toleranceFor(setting, format);
  if (format.bits >= layer.precision.value.bits || error < Math.min(tolerance.value, 1)) return undefined;
  const { range, slot } = layer.options.update;
  return {
    code: "layer-precision",
    severity: "warning",
    message: `Holding the solution in \`${formatLabel(format)}\` is expected to leave a relative error of ~ ${figure(error)}, above ${tolerance.name}. Set \`update\` to ${own}.`,
    range,
    fixes: [fillSlot(`Set update to ${own}`, slot, own)],
  };
}

function unattainableStop({ size }: Setting, layer: Layer): Diagnostic | undefined {
  const { stop } = layer;
  const roundoff = Math.max(unitRoundoff(updateFormat(layer)), unitRoundoff(layer.precision.value));
  const least = ATTAINABLE * roundoff * size.norm;
  if (stop?.value.kind !== "algebraic" || !(stop.value.value < least && least < Infinity)) return undefined;
  const looser = `algebraic(1e${Math.ceil(Math.log10(least * ATTAINABLE))})`;
  return {
    code: "stop-unattainable",
    severity: "warning",
    message: `The solution's norm is about ${figure(size.norm)}, so rounding hides any error below ~ ${figure(least)}, and this stop is not expected to be met. Loosen it, or widen the layer's formats.`,
    range: stop.range,
    fixes: [fillSlot(`Stop at ${looser}`, stop.slot, looser)],
  };
}

/** The limit is pessimistic: it would refuse dampings that work, and so is only an info. */
function unprovenDamping(setting: Setting, { options }: Layer): Diagnostic | undefined {
  if (!("damping" in options)) return undefined;
  const kappa = convectionStrength(setting);
  const limit = 2 / (1 + kappa ** 2);
  const { value, range, slot } = options.damping;
  if (!((value as number) >= limit)) return undefined;
  const safe = String(Number((limit / 2).toPrecision(1)));
  return {
    code: "damping-unproven",
    severity: (value as number) >= 2 ? "warning" : "info",
    message: `The convection may be up to ~ ${figure(kappa)} times as strong as the diffusion, and then a damping above ${figure(limit)} diverges. Leave \`damping\` out to have it measured.`,
    range,
    fixes: [fillSlot(`Set the damping to ${safe}`, slot, safe)],
  };
}
