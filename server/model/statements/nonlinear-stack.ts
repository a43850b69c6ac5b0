// What a stack must mind because its equation has a law of diffusion, or has none.
import { fillSlot } from "../../report/diagnostic";
import { dependsOn } from "../expression/scalar";
import { nestedLayers } from "../law/layers";
import type { Equation, Layer, SpaceChoice } from "../problem";
import type { Reporter } from "../reporter";
import { ruleText, type StopRule } from "../stop-rule";
import { isVolumeSpace } from "../volumes/spaces";
import { argumentChoice, reportNoEffect } from "./choices";
import type { StackLine } from "./layer-order";
import { idleArguments, type LawDuty, objectionTo } from "./stop-places";

const BALANCED: StopRule = { kind: "balanced", value: 0.1 };
const NO_LAW = "the layer does not linearize a law of diffusion";
const NO_CONTACT = "the equation has no complementarity condition";

/** Without the lines that a linear equation has no use for. `--set` may have made it linear, so they are no fault. */
export function withoutIdleLines(reporter: Reporter, lines: StackLine[]): StackLine[] {
  return lines.filter(({ entry, place }) => {
    if (!entry.accepts.includes("nonlinear system") || entry.accepts.includes("linear system")) return true;
    const message = `\`${entry.name}\` has no effect: the equation is linear.`;
    reporter.add("info", "no-effect", place.blame, message, [
      reporter.removal(place.blame, `Remove ${entry.name}`),
    ]);
    return false;
  });
}

/** Checks the arguments and the stop rules that depend on a law, and fills in their defaults. */
export function suitedToLaw(
  reporter: Reporter,
  lines: StackLine[],
  layers: Layer[],
  equation: Equation | undefined,
  space?: SpaceChoice,
): Layer[] {
  const { smoothing, linearization } = equation?.law
    ? nestedLayers(layers)
    : ({} as Record<string, undefined>);
  return layers.map((layer, index) => {
    const { item, place } = lines[index];
    const { stop, start } = layer;
    const otherwise = equation?.law ? "other" : "none";
    const duty: LawDuty =
      layer === smoothing ? "smoothing" : layer === linearization ? "linearization" : otherwise;
    if (layer !== linearization) {
      const idle = idleArguments(layer.name, duty);
      for (const name of idle)
        reportNoEffect(reporter, item, name, duty === "smoothing" ? NO_CONTACT : NO_LAW);
    } else if (start && (["unknown", "normal"] as const).some((kind) => dependsOn([start.value], kind)))
      reporter.error(
        "misplaced",
        reporter.span(start.range),
        "`start` must be a function of the position alone.",
      );
    if (!stop)
      return layer === linearization
        ? { ...layer, stop: argumentChoice(reporter, item, place, "stop", BALANCED) }
        : layer;

    const rule = stop.value;
    const fixes = [fillSlot("Stop when the errors balance", stop.slot, ruleText(BALANCED))];
    const refuse = (cause: string): void =>
      reporter.error(
        "wrong-value",
        reporter.span(stop.range),
        `\`${rule.kind}\` ${cause}. Use \`balanced\`.`,
        fixes,
      );
    const objection = objectionTo(rule.kind, duty);
    if (objection) refuse(objection);
    else if (rule.kind === "locally_balanced" && !equation?.law && !isVolumeSpace(space)) {
      const value = { ...BALANCED, value: Math.min(rule.value, BALANCED.value) };
      const message = `\`locally_balanced\` serves nonlinear diffusion, finite volumes and mixed elements. Here it means \`${ruleText(value)}\`.`;
      reporter.add("info", "no-effect", reporter.span(stop.range), message, fixes);
      return { ...layer, stop: { ...stop, value } };
    }
    return layer;
  });
}
