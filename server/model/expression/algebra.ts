import { LIMITS } from "../limits";
import { operatorFunction } from "./compile";
import { isConstant, type Operator, type Scalar } from "./scalar";

/** Thrown when expressions outgrow a limit. The message is for the user. */
export class GrowthError extends Error {}

type Leaf = Exclude<Scalar, { kind: "apply" }>;

/**
 * Builds simplified scalars. Equal scalars from one algebra are the same node, so `===` compares
 * them, and the graph grows with the distinct operations only.
 */
export class Algebra {
  private readonly nodes = new Map<string, Scalar>();
  private readonly facts = new Map<Scalar, { id: number; depth: number }>();
  /** By axis, the derivatives taken so far. */
  readonly derivatives = [0, 1, 2].map(() => new Map<Scalar, Scalar>());
  readonly zero = this.constant(0);
  readonly one = this.constant(1);

  constructor(private readonly limits: { operations: number; depth: number } = LIMITS) {}

  constant(value: number): Scalar {
    return this.intern(String(value), { kind: "constant", value: value === 0 ? 0 : value }, 0);
  }

  leaf(leaf: Leaf): Scalar {
    return leaf.kind === "constant" ? this.constant(leaf.value) : this.intern(JSON.stringify(leaf), leaf, 0);
  }

  apply(operator: Operator, ...operands: Scalar[]): Scalar {
    if (operands.every((operand) => operand.kind === "constant")) {
      return this.constant(operatorFunction(operator)(...operands.map(({ value }) => value)));
    }
    return this.simplified(operator, operands) ?? this.verbatim(operator, ...operands);
  }

  /** The operation as it stands, with no simplification. */
  verbatim(operator: Operator, ...operands: Scalar[]): Scalar {
    const facts = operands.map((operand) => this.factsOf(operand));
    const ids = facts.map(({ id }) => id);
    if (operator === "add" || operator === "multiply") ids.sort((a, b) => a - b);
    const depth = 1 + Math.max(...facts.map(({ depth }) => depth));
    return this.intern(`${operator} ${ids.join()}`, { kind: "apply", operator, operands }, depth);
  }

  add = (a: Scalar, b: Scalar): Scalar => this.apply("add", a, b);
  subtract = (a: Scalar, b: Scalar): Scalar => this.apply("subtract", a, b);
  multiply = (a: Scalar, b: Scalar): Scalar => this.apply("multiply", a, b);
  divide = (a: Scalar, b: Scalar): Scalar => this.apply("divide", a, b);
  negate = (a: Scalar): Scalar => this.apply("negate", a);

  /** Combines pairwise, so that a long list makes a shallow graph. */
  fold(operator: Operator, operands: Scalar[]): Scalar {
    if (operands.length === 1) return operands[0];
    const half = Math.ceil(operands.length / 2);
    return this.apply(
      operator,
      this.fold(operator, operands.slice(0, half)),
      this.fold(operator, operands.slice(half)),
    );
  }

  dot(a: Scalar[], b: Scalar[]): Scalar {
    return this.fold(
      "add",
      a.map((component, index) => this.multiply(component, b[index])),
    );
  }

  private simplified(operator: Operator, [a, b, c]: Scalar[]): Scalar | undefined {
    switch (operator) {
      case "add":
        if (negated(a) === b || negated(b) === a) return this.zero;
        return isConstant(a, 0) ? b : isConstant(b, 0) ? a : undefined;
      case "subtract":
        return a === b ? this.zero : isConstant(b, 0) ? a : isConstant(a, 0) ? this.negate(b) : undefined;
      case "negate":
        return negated(a);
      case "multiply":
        return this.scaled(a, b) ?? this.scaled(b, a) ?? this.withSignOutside(operator, a, b);
      case "divide":
        if (isConstant(a, 0) || isConstant(b, 1)) return a;
        if (isConstant(b, -1)) return this.negate(a);
        return a === b ? this.one : (cofactor(a, b) ?? this.withSignOutside(operator, a, b));
      case "power":
        return isConstant(b, 0) ? this.one : isConstant(b, 1) ? a : undefined;
      case "if":
        return isConstant(a, 1) || b === c ? b : isConstant(a, 0) ? c : undefined;
      case "and":
      case "or":
        if (a.kind !== "constant" && b.kind !== "constant") return undefined;
        return isConstant(a, operator === "and" ? 1 : 0) || isConstant(b, operator === "and" ? 0 : 1) ? b : a;
      default:
        return undefined;
    }
  }

  private scaled(factor: Scalar, other: Scalar): Scalar | undefined {
    if (isConstant(factor, 0)) return this.zero;
    return isConstant(factor, 1) ? other : isConstant(factor, -1) ? this.negate(other) : undefined;
  }

  private withSignOutside(operator: Operator, a: Scalar, b: Scalar): Scalar | undefined {
    const [plainA, plainB] = [negated(a), negated(b)];
    if (!plainA && !plainB) return undefined;
    const result = this.apply(operator, plainA ?? a, plainB ?? b);
    return plainA && plainB ? result : this.negate(result);
  }

  /** A node from elsewhere is taken as a leaf. */
  private factsOf(node: Scalar): { id: number; depth: number } {
    const facts = this.facts.get(node) ?? { id: this.facts.size, depth: 0 };
    this.facts.set(node, facts);
    return facts;
  }

  private intern(key: string, node: Scalar, depth: number): Scalar {
    const known = this.nodes.get(key);
    if (known) return known;
    const { operations, depth: deepest } = this.limits;
    if (this.nodes.size >= operations) {
      throw new GrowthError(
        `The file's expressions pass the limit of ${operations} operations here: simplify them.`,
      );
    }
    if (depth > deepest) {
      throw new GrowthError(`This expression passes the limit of ${deepest} nested operations: simplify it.`);
    }
    this.nodes.set(key, node);
    this.facts.set(node, { id: this.facts.size, depth });
    return node;
  }
}

const negated = (node: Scalar): Scalar | undefined =>
  node.kind === "apply" && node.operator === "negate" ? node.operands[0] : undefined;

/** The other factor of a product. */
function cofactor(product: Scalar, factor: Scalar): Scalar | undefined {
  if (product.kind !== "apply" || product.operator !== "multiply") return undefined;
  const [left, right] = product.operands;
  return left === factor ? right : right === factor ? left : undefined;
}
