import { LIMITS } from "../limits";
import { operatorFunction } from "./compile";
import { isConstant, type Operator, type Scalar, TIME_AXIS } from "./scalar";

/** Thrown when expressions outgrow a limit. The message is for the user. */
export class GrowthError extends Error {}

export type Leaf = Exclude<Scalar, { kind: "apply" }>;

const TRAITS = { unknown: 1, normal: 2, jump: 4 };
const JUMPING = new Set(["inside", "less", "lessOrEqual", "equal", "sign", "floor", "ceil", "mod"]);

interface Facts {
  id: number;
  depth: number;
  /** A bit for each of TRAITS that the node or one below it has. */
  traits: number;
}

function ownTraits(node: Scalar): number {
  if (node.kind === "unknown" || node.kind === "normal") return TRAITS[node.kind];
  return JUMPING.has(node.kind === "apply" ? node.operator : node.kind) ? TRAITS.jump : 0;
}

/**
 * Builds simplified scalars. Equal scalars from one algebra are the same node, so `===` compares
 * them, and the graph grows with the distinct operations only.
 */
export class Algebra {
  private readonly nodes = new Map<string, Scalar>();
  private readonly facts = new Map<Scalar, Facts>();
  private applications = 0;
  /** The flux of each node that stands for a divergence. */
  readonly fluxes = new Map<Scalar, Scalar[]>();
  /** By axis, the derivatives taken so far. */
  readonly derivatives = [0, 1, 2, TIME_AXIS].map(() => new Map<Scalar, Scalar>());
  readonly zero: Scalar;
  readonly one: Scalar;

  constructor(private readonly limits: { operations: number; depth: number } = LIMITS) {
    this.zero = this.constant(0);
    this.one = this.constant(1);
  }

  constant(value: number): Scalar {
    return this.intern(String(value), { kind: "constant", value: value === 0 ? 0 : value });
  }

  leaf(leaf: Leaf): Scalar {
    return leaf.kind === "constant" ? this.constant(leaf.value) : this.intern(JSON.stringify(leaf), leaf);
  }

  apply(operator: Operator, ...operands: Scalar[]): Scalar {
    // Repeated work makes no new node, so it needs a count of its own.
    if (++this.applications > 10 * this.limits.operations) throw this.tooLarge();
    if (operands.every((operand) => operand.kind === "constant")) {
      return this.constant(operatorFunction(operator)(...operands.map(({ value }) => value)));
    }
    const simplified = this.simplified(operator, operands);
    if (simplified) return simplified;
    const ids = operands.map((operand) => this.factsOf(operand).id);
    if (operator === "add" || operator === "multiply") ids.sort((a, b) => a - b);
    return this.intern(`${operator} ${ids.join()}`, { kind: "apply", operator, operands });
  }

  /** A node with the value of `expanded`, by which `fluxes` finds the flux again. */
  divergence(flux: Scalar[], expanded: Scalar): Scalar {
    const key = `div ${flux.map((component) => this.factsOf(component).id).join()}`;
    const node = this.intern(key, { kind: "apply", operator: "add", operands: [expanded, this.zero] });
    this.factsOf(node).traits |= TRAITS.unknown;
    this.fluxes.set(node, flux);
    return node;
  }

  /** Whether a scalar contains the unknown or the normal, or may jump. */
  has(node: Scalar, trait: keyof typeof TRAITS): boolean {
    return (this.factsOf(node).traits & TRAITS[trait]) !== 0;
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
  private factsOf(node: Scalar): Facts {
    const facts = this.facts.get(node) ?? { id: this.facts.size, depth: 0, traits: ownTraits(node) };
    this.facts.set(node, facts);
    return facts;
  }

  private intern(key: string, node: Scalar): Scalar {
    const known = this.nodes.get(key);
    if (known) return known;
    if (this.nodes.size >= this.limits.operations) throw this.tooLarge();
    const facts = this.factsOf(node);
    for (const operand of node.kind === "apply" ? node.operands : []) {
      const below = this.factsOf(operand);
      facts.depth = Math.max(facts.depth, below.depth + 1);
      facts.traits |= below.traits;
    }
    if (facts.depth > this.limits.depth) {
      throw new GrowthError(`This passes the limit of ${this.limits.depth} nested operations: simplify it.`);
    }
    this.nodes.set(key, node);
    return node;
  }

  private tooLarge(): GrowthError {
    const limit = this.limits.operations.toLocaleString("en");
    return new GrowthError(
      `The file's expressions pass the limit of ${limit} operations here: simplify them.`,
    );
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
