export interface StopRule {
  kind: "balanced" | "residual" | "algebraic" | "steps";
  value: number;
}
