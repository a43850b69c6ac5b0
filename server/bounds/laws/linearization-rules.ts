// Whether a linearization suits its law: Ern and Vohralík (2012), Haberl et al. (2021) and Rappaport (2024).
import { dependsOn } from "../../model/expression/scalar";
import { hasKinks } from "../../model/expression/smoothing";
import { fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { dampingOf, optionOf, removeStart, type Rule, useNewton } from "./scene";

/** Of the greatest slope over the least: from here on `zarantonello` is slow, and plain Newton may cycle at a kink. */
const WIDE_SPREAD = 10;
const SHARP_KINK = 1e3;
/** With more steps than this for each digit, slowness is a risk. */
const BEARABLE_STEPS = 100;
/** So that p = 3 and p = 1.5 count as on their limits. */
const SLACK = 1e-9;

const shortly = (value: number): string => String(Number(value.toPrecision(2)));

const flatStart: Rule = ({ linearization: layer, traits }) => {
  if (!layer?.start || !traits.degenerate || layer.name === "zarantonello") return undefined;
  if (dependsOn([layer.start.value], "coordinate")) return undefined;
  return {
    code: "flat-start",
    severity: "warning",
    message:
      "This `start` has no gradient, and there the law's coefficient is 0 or infinite, so the first matrix is singular. Remove `start` to begin from the solution of the Laplacian.",
    range: layer.start.range,
    fixes: removeStart(layer),
  };
};

/** Along the gradient, a step with a frozen coefficient multiplies the error by 1 - damping phi'' / a. */
const frozenCoefficient: Rule = ({ linearization: layer, traits: { samples } }) => {
  const isFrozen = layer?.name === "picard" || layer?.name === "kacanov";
  if (!layer || !isFrozen || !samples.stiffens) return undefined;
  const growth = (dampingOf(layer)?.value ?? 1) * samples.steepness - 1;
  const advice = { code: "linearization-unsuited", range: layer.range, fixes: useNewton(layer) } as const;
  if (growth >= 1 - SLACK) {
    const damping = layer.name === "picard" ? `, or \`damping = ${shortly(1 / samples.steepness)}\`` : "";
    const message = `The coefficient grows so fast with the gradient that a step of \`${layer.name}\` may multiply the error by ${figure(growth)}, and not converge. Use \`newton\`${damping}.`;
    return { ...advice, severity: "warning", message };
  }
  if (layer.name === "picard") return undefined;
  const message =
    "The coefficient grows with the gradient in places, and `kacanov` is proven to lower the energy only if it never does. `newton` always lowers it.";
  return { ...advice, severity: "hint", message };
};

const banachPicard: Rule = ({ linearization: layer, traits: { monotonicity, lipschitz } }) => {
  if (layer?.name !== "zarantonello") return undefined;
  const damping = dampingOf(layer);
  const advice = { code: "linearization-unsuited", range: layer.range, fixes: useNewton(layer) } as const;
  const [least, greatest] = [monotonicity?.sampled ?? 0, lipschitz?.sampled ?? Infinity];
  const best = 2 / (least + greatest);
  if (damping && lipschitz && damping.value * greatest >= 2) {
    const safe = shortly(Math.min(best, 1.8 / greatest));
    return {
      code: "damping-unproven",
      severity: "warning",
      message: `The slope of the flux reaches ${figure(greatest)}, so with a damping of ${figure(2 / greatest)} or more \`zarantonello\` may diverge. Use ${safe}.`,
      range: damping.range,
      fixes: [fillSlot(`Set the damping to ${safe}`, damping.slot, safe)],
    };
  }
  if (!monotonicity || !lipschitz) {
    const cause = `The slope of the flux s a(s) has no ${lipschitz ? "positive lower" : "upper"} bound`;
    return damping
      ? {
          ...advice,
          severity: "warning",
          message: `${cause}, so no damping makes \`zarantonello\` a contraction. Use \`newton\`.`,
        }
      : {
          ...advice,
          severity: "error",
          message: `${cause}, so \`zarantonello\` cannot choose its damping. Use \`newton\`, or give \`damping\`.`,
        };
  }
  if (greatest <= WIDE_SPREAD * least) return undefined;
  const step = damping?.value ?? best;
  const steps = -Math.LN10 / Math.log1p(-Math.min(step * least, 2 - step * greatest));
  return {
    ...advice,
    severity: steps > BEARABLE_STEPS ? "warning" : "hint",
    message: `The slope of the flux varies by a factor of ${figure(greatest / least)}, so \`zarantonello\` may need ~ ${figure(Math.ceil(steps))} steps for each digit. Use \`newton\`.`,
  };
};

/** A line search converges in any case, if slowly. */
const sharpKink: Rule = ({ linearization: layer, smoothing, law, traits: { monotonicity, lipschitz } }) => {
  if (layer?.name !== "newton" || !layer.written || smoothing || !monotonicity || !lipschitz)
    return undefined;
  const spread = lipschitz.sampled / monotonicity.sampled;
  if (spread < SHARP_KINK || !hasKinks(law.flux)) return undefined;
  const { start } = layer.range;
  const isPlain = dampingOf(layer) !== undefined;
  const newText = `smoothing\n${" ".repeat(start.character)}`;
  return {
    code: "linearization-unsuited",
    severity: isPlain ? "warning" : "hint",
    message: `The law has a kink, and its slope varies by a factor of ${figure(spread)}, so \`newton\` may ${isPlain ? "not converge" : "need many steps"}. Put \`smoothing\` over it.`,
    range: layer.range,
    fixes: [{ title: "Put smoothing over newton", edits: [{ range: { start, end: start }, newText }] }],
  };
};

/** Where the solution is flat, a step multiplies the gradient by 1 - damping / (p - 1). */
const overshoot: Rule = ({ linearization: layer, traits: { degenerate, exponent } }) => {
  const damping = dampingOf(layer);
  if (layer?.name !== "newton" || !damping || !degenerate || optionOf(layer, "blend")) return undefined;
  const growth = damping.value / (exponent - 1) - 1;
  if (growth <= 1 + SLACK) return undefined;
  return {
    code: "linearization-unsuited",
    severity: "warning",
    message: `Where the solution is flat, each step with this damping multiplies the gradient by -${figure(growth)}, so \`newton\` may diverge. Leave \`damping\` out for a line search.`,
    range: damping.range,
    fixes: useNewton(layer),
  };
};

export const LINEARIZATION_RULES = [flatStart, frozenCoefficient, banachPicard, sharpKink, overshoot];
