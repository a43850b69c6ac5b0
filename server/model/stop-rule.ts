export interface StopRule {
  kind:
    | "balanced"
    | "locally_balanced"
    | "increment"
    | "energy"
    | "safe"
    | "locally_safe"
    | "residual"
    | "algebraic"
    | "steps";
  value: number;
}

/** Whether the rule asks for a proof. */
export const isSafe = ({ kind }: StopRule): boolean => kind === "safe" || kind === "locally_safe";

/** As a problem file writes it. */
export function ruleText({ kind, value }: StopRule): string {
  return `${kind}(${kind === "steps" || value >= 0.01 ? value : value.toExponential()})`;
}

/** Whether a layer's stop takes no notice of the error above it. */
export const hasFixedStop = ({ stop }: { stop?: { value: StopRule } }): boolean =>
  stop !== undefined && ["residual", "algebraic", "steps"].includes(stop.value.kind);
