// Questions about how an expression uses the unknowns.
import type { Algebra } from "./algebra";
import { nodesOf, type Scalar, TIME_AXIS } from "./scalar";

export type UnknownLeaf = Extract<Scalar, { kind: "unknown" }>;

export const unknownsIn = (scalars: Scalar[]): UnknownLeaf[] =>
  nodesOf(scalars).filter((node) => node.kind === "unknown");

export const hasTimeDerivative = ({ axes }: UnknownLeaf): boolean => axes.includes(TIME_AXIS);

export const isDerivative = ({ axes }: UnknownLeaf): boolean => axes.length > 0;

export const usesGradient = (scalars: Scalar[]): boolean => unknownsIn(scalars).some(isDerivative);

export const usesOnly = (scalar: Scalar, ...kinds: Scalar["kind"][]): boolean =>
  nodesOf([scalar]).every(({ kind }) => kind === "apply" || kind === "constant" || kinds.includes(kind));

/** The sum of the terms that hold a gradient. The scalar must be the algebra's own. */
export function gradientTerms(algebra: Algebra, scalar: Scalar): Scalar {
  const parts = new Map<Scalar, Scalar>();
  const partOf = (node: Scalar): Scalar => parts.get(node) ?? algebra.zero;
  for (const node of nodesOf([scalar])) {
    if (node.kind === "unknown" && node.axes.length > 0) parts.set(node, node);
    if (node.kind !== "apply" || !node.operands.some((operand) => parts.has(operand))) continue;
    const { operator, operands } = node;
    const [a, b] = operands;
    let part: Scalar = node;
    if (["add", "subtract", "negate"].includes(operator))
      part = algebra.apply(operator, ...operands.map(partOf));
    else if (operator === "multiply" && !parts.has(a)) part = algebra.multiply(a, partOf(b));
    else if (["multiply", "divide"].includes(operator) && !parts.has(b))
      part = algebra.apply(operator, partOf(a), b);
    parts.set(node, part);
  }
  return partOf(scalar);
}

/** Whether scalars are affine in the unknowns, with coefficients that do not use the time. */
export function areAffine(scalars: Scalar[]): boolean {
  const [varying, timed] = [new Set<Scalar>(), new Set<Scalar>()];
  const isSteady = (node: Scalar): boolean => !varying.has(node) && !timed.has(node);
  return nodesOf(scalars).every((node) => {
    const operands = node.kind === "apply" ? node.operands : [];
    if (node.kind === "time" || operands.some((operand) => timed.has(operand))) timed.add(node);
    if (node.kind === "unknown" || operands.some((operand) => varying.has(operand))) varying.add(node);
    if (node.kind !== "apply" || !varying.has(node)) return true;
    if (node.operator === "multiply") return operands.some(isSteady);
    if (node.operator === "divide") return isSteady(operands[1]);
    return node.operator === "if"
      ? isSteady(operands[0])
      : ["add", "subtract", "negate"].includes(node.operator);
  });
}

/** An entry of a diffusion that is absent, a scalar or a matrix; undefined stands for zero. */
export function diffusionEntry(diffusion: Scalar[], row: number, column: number): Scalar | undefined {
  if (diffusion.length <= 1) return row === column ? diffusion[0] : undefined;
  const entry = diffusion[row * Math.sqrt(diffusion.length) + column];
  return entry.kind === "constant" && entry.value === 0 ? undefined : entry;
}
