import { Algebra } from "./expression/algebra";
import { nodesOf, type Scalar } from "./expression/scalar";

/** An algebra for deriving new data from a problem's. `own` builds a scalar again in it, so that equal terms cancel. */
export interface Workspace {
  algebra: Algebra;
  own: (scalar: Scalar) => Scalar;
}

export function freshAlgebra(): Workspace {
  const algebra = new Algebra({ operations: Infinity, depth: Infinity });
  const images = new Map<Scalar, Scalar>();
  const image = (node: Scalar): Scalar => images.get(node) as Scalar;
  const own = (scalar: Scalar): Scalar => {
    for (const node of nodesOf([scalar], images))
      images.set(
        node,
        node.kind === "apply"
          ? algebra.apply(node.operator, ...node.operands.map(image))
          : algebra.leaf(node),
      );
    return image(scalar);
  };
  return { algebra, own };
}
