import type { Algebra } from "../../expression/algebra";
import { isConstant, nodesOf, type Operator, type Scalar } from "../../expression/scalar";
import { appliedToForms, type LinearForm } from "../linear-form";

/**
 * Writes a scalar as free + the sum of coefficient * atom, as far as that goes. Atoms that enter in any
 * other way stay in the free part or the coefficients. The free part keeps the order of its operations.
 */
export function quasilinearForm(
  algebra: Algebra,
  scalar: Scalar,
  isAtom: (node: Scalar) => boolean,
): LinearForm {
  const whole = (node: Scalar): LinearForm => ({ free: node, coefficients: new Map() });
  const forms = new Map<Scalar, LinearForm>();
  const formOf = (node: Scalar): LinearForm =>
    isAtom(node)
      ? { free: algebra.zero, coefficients: new Map([[node, algebra.one]]) }
      : (forms.get(node) ?? whole(node));

  for (const node of nodesOf([scalar], { has: (inner) => isAtom(inner) || !algebra.has(inner, "unknown") })) {
    if (node.kind !== "apply") continue;
    const operands = node.operands.map(formOf);
    const linearIn = linearOperands(node.operator, operands);
    if (!operands.some((form, index) => linearIn[index] && form.coefficients.size > 0)) continue;
    const held = operands.map((form, index) => (linearIn[index] ? form : whole(node.operands[index])));
    forms.set(node, appliedToForms(algebra, node.operator, held, linearIn));
  }
  return formOf(scalar);
}

function linearOperands(operator: Operator, operands: LinearForm[]): boolean[] {
  switch (operator) {
    case "add":
    case "subtract":
    case "negate":
      return operands.map(() => true);
    case "multiply": {
      const varies = operands.map(({ coefficients }) => coefficients.size > 0);
      if (varies.includes(false)) return varies;
      // In (1 + a) * a, the second factor is the atom and the first its coefficient.
      const isPure = operands.map(({ free }) => isConstant(free, 0));
      return isPure[0] === isPure[1] ? [] : isPure;
    }
    case "divide":
      return [true, false];
    case "if":
      return [false, true, true];
    default:
      return [];
  }
}
