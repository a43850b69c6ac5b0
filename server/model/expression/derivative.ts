import { Algebra } from "./algebra";
import { isConstant, nodesOf, type Scalar, TIME_AXIS } from "./scalar";

type Application = Extract<Scalar, { kind: "apply" }>;

/** The partial derivative along an axis. Across a jump or a kink it is taken piece by piece. */
export function differentiate(scalar: Scalar, axis: number): Scalar {
  return derivative(new Algebra({ operations: Infinity, depth: Infinity }), scalar, axis);
}

/** As `differentiate`, within an algebra's limits and sharing its nodes. */
export function derivative(algebra: Algebra, scalar: Scalar, axis: number): Scalar {
  const known = algebra.derivatives[axis];
  const of = (node: Scalar): Scalar => known.get(node) as Scalar;
  for (const node of nodesOf([scalar], known)) {
    const result =
      node.kind === "apply" ? chainRule(algebra, node, node.operands.map(of)) : ofLeaf(algebra, node, axis);
    known.set(node, result);
  }
  return of(scalar);
}

/** The partial derivative by one leaf of an algebra, with all others held fixed. */
export function derivativesBy(algebra: Algebra, scalars: Scalar[], leaf: Scalar): Scalar[] {
  const known = new Map<Scalar, Scalar>();
  const of = (node: Scalar): Scalar => known.get(node) as Scalar;
  for (const node of nodesOf(scalars)) {
    if (node.kind === "apply") known.set(node, chainRule(algebra, node, node.operands.map(of)));
    else known.set(node, node === leaf ? algebra.one : algebra.zero);
  }
  return scalars.map(of);
}

function ofLeaf(algebra: Algebra, leaf: Scalar, axis: number): Scalar {
  if (leaf.kind === "unknown") return algebra.leaf({ ...leaf, axes: [...leaf.axes, axis].sort() });
  const own = leaf.kind === "time" ? TIME_AXIS : leaf.kind === "coordinate" && leaf.axis;
  return own === axis ? algebra.one : algebra.zero;
}

function chainRule(algebra: Algebra, node: Application, derivatives: Scalar[]): Scalar {
  if (derivatives.every((operand) => isConstant(operand, 0))) return algebra.zero;
  const { add, subtract, multiply, divide } = algebra;
  const [a, b] = node.operands;
  const [da, db, dc] = derivatives;
  switch (node.operator) {
    case "add":
    case "subtract":
    case "negate":
      return algebra.apply(node.operator, ...derivatives);
    case "multiply":
      return add(multiply(da, b), multiply(a, db));
    case "divide":
      return divide(subtract(da, multiply(node, db)), b);
    case "power": {
      const byBase = multiply(b, algebra.apply("power", a, subtract(b, algebra.one)));
      if (isConstant(db, 0)) return multiply(byBase, da);
      return add(multiply(byBase, da), multiply(multiply(node, algebra.apply("log", a)), db));
    }
    case "atan2":
      return divide(subtract(multiply(b, da), multiply(a, db)), algebra.dot([a, b], [a, b]));
    case "if":
      return algebra.apply("if", a, db, dc);
    case "min":
      return algebra.apply("if", algebra.apply("lessOrEqual", a, b), da, db);
    case "max":
      return algebra.apply("if", algebra.apply("lessOrEqual", b, a), da, db);
    case "mod":
      return subtract(da, multiply(db, algebra.apply("floor", divide(a, b))));
    default:
      return multiply(slope(algebra, node), da);
  }
}

/** f'(a) for the node f(a). It is zero for steps and conditions. */
function slope(algebra: Algebra, node: Application): Scalar {
  const { add, subtract, multiply, divide, negate, one } = algebra;
  const [a] = node.operands;
  const square = (value: Scalar): Scalar => multiply(value, value);
  const overRoot = (value: Scalar): Scalar => divide(one, algebra.apply("sqrt", value));
  switch (node.operator) {
    case "sin":
      return algebra.apply("cos", a);
    case "cos":
      return negate(algebra.apply("sin", a));
    case "tan":
      return add(one, square(node));
    case "asin":
      return overRoot(subtract(one, square(a)));
    case "acos":
      return negate(overRoot(subtract(one, square(a))));
    case "atan":
      return divide(one, add(one, square(a)));
    case "sinh":
      return algebra.apply("cosh", a);
    case "cosh":
      return algebra.apply("sinh", a);
    case "tanh":
      return subtract(one, square(node));
    case "asinh":
      return overRoot(add(square(a), one));
    case "acosh":
      return overRoot(subtract(square(a), one));
    case "atanh":
      return divide(one, subtract(one, square(a)));
    case "exp":
      return node;
    case "log":
      return divide(one, a);
    case "sqrt":
      return divide(algebra.constant(0.5), node);
    case "abs":
      return algebra.apply("sign", a);
    default:
      return algebra.zero;
  }
}
