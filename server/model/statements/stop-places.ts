// Which stop rules and arguments have a use on a line of a stack. The checker and completion share it.
import { LAW_ARGUMENTS } from "../catalogue/layers/nonlinear";
import { isSafe, type StopRule } from "../stop-rule";

/** What a layer does for a law of diffusion. `none`: the equation has no law, and no contact. */
export type LawDuty = "smoothing" | "linearization" | "other" | "none" | "smoothing of contact" | "contact";

const RULES_OF_SMOOTHING = ["balanced", "locally_balanced", "algebraic", "steps"];

/** Why a rule cannot stop a layer with this duty, as it follows the rule's name. */
export function objectionTo(kind: StopRule["kind"], duty: LawDuty): string | undefined {
  if (duty.endsWith("contact") && (kind === "locally_balanced" || kind === "increment"))
    return "does not serve contact";
  if (duty.startsWith("smoothing") && !RULES_OF_SMOOTHING.includes(kind)) return "cannot stop `smoothing`";
  if (kind === "energy" && duty !== "linearization")
    return "stops the linearization of a law of diffusion only";
  if (isSafe({ kind, value: 0 }) && duty !== "none")
    return "needs bounds that only a linear equation on `lagrange` has";
  return undefined;
}

/** The arguments that have no effect on a layer with this duty. */
export function idleArguments(layer: string, duty: LawDuty): string[] {
  if (duty === "linearization") return [];
  if (duty === "smoothing") return ["function"];
  return layer === "zarantonello" ? [...LAW_ARGUMENTS, "limit"] : LAW_ARGUMENTS;
}
