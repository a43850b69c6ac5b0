import { linearForm } from "./equation/linear-form";
import { dependsOn, type Scalar } from "./expression/scalar";
import type { Workspace } from "./fresh-algebra";
import type { Measurement, Side } from "./problem";

/** `factor` times the integral of value * u + gradient . grad u, over the cells or over some sides. */
export interface LinearTerm {
  /** It does not depend on the solution. */
  factor: Measurement;
  value: Scalar;
  gradient: Scalar[];
  sides?: Side[];
}

function usesSolution(measurement: Measurement): boolean {
  if (measurement.kind === "constant") return false;
  if (measurement.kind === "apply") return measurement.operands.some(usesSolution);
  return dependsOn([measurement.kind === "integral" ? measurement.integrand : measurement.field], "unknown");
}

const NOT_LINEAR = "is not linear in the solution";

/** An output as a bounded linear functional plus a constant, or a phrase that says why it is none. */
export function linearTerms(
  workspace: Workspace,
  measurement: Measurement,
  dimension: number,
): LinearTerm[] | string {
  const terms: LinearTerm[] = [];
  const pending = [{ part: measurement, factor: { kind: "constant", value: 1 } as Measurement }];
  for (const { part, factor } of pending) {
    if (part.kind === "constant" || !usesSolution(part)) continue;
    if (part.kind === "value" || part.kind === "maximum")
      return "is a value at one point, which the energy norm does not control";
    if (part.kind === "integral") {
      const weights = weightsOf(workspace, part.integrand, dimension, part.sides !== undefined);
      if (typeof weights === "string") return weights;
      terms.push({ factor, ...weights, sides: part.sides });
      continue;
    }
    const { operator, operands } = part;
    const [a, b] = operands;
    const negated: Measurement = { kind: "apply", operator: "negate", operands: [factor] };
    if (operator === "negate") pending.push({ part: a, factor: negated });
    else if (operator === "add" || operator === "subtract")
      pending.push({ part: a, factor }, { part: b, factor: operator === "add" ? factor : negated });
    else if ((operator === "multiply" || operator === "divide") && !usesSolution(b))
      pending.push({ part: a, factor: { ...part, operands: [factor, b] } });
    else if (operator === "multiply" && !usesSolution(a))
      pending.push({ part: b, factor: { ...part, operands: [factor, a] } });
    else return NOT_LINEAR;
  }
  return terms.length > 0 ? terms : "does not depend on the solution";
}

function weightsOf(
  { algebra, own }: Workspace,
  integrand: Scalar,
  dimension: number,
  onSides: boolean,
): Pick<LinearTerm, "value" | "gradient"> | string {
  const form = linearForm(algebra, own(integrand), "unknown");
  if (!form) return NOT_LINEAR;
  const weights = { value: algebra.zero, gradient: Array.from({ length: dimension }, () => algebra.zero) };
  for (const [atom, weight] of form.coefficients) {
    if (atom.kind !== "unknown" || atom.axes.length > (onSides ? 0 : 1))
      return `takes ${onSides ? "a derivative on a side" : "a second derivative"}, which the energy norm does not control`;
    if (atom.axes.length === 0) weights.value = weight;
    else weights.gradient[atom.axes[0]] = weight;
  }
  return weights;
}
