import type { Algebra } from "./algebra";
import { nodesOf, type Scalar } from "./scalar";

/** A scalar with some of its leaves replaced, simplified again. */
export function substitute(
  algebra: Algebra,
  scalar: Scalar,
  replacement: (leaf: Scalar) => Scalar | undefined,
): Scalar {
  const images = new Map<Scalar, Scalar>();
  const image = (node: Scalar): Scalar => images.get(node) as Scalar;
  for (const node of nodesOf([scalar])) {
    images.set(
      node,
      node.kind === "apply"
        ? algebra.apply(node.operator, ...node.operands.map(image))
        : (replacement(node) ?? node),
    );
  }
  return image(scalar);
}
