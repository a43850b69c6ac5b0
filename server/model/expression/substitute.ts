import type { Algebra, Leaf } from "./algebra";
import { nodesOf, type Scalar } from "./scalar";

/** A scalar built again in an algebra, with the leaves for which there is a replacement replaced. */
export function substitute(
  algebra: Algebra,
  scalar: Scalar,
  replacement: (leaf: Leaf) => Scalar | undefined,
): Scalar {
  const images = new Map<Scalar, Scalar>();
  const image = (node: Scalar): Scalar => images.get(node) as Scalar;
  for (const node of nodesOf([scalar])) {
    images.set(
      node,
      node.kind === "apply"
        ? algebra.apply(node.operator, ...node.operands.map(image))
        : (replacement(node) ?? algebra.leaf(node)),
    );
  }
  return image(scalar);
}
