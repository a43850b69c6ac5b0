import type { Algebra } from "../expression/algebra";
import { isConstant, nodesOf, type Operator, type Scalar } from "../expression/scalar";

/** free + the sum of coefficient * atom. No coefficient is the constant 0. */
export interface LinearForm {
  free: Scalar;
  coefficients: Map<Scalar, Scalar>;
}

/**
 * Writes a scalar as a linear form, or finds that it is not linear. The atoms are the components of
 * the normal, or else the unknown, its derivatives and the divergences of its fluxes.
 */
export function linearForm(
  algebra: Algebra,
  scalar: Scalar,
  variable: "unknown" | "normal",
): LinearForm | undefined {
  const isFree = (node: Scalar): boolean => !algebra.has(node, variable);
  const isAtom = (node: Scalar): boolean => node.kind !== "apply" || algebra.fluxes.has(node);
  const forms = new Map<Scalar, LinearForm>();
  const formOf = (node: Scalar): LinearForm =>
    forms.get(node) ??
    (isFree(node)
      ? { free: node, coefficients: new Map() }
      : { free: algebra.zero, coefficients: new Map([[node, algebra.one]]) });

  for (const node of nodesOf([scalar], { has: (inner) => isFree(inner) || isAtom(inner) })) {
    if (node.kind !== "apply") continue;
    const operands = node.operands.map(formOf);
    const linearIn = linearOperands(
      node.operator,
      operands.map(({ coefficients }) => coefficients.size > 0),
    );
    if (!linearIn) return undefined;
    forms.set(node, appliedToForms(algebra, node.operator, operands, linearIn));
  }
  return formOf(scalar);
}

/** The operator acts on each part of its linear operands alike, with its other operands fixed. */
export function appliedToForms(
  algebra: Algebra,
  operator: Operator,
  operands: LinearForm[],
  linearIn: boolean[],
): LinearForm {
  const part = (pick: (form: LinearForm) => Scalar): Scalar =>
    algebra.apply(operator, ...operands.map((form, index) => (linearIn[index] ? pick(form) : form.free)));
  const coefficients = new Map<Scalar, Scalar>();
  for (const atom of new Set(operands.flatMap((form) => [...form.coefficients.keys()]))) {
    const coefficient = part((form) => form.coefficients.get(atom) ?? algebra.zero);
    if (!isConstant(coefficient, 0)) coefficients.set(atom, coefficient);
  }
  return { free: part((form) => form.free), coefficients };
}

/** The operands in which an operator is jointly linear, if those that vary are among them. */
function linearOperands(operator: Operator, varies: boolean[]): boolean[] | undefined {
  if (!varies.includes(true)) return varies;
  switch (operator) {
    case "add":
    case "subtract":
    case "negate":
      return varies.map(() => true);
    case "multiply":
      return varies[0] && varies[1] ? undefined : varies;
    case "divide":
      return varies[1] ? undefined : varies;
    case "if":
      return varies[0] ? undefined : [false, true, true];
    default:
      return undefined;
  }
}
