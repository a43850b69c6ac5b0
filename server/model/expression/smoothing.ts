import type { Algebra } from "./algebra";
import { dependsOn, nodesOf, type Operator, type Scalar } from "./scalar";

const KINKS: Operator[] = ["abs", "min", "max"];

const isKink = (node: Scalar): boolean =>
  node.kind === "apply" && KINKS.includes(node.operator) && dependsOn([node], "unknown");

/** Whether an `abs`, `min` or `max` depends on an unknown. */
export const hasKinks = (scalar: Scalar): boolean => nodesOf([scalar]).some(isKink);

/** With |z| replaced by sqrt(z^2 + width^2) in each of those. */
export function withSmoothKinks(algebra: Algebra, scalar: Scalar, width: number): Scalar {
  const { add, subtract, multiply } = algebra;
  const size = (z: Scalar): Scalar =>
    algebra.apply("sqrt", add(multiply(z, z), algebra.constant(width * width)));
  const images = new Map<Scalar, Scalar>();
  const imageOf = (node: Scalar): Scalar => {
    if (node.kind !== "apply") return algebra.leaf(node);
    const operands = node.operands.map((operand) => images.get(operand) as Scalar);
    if (!isKink(node)) return algebra.apply(node.operator, ...operands);
    const [a, b] = operands;
    if (node.operator === "abs") return size(a);
    const combine = node.operator === "max" ? add : subtract;
    return multiply(algebra.constant(0.5), combine(add(a, b), size(subtract(a, b))));
  };
  for (const node of nodesOf([scalar])) images.set(node, imageOf(node));
  return images.get(scalar) as Scalar;
}
