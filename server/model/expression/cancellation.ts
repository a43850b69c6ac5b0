import { nodesOf, type Scalar } from "./scalar";

/** A sum of products of other nodes: each key lists a product's factors, and has its coefficient and that's scale. */
type Expansion = Map<string, { coefficient: number; scale: number }>;

const MOST_TERMS = 200;
/** Constants such as pi * 2 / 3 are rounded in the order in which they were multiplied. */
const ROUNDING = 8 * Number.EPSILON;

/** Whether a scalar is 0 once its products are multiplied out. Equal subexpressions must be the same node. */
export function cancels(scalar: Scalar): boolean {
  const expansions = new Map<Scalar, Expansion>();
  nodesOf([scalar]).forEach((node, id) => {
    const operands =
      node.kind === "apply" ? node.operands.map((operand) => expansions.get(operand) as Expansion) : [];
    const expansion = expanded(node, operands);
    expansions.set(node, expansion && expansion.size <= MOST_TERMS ? expansion : term(`${id},`, 1));
  });
  return [...(expansions.get(scalar) as Expansion).values()].every(
    ({ coefficient, scale }) => Math.abs(coefficient) <= ROUNDING * scale,
  );
}

const term = (key: string, coefficient: number): Expansion =>
  new Map([[key, { coefficient, scale: Math.abs(coefficient) }]]);

function expanded(node: Scalar, [a, b]: Expansion[]): Expansion | undefined {
  if (node.kind === "constant") return term("", node.value);
  if (node.kind !== "apply") return undefined;
  const last = node.operands[node.operands.length - 1];
  const constant = last.kind === "constant" ? last.value : NaN;
  switch (node.operator) {
    case "add":
      return sumOf([...a, ...b]);
    case "subtract":
      return sumOf([...a, ...productOf(b, term("", -1))]);
    case "negate":
      return productOf(a, term("", -1));
    case "multiply":
      return productOf(a, b);
    case "divide":
      return Number.isNaN(constant) ? undefined : productOf(a, term("", 1 / constant));
    case "power":
      return [2, 3, 4].includes(constant) && a.size ** constant <= MOST_TERMS
        ? Array<Expansion>(constant).fill(a).reduce(productOf)
        : undefined;
    default:
      return undefined;
  }
}

function sumOf(terms: [string, { coefficient: number; scale: number }][]): Expansion {
  const sum: Expansion = new Map();
  for (const [key, { coefficient, scale }] of terms) {
    const before = sum.get(key) ?? { coefficient: 0, scale: 0 };
    sum.set(key, { coefficient: before.coefficient + coefficient, scale: before.scale + scale });
  }
  return sum;
}

function productOf(a: Expansion, b: Expansion): Expansion {
  const keyOf = (factors: string): string => (factors.match(/\d+,/g) ?? []).sort().join("");
  return sumOf(
    [...a].flatMap(([left, x]) =>
      [...b].map(([right, y]): Parameters<typeof sumOf>[0][number] => [
        keyOf(left + right),
        { coefficient: x.coefficient * y.coefficient, scale: x.scale * y.scale },
      ]),
    ),
  );
}
