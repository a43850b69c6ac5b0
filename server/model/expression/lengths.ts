// The chain rule turns norm(v)^2 into 2 norm(v) (v . v') / norm(v), which is 0 / 0 wherever v vanishes.
import type { Algebra } from "./algebra";
import { isConstant, nodesOf, type Scalar } from "./scalar";

/** `rest` times powers of lengths. */
interface Product {
  rest: Scalar;
  powers: Map<Scalar, number>;
}

type Application = Extract<Scalar, { kind: "apply" }>;

/** The same function, with the powers of each `norm` collected within every product. Even ones lose their root. */
export function withLengthsCancelled(algebra: Algebra, scalar: Scalar): Scalar {
  const nodes = nodesOf([scalar]);
  if (!nodes.some(isLength)) return scalar;
  const products = new Map<Scalar, Product>();
  const productOf = (node: Scalar): Product => products.get(node) as Product;
  const whole = (node: Scalar): Scalar => multipliedOut(algebra, productOf(node));
  for (const node of nodes) {
    if (node.kind !== "apply") {
      products.set(node, { rest: node, powers: new Map() });
      continue;
    }
    const collected = collect(algebra, node, node.operands.map(productOf));
    if (collected) products.set(node, collected);
    else {
      const own = algebra.apply(node.operator, ...node.operands.map(whole));
      const powers = new Map(isLength(own) ? [[own, 1]] : []);
      products.set(node, { rest: isLength(own) ? algebra.one : own, powers });
    }
  }
  return whole(scalar);
}

function isSumOfSquares(node: Scalar): boolean {
  if (node.kind !== "apply") return false;
  const [a, b] = node.operands;
  if (node.operator === "add") return isSumOfSquares(a) && isSumOfSquares(b);
  return node.operator === "multiply" ? a === b : node.operator === "power" && isConstant(b, 2);
}

const isLength = (node: Scalar): boolean =>
  node.kind === "apply" && node.operator === "sqrt" && isSumOfSquares(node.operands[0]);

/** Absent unless the operator carries factors through. */
function collect(
  algebra: Algebra,
  { operator, operands }: Application,
  [a, b]: Product[],
): Product | undefined {
  if (operator === "negate") return { ...a, rest: algebra.negate(a.rest) };
  if (operator === "power") {
    const exponent = operands[1];
    if (exponent.kind !== "constant") return undefined;
    const rest = algebra.apply("power", a.rest, exponent);
    return { rest, powers: new Map([...a.powers].map(([length, own]) => [length, own * exponent.value])) };
  }
  if (operator !== "multiply" && operator !== "divide") return undefined;
  const powers = new Map(a.powers);
  for (const [length, own] of b.powers)
    powers.set(length, (powers.get(length) ?? 0) + (operator === "divide" ? -own : own));
  return { rest: algebra.apply(operator, a.rest, b.rest), powers };
}

function multipliedOut(algebra: Algebra, { rest, powers }: Product): Scalar {
  return [...powers].reduce((product, [length, exponent]) => {
    const size = Math.abs(exponent);
    const [base, times] = size % 2 === 0 ? [(length as Application).operands[0], size / 2] : [length, size];
    const factor = algebra.apply("power", base, algebra.constant(times));
    return algebra.apply(exponent < 0 ? "divide" : "multiply", product, factor);
  }, rest);
}
