// From a flux in terms of grad u to a law in terms of s = |grad u|. Factors of s cancel symbolically, so s = 0 stays regular.
import type { Range } from "../../../grammar/positions";
import type { Algebra } from "../expression/algebra";
import { derivativesBy } from "../expression/derivative";
import { nodesOf, type Operator, type Scalar } from "../expression/scalar";
import { freshAlgebra } from "../fresh-algebra";
import { type Law, SIZE } from "./law";

/** The law of a flux whose first component this is, if the flux is radial. */
export function lawOf(component: Scalar, range: Range): Law {
  const { algebra } = freshAlgebra();
  const radial = new Radial(algebra);
  const coefficient = radial.overSize(radial.alongFirstAxis(component));
  return withSlope(algebra, { coefficient, flux: radial.timesSize(coefficient), range });
}

/** The scalars must be the algebra's own. */
export function withSlope(algebra: Algebra, law: Omit<Law, "slope">): Law {
  return { ...law, slope: derivativesBy(algebra, [law.flux], algebra.leaf(SIZE))[0] };
}

const SUMS: Operator[] = ["add", "subtract", "negate"];
/** A factor that is not negative may be drawn into these. */
const HOMOGENEOUS: Operator[] = [...SUMS, "abs", "min", "max"];

class Radial {
  private readonly size: Scalar;
  private readonly quotients = new Map<Scalar, Scalar | undefined>();
  private readonly products = new Map<Scalar, Scalar | undefined>();

  constructor(private readonly algebra: Algebra) {
    this.size = algebra.leaf(SIZE);
  }

  /** At grad u = (s, 0, 0). */
  alongFirstAxis(scalar: Scalar): Scalar {
    const { algebra, size } = this;
    const images = new Map<Scalar, Scalar>();
    const image = (node: Scalar): Scalar => images.get(node) as Scalar;
    for (const node of nodesOf([scalar])) {
      if (node.kind === "apply") images.set(node, this.applied(node.operator, node.operands.map(image)));
      else if (node.kind !== "unknown") images.set(node, algebra.leaf(node));
      else images.set(node, node.axes[0] === 0 ? size : algebra.zero);
    }
    return image(scalar);
  }

  overSize(node: Scalar): Scalar {
    return this.quotient(node) ?? this.algebra.divide(node, this.size);
  }

  timesSize(node: Scalar): Scalar {
    return this.product(node) ?? this.applied("multiply", [node, this.size]);
  }

  /** Collects powers of s. */
  private applied(operator: Operator, operands: Scalar[]): Scalar {
    const [first, second] = operands.map((operand) => this.exponentOf(operand));
    const [, last] = operands;
    if (first !== undefined) {
      if (operator === "abs") return operands[0];
      if (operator === "sqrt") return this.power(first / 2);
      if (operator === "power" && last.kind === "constant") return this.power(first * last.value);
      if (operator === "multiply" && second !== undefined) return this.power(first + second);
      if (operator === "divide" && second !== undefined) return this.power(first - second);
    }
    return this.algebra.apply(operator, ...operands);
  }

  private exponentOf(node: Scalar): number | undefined {
    if (node === this.size) return 1;
    if (node.kind !== "apply" || node.operator !== "power") return undefined;
    const [base, exponent] = node.operands;
    return base === this.size && exponent.kind === "constant" ? exponent.value : undefined;
  }

  private power(exponent: number): Scalar {
    return this.algebra.apply("power", this.size, this.algebra.constant(exponent));
  }

  /** node / s, if s is a factor of it. */
  private quotient(node: Scalar): Scalar | undefined {
    if (!this.quotients.has(node)) this.quotients.set(node, this.withoutFactor(node));
    return this.quotients.get(node);
  }

  private withoutFactor(node: Scalar): Scalar | undefined {
    const exponent = this.exponentOf(node);
    if (exponent !== undefined) return exponent > 0 ? this.power(exponent - 1) : undefined;
    if (node.kind !== "apply") return node === this.algebra.zero ? node : undefined;
    const { operator, operands } = node;
    if (operator === "multiply" || operator === "divide") {
      // In a(s) s, the last factor is the gradient.
      for (const place of operator === "divide" ? [0] : [1, 0]) {
        const part = this.quotient(operands[place]);
        if (part) return this.applied(operator, operands.with(place, part));
      }
      return undefined;
    }
    if (operator !== "if" && !SUMS.includes(operator)) return undefined;
    const parts = operands.map((operand, place) =>
      operator === "if" && place === 0 ? operand : this.quotient(operand),
    );
    return parts.every((part) => part !== undefined) ? this.applied(operator, parts) : undefined;
  }

  /** node * s, if that cancels a division by s. */
  private product(node: Scalar): Scalar | undefined {
    if (!this.products.has(node)) this.products.set(node, this.withoutPole(node));
    return this.products.get(node);
  }

  private withoutPole(node: Scalar): Scalar | undefined {
    const exponent = this.exponentOf(node);
    if (exponent !== undefined) return exponent < 0 ? this.power(exponent + 1) : undefined;
    if (node.kind !== "apply") return undefined;
    const { operator, operands } = node;
    const divisor = operator === "divide" && this.quotient(operands[1]);
    if (divisor) return this.applied("divide", [operands[0], divisor]);
    const places = operator === "divide" ? [0] : operator === "if" ? [1, 2] : [...operands.keys()];
    const pole = places.find((place) => this.product(operands[place]));
    if (pole === undefined) return undefined;
    if (operator === "multiply" || operator === "divide")
      return this.applied(operator, operands.with(pole, this.timesSize(operands[pole])));
    if (operator !== "if" && !HOMOGENEOUS.includes(operator)) return undefined;
    return this.applied(
      operator,
      operands.map((operand, place) => (places.includes(place) ? this.timesSize(operand) : operand)),
    );
  }
}
