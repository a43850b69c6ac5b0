// A low spike hides in the variation of the datum that holds it, but not in the subexpression that makes it.
import { constant, nodesOf, type Operator, type Scalar } from "../../model/expression/scalar";
import { polynomialDegree } from "../assembly/coefficients";

/** A subexpression that may have a feature of its own. */
export interface NarrowPart {
  node: Scalar;
  /** What to search: the node, or the condition that picks its branch. */
  watched: Scalar;
  isCondition: boolean;
  /** The node, if `watched` kept this value. */
  held(value: number): Scalar;
}

const apply = (operator: Operator, ...operands: Scalar[]): Scalar => ({ kind: "apply", operator, operands });

/** These have no feature that their operands lack. */
const PASSIVE: Operator[] = ["add", "subtract", "negate", "multiply", "if", "and", "or", "not", "equal"];

/** Polynomials up to the degree `resolved` have none. */
export function narrowParts(scalar: Scalar, resolved: number): NarrowPart[] {
  const parts: NarrowPart[] = [];
  const holders = new Set<Scalar>();
  for (const node of nodesOf([scalar])) {
    if (node.kind !== "apply") continue;
    const { operator, operands } = node;
    const holding = operands.filter((operand) => holders.has(operand)).length;
    // Two ridges make a spike where they cross.
    const isOwn = PASSIVE.includes(operator)
      ? operator === "multiply" && holding === 2
      : !isPlain(operator, operands) && polynomialDegree([node]) > resolved;
    if (isOwn || holding > 0) holders.add(node);
    if (!isOwn) continue;
    const isCondition = operator === "less" || operator === "lessOrEqual";
    if (node !== scalar) parts.push({ node, watched: node, isCondition, held: constant });
    const [a, b = apply("negate", a)] = operands;
    if (operator === "min" || operator === "max" || operator === "abs") {
      const watched = apply("less", a, operator === "abs" ? constant(0) : b);
      const [ifLess, otherwise] = operator === "min" ? [a, b] : [b, a];
      parts.push({ node, watched, isCondition: true, held: (value) => (value ? ifLess : otherwise) });
    }
  }
  return parts;
}

/** A plane wave, which every rule sees, or a quotient that only scales. */
function isPlain(operator: Operator, operands: Scalar[]): boolean {
  if (operator === "divide") return polynomialDegree([operands[1]]) === 0;
  return (operator === "sin" || operator === "cos") && polynomialDegree(operands) <= 1;
}
