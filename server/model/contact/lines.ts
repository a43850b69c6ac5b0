// Reads one line of a contact problem as a sum of Laplacians, unknowns and data.
import type { Equation as Line } from "../../../grammar/tree";
import { linearForm } from "../equation/linear-form";
import { blame, type Context, type Objection, requireFinite } from "../equation/terms";
import type { Algebra } from "../expression/algebra";
import { isConstant, type Scalar } from "../expression/scalar";
import { Fault } from "../reporter";

export const SUPPORTED =
  "Contact is `-b1 * lap(u) - p = f1`, `-b2 * lap(v) + p = f2` and `min(u - v - gap, p) = 0`, with constant b1 and b2; the same without `v`; or `min(u - obstacle, -b * lap(u) - f) = 0`.";

export type Reader = Omit<Context, "unknown">;

/** free + the sum over the unknowns u of values[u] u - tensions[u] lap(u). No factor is 0. */
export interface Sum {
  free: Scalar;
  values: Map<string, number>;
  tensions: Map<string, number>;
}

export const outsideClass = (sentence: string, span?: Line["span"]): Fault =>
  new Fault("equation-class", `${sentence} ${SUPPORTED}`, span);

/** The a and b for which `residual = 0` says min(a, b) = 0, if it is a multiple of a `min` or `max` of unknowns. */
export function complementaryPair(algebra: Algebra, residual: Scalar): Scalar[] | undefined {
  let node = residual;
  while (node.kind === "apply" && algebra.has(node, "unknown") && !algebra.fluxes.has(node)) {
    const { operator, operands } = node;
    if (operator === "min") return operands;
    if (operator === "max") return operands.map(algebra.negate);
    const varying = operands.filter(({ kind }) => kind !== "constant");
    const scales =
      operator === "negate" ||
      operator === "multiply" ||
      (operator === "divide" && varying[0] === operands[0]);
    if (!scales || varying.length !== 1) return undefined;
    node = varying[0];
  }
  return undefined;
}

/** Of a part of a line. If it is no such sum, the fault names the term. */
export function readSum(reader: Reader, line: Line, scalar: Scalar): Sum {
  const sum = sumOf(reader, scalar);
  if (typeof sum === "string") throw outsideClass(...blame(reader, line, sum, (term) => sumOf(reader, term)));
  return sum;
}

export function sumOf(reader: Reader, scalar: Scalar): Sum | Objection {
  const { algebra, probe } = reader;
  if (algebra.has(scalar, "normal")) return "uses `normal`, which has a value on the boundary only";
  const form = linearForm(algebra, scalar, "unknown");
  if (!form) return "is not linear in the unknowns";
  requireFinite([form.free, ...form.coefficients.values()]);
  const sum: Sum = { free: form.free, values: new Map(), tensions: new Map() };
  for (const [atom, coefficient] of form.coefficients) {
    const factor = probe.constantValue(coefficient);
    const flux = algebra.fluxes.get(atom);
    if (factor === undefined) return "has a coefficient that varies";
    if (flux) {
      const gradient = multipleOfGradient(reader, flux);
      if (typeof gradient === "string") return gradient;
      addTo(sum.tensions, gradient.name, -factor * gradient.factor);
    } else if (atom.kind !== "unknown" || atom.name.startsWith("#"))
      return "is a measurement, which belongs in an `output`";
    else if (atom.axes.length > 0) return "has a derivative that is not a `lap`";
    else addTo(sum.values, atom.name, factor);
  }
  return sum;
}

function addTo(factors: Map<string, number>, name: string, factor: number): void {
  const total = (factors.get(name) ?? 0) + factor;
  if (total === 0) factors.delete(name);
  else factors.set(name, total);
}

function multipleOfGradient(
  { algebra, probe }: Reader,
  flux: Scalar[],
): { name: string; factor: number } | Objection {
  const found: { name: string; factor: number }[] = [];
  for (const [axis, component] of flux.entries()) {
    const form = linearForm(algebra, component, "unknown");
    if (!form) return "is not linear in the unknowns";
    const [atom, coefficient] = [...form.coefficients].at(0) ?? [];
    const isPlain = form.coefficients.size === 1 && isConstant(form.free, 0);
    if (!isPlain || !coefficient || atom?.kind !== "unknown" || atom.axes.join() !== String(axis))
      return "has a flux that is not a multiple of the gradient of one unknown";
    const factor = probe.constantValue(coefficient);
    if (factor === undefined) return "has a tension that varies";
    found.push({ name: atom.name, factor });
  }
  const [{ name, factor }] = found;
  return found.every((other) => other.name === name && other.factor === factor)
    ? found[0]
    : "has a tension that depends on the direction";
}
