/** Functions and operators of real numbers. A truth value is 1 or 0. */
export type Operator =
  | "add" | "subtract" | "multiply" | "divide" | "power" | "negate"
  | "less" | "lessOrEqual" | "equal" | "and" | "or" | "not" | "if"
  | "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "atan2"
  | "sinh" | "cosh" | "tanh" | "asinh" | "acosh" | "atanh"
  | "exp" | "log" | "sqrt" | "abs" | "sign" | "floor" | "ceil" | "min" | "max" | "mod"; // prettier-ignore

/**
 * A real function of position. Plain data and never changed, so nodes are shared freely: a scalar
 * is a graph, and whatever walks one must remember the nodes it has seen.
 */
export type Scalar =
  | { kind: "constant"; value: number }
  | { kind: "coordinate"; axis: number }
  /** A component of the outward unit normal; it has a value on the boundary only. */
  | { kind: "normal"; axis: number }
  /** 1 on the cells of these mesh groups, else 0. */
  | { kind: "inside"; groups: number[] }
  | { kind: "time" }
  /** An unknown, differentiated along these axes, in ascending order. `index` is its place in `pde`, if not 0. */
  | { kind: "unknown"; name: string; axes: number[]; index?: number }
  | { kind: "apply"; operator: Operator; operands: Scalar[] };

/** The axis along which `ddt` differentiates. */
export const TIME_AXIS = 3;

export const constant = (value: number): Scalar => ({ kind: "constant", value });

export const isConstant = (scalar: Scalar, value: number): boolean =>
  scalar.kind === "constant" && scalar.value === value;

/** Each distinct node once, operands before what uses them. The walk does not enter nodes that are `done`. */
export function nodesOf(roots: Scalar[], done?: { has(node: Scalar): boolean }): Scalar[] {
  const ordered = new Set<Scalar>();
  const isNew = (node: Scalar): boolean => !ordered.has(node) && !done?.has(node);
  const pending = roots.filter(isNew);
  while (pending.length > 0) {
    const node = pending[pending.length - 1];
    const waiting = node.kind === "apply" ? node.operands.filter(isNew) : [];
    if (waiting.length > 0) pending.push(...waiting);
    else ordered.add(pending.pop() as Scalar);
  }
  return [...ordered];
}

export const dependsOn = (roots: Scalar[], kind: Scalar["kind"]): boolean =>
  nodesOf(roots).some((node) => node.kind === kind);
