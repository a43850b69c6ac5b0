// What a stack must mind because its equation is one of contact.
import { fillSlot } from "../../report/diagnostic";
import { idleArguments, type LawDuty, objectionTo } from "../statements/stop-places";
import type { Layer } from "../problem";
import type { Reporter } from "../reporter";
import { argumentChoice, reportNoEffect } from "../statements/choices";
import type { StackLine } from "../statements/layer-order";
import { ruleText, type StopRule } from "../stop-rule";

export const CONTACT_LAYERS = [
  "smoothing", "newton", "refinement", "cg", "gmres", "direct", "multigrid", "jacobi", "ichol",
]; // prettier-ignore

const BALANCED: StopRule = { kind: "balanced", value: 0.1 };
/** Ben Gharbia, Ferzly, Vohralík and Yousef (2022), section 9. */
const SMOOTHING_DEFAULTS = { width: 1, factor: 0.1 };

export const contactDuty = (layer: string): LawDuty =>
  layer === "smoothing" ? "smoothing of contact" : "contact";

/** Checks the arguments and the stop rules, and fills in this class's defaults. */
export function suitedToContact(reporter: Reporter, lines: StackLine[], layers: Layer[]): Layer[] {
  return layers.map((layer, index) => {
    const { item, place } = lines[index];
    const duty = contactDuty(layer.name);
    for (const name of idleArguments(layer.name, duty))
      reportNoEffect(reporter, item, name, "it serves laws of diffusion, and this is a contact problem");
    const objection = layer.stop && objectionTo(layer.stop.value.kind, duty);
    if (layer.stop && objection) {
      const { value, range, slot } = layer.stop;
      reporter.error(
        "wrong-value",
        reporter.span(range),
        `\`${value.kind}\` ${objection}. Use \`balanced\`.`,
        [fillSlot("Stop when the errors balance", slot, ruleText(BALANCED))],
      );
    }
    if (layer.name !== "smoothing" && layer.name !== "newton") return layer;
    const stop = layer.stop?.written ? layer.stop : argumentChoice(reporter, item, place, "stop", BALANCED);
    const options = { ...layer.options };
    for (const [name, value] of Object.entries(SMOOTHING_DEFAULTS))
      if (name in options && !options[name].written) options[name] = { ...options[name], value };
    return { ...layer, stop, options };
  });
}
