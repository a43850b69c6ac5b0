import { dependsOn } from "../expression/scalar";
import type { Equation, Layer } from "../problem";

export const LINEARIZATIONS = ["newton", "picard", "kacanov", "zarantonello"];

/** Whether there is contact, or a flux not linear in the gradient. On `crouzeix_raviart` a linear equation has a law too. */
export const needsLinearization = (equation: Pick<Equation, "law" | "contact"> | undefined): boolean =>
  equation?.contact !== undefined ||
  (equation?.law !== undefined && dependsOn([equation.law.coefficient], "unknown"));

/** The roles of the layers of a stack for an equation with a law. */
export interface NestedLayers {
  adapt?: Layer;
  smoothing?: Layer;
  /** Absent only if the law is linear. */
  linearization?: Layer;
  linear: Layer[];
}

export function nestedLayers(layers: Layer[]): NestedLayers {
  const linear = [...layers];
  const take = (names: string[]): Layer | undefined =>
    names.includes(linear[0].name) ? linear.shift() : undefined;
  return {
    adapt: take(["adapt"]),
    smoothing: take(["smoothing"]),
    linearization: take(LINEARIZATIONS),
    linear,
  };
}
