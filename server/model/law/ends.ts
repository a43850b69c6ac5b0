// Interval arithmetic on s >= S or on 0 < s <= S, where every value is held as an interval times a power of s.
import { applied, type Interval, newInterval } from "../expression/interval";
import { nodesOf, type Operator, type Scalar } from "../expression/scalar";

/** factor * s^power */
export interface Scaled {
  factor: Interval;
  power: number;
}

/** Powers that differ by less than this differ by the rounding of their sums. */
const SAME_POWER = 1e-12;
/** exp(-t) is bounded by a multiple of t^-DECAY, and log(t) by one of t^LOG_GROWTH. */
const DECAY = 8;
const LOG_GROWTH = 1 / 8;
const ZERO = newInterval(0, 0);

const point = (value: number): Interval => ({ ...newInterval(value, value), nan: Number.isNaN(value) });
const plain = (factor: Interval): Scaled => ({ factor, power: 0 });
const isZero = ({ factor }: Scaled): boolean => factor.low === 0 && factor.high === 0;

export class End {
  /** `direction` is 1 for s >= edge, and -1 for 0 < s <= edge. */
  constructor(
    private readonly edge: number,
    private readonly direction: 1 | -1,
  ) {}

  /** The leaves other than `size` and constants must be among the `parameters`. */
  evaluate(roots: Scalar[], size: Scalar, parameters: Map<Scalar, Interval>): Scaled[] {
    const values = new Map<Scalar, Scaled>();
    const of = (node: Scalar): Scaled => values.get(node) as Scaled;
    for (const node of nodesOf(roots)) {
      if (node.kind === "apply") values.set(node, this.apply(node.operator, node.operands.map(of)));
      else if (node.kind === "constant") values.set(node, plain(point(node.value)));
      else
        values.set(
          node,
          node === size ? { factor: point(1), power: 1 } : plain(parameters.get(node) as Interval),
        );
    }
    return roots.map(of);
  }

  /** The interval of value / s^power. */
  range(value: Scaled, power = 0): Interval {
    const excess = value.power - power;
    if (Math.abs(excess) < SAME_POWER || isZero(value)) return value.factor;
    const atEdge = this.edge ** excess;
    const powers = this.direction * excess > 0 ? newInterval(atEdge, Infinity) : newInterval(0, atEdge);
    // The power of s is finite, so a factor of 0 makes no NaN.
    return { ...applied("multiply", value.factor, powers), nan: value.factor.nan };
  }

  private apply(operator: Operator, operands: Scaled[]): Scaled {
    const [a, b, c] = operands;
    switch (operator) {
      case "add":
      case "subtract":
        return this.aligned(a, b, (x, y) => applied(operator, x, y));
      case "min":
      case "max": {
        const { low, high, nan } = this.apply("subtract", operands).factor;
        if (!nan && (low >= 0 || high <= 0)) return low >= 0 === (operator === "max") ? a : b;
        return this.aligned(a, b, (x, y) => applied(operator, x, y));
      }
      case "if": {
        const condition = this.range(a);
        if (!condition.nan && (condition.low === 1 || condition.high === 0))
          return condition.low === 1 ? b : c;
        return this.aligned(b, c, (x, y) => applied("if", condition, x, y));
      }
      case "less":
      case "lessOrEqual":
      case "equal":
        return plain(applied(operator, this.apply("subtract", operands).factor, ZERO));
      case "sign":
        return plain(applied(operator, a.factor));
      case "negate":
      case "abs":
        return { factor: applied(operator, a.factor), power: a.power };
      case "multiply":
        return { factor: applied(operator, a.factor, b.factor), power: a.power + b.power };
      case "divide":
        return { factor: applied(operator, a.factor, b.factor), power: a.power - b.power };
      case "sqrt":
        return { factor: applied(operator, a.factor), power: a.power / 2 };
      case "power": {
        const exponent = this.range(b);
        if (exponent.low !== exponent.high) return plain(applied(operator, this.range(a), exponent));
        return { factor: applied(operator, a.factor, exponent), power: a.power * exponent.low };
      }
      case "exp":
        return this.decay(a) ?? plain(applied(operator, this.range(a)));
      case "log":
        return this.logarithm(a) ?? plain(applied(operator, this.range(a)));
      case "mod":
        return plain(point(NaN));
      default:
        return plain(applied(operator, this.range(a), this.range(operands.at(-1) as Scaled)));
    }
  }

  /** Combines the factors of the power that dominates. */
  private aligned(a: Scaled, b: Scaled, combine: (x: Interval, y: Interval) => Interval): Scaled {
    const { power } = isZero(b) || (!isZero(a) && this.direction * (a.power - b.power) >= 0) ? a : b;
    return { factor: combine(this.range(a, power), this.range(b, power)), power };
  }

  private grows({ factor, power }: Scaled): boolean {
    return this.direction * power > SAME_POWER && !factor.nan;
  }

  /** With t = s^power >= T and c T >= n, exp(-c t) <= exp(-c T) (T / t)^n. */
  private decay(exponent: Scaled): Scaled | undefined {
    const least = this.edge ** exponent.power;
    const rate = -exponent.factor.high;
    if (!this.grows(exponent) || !(rate * least >= DECAY)) return undefined;
    const most = Math.max(Math.exp(DECAY * Math.log(least) - rate * least), 1e-150);
    return { factor: newInterval(0, most), power: -DECAY * exponent.power };
  }

  /** For t >= 1, 0 <= log(t) <= t^r / (e r). */
  private logarithm(value: Scaled): Scaled | undefined {
    if (!this.grows(value) || !(this.range(value).low >= 1)) return undefined;
    const most = value.factor.high ** LOG_GROWTH / (Math.E * LOG_GROWTH);
    return { factor: newInterval(0, most), power: LOG_GROWTH * value.power };
  }
}
