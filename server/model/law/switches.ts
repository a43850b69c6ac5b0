import { nodesOf, type Operator, type Scalar } from "../expression/scalar";
import { SIZE } from "./law";

const SIZE_NAME = SIZE.kind === "unknown" && SIZE.name;
const STEPS: Operator[] = ["less", "lessOrEqual", "equal", "sign", "floor", "ceil"];

/** The nodes that depend on s = |grad u|. */
export function movingNodes(roots: Scalar[]): Set<Scalar> {
  const moving = new Set<Scalar>();
  for (const node of nodesOf(roots)) {
    const isMoving =
      node.kind === "apply"
        ? node.operands.some((operand) => moving.has(operand))
        : node.kind === "unknown" && node.name === SIZE_NAME;
    if (isMoving) moving.add(node);
  }
  return moving;
}

/** The nodes with discrete values that may change with s. While none does, the roots do not jump. */
export const switchesOf = (roots: Scalar[]): Scalar[] =>
  [...movingNodes(roots)].filter((node) => node.kind === "apply" && STEPS.includes(node.operator));
