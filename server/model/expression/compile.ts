import { nodesOf, type Operator, type Scalar } from "./scalar";

/** Points within one cell, at which compiled expressions are evaluated. */
export interface Samples {
  count: number;
  /** Three coordinates for each point; those beyond the mesh's dimension are 0. */
  points: Float64Array;
  /** Three components for each point, if the points lie on the boundary. */
  normals?: Float64Array;
  /** The mesh group of the cell. */
  group: number;
  /** The unknown and its three derivatives at each point, if an expression uses them. Further unknowns follow. */
  solution?: Float64Array;
  time?: number;
}

/** Writes expression k at point q to `out[q * expressions.length + k]`. */
export type Compiled = (at: Samples, out: Float64Array) => void;

const mathFunction =
  (name: string) =>
  (operands: string[]): string =>
    `Math.${name}(${operands.join(", ")})`;

// A comparison with NaN is NaN, not false, so that `if` cannot hide an undefined condition.
const comparison =
  (symbol: string) =>
  ([a, b]: string[]): string =>
    `${a} ${symbol} ${b} ? 1 : ${a} === ${a} && ${b} === ${b} ? 0 : NaN`;

const SPECIAL_CODE: Partial<Record<Operator, (operands: string[]) => string>> = {
  add: ([a, b]) => `${a} + ${b}`,
  subtract: ([a, b]) => `${a} - ${b}`,
  multiply: ([a, b]) => `${a} * ${b}`,
  divide: ([a, b]) => `${a} / ${b}`,
  power: ([a, b]) => (b === "(2)" ? `${a} * ${a}` : `${a} ** ${b}`),
  negate: ([a]) => `-${a}`,
  less: comparison("<"),
  lessOrEqual: comparison("<="),
  equal: comparison("==="),
  and: ([a, b]) => `${a} === 0 || ${b} === 0 ? 0 : ${a} * ${b}`,
  or: ([a, b]) => `${a} === 1 || ${b} === 1 ? 1 : ${a} + ${b}`,
  not: ([a]) => `1 - ${a}`,
  if: ([condition, a, b]) => `${condition} === 1 ? ${a} : ${condition} === 0 ? ${b} : NaN`,
  mod: ([a, b]) => `${a} - ${b} * Math.floor(${a} / ${b})`,
};

/** JavaScript for an operator, given JavaScript for its operands. */
export function operatorCode(operator: Operator, operands: string[]): string {
  return (SPECIAL_CODE[operator] ?? mathFunction(operator))(operands);
}

type Operation = (...operands: number[]) => number;
const operations = new Map<Operator, Operation>();

/** An operator as a function that gives the same results as compiled code. */
export function operatorFunction(operator: Operator): Operation {
  let operation = operations.get(operator);
  if (!operation) {
    // Math.min and Math.max must not see a third, undefined operand; the other operators ignore theirs.
    const names = operator === "if" ? ["a", "b", "c"] : ["a", "b"];
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    operation = new Function(...names, `return ${operatorCode(operator, names)};`) as Operation;
    operations.set(operator, operation);
  }
  return operation;
}

function leafCode(node: Exclude<Scalar, { kind: "apply" }>): string {
  switch (node.kind) {
    case "constant":
      return `(${node.value})`;
    case "coordinate":
      return `points[3 * q + ${node.axis}]`;
    case "normal":
      return `normals[3 * q + ${node.axis}]`;
    case "inside":
      return `(${node.groups.map((group) => `group === ${group}`).join(" || ") || "false"} ? 1 : 0)`;
    case "time":
      return "time";
    case "unknown":
      return `solution[4 * ${node.index ? `(${node.index} * count + q)` : "q"} + ${node.axes.length === 0 ? 0 : node.axes[0] + 1}]`;
  }
}

/** Further temporaries go in an array, or a very large expression would overflow the stack. */
export const MAX_LOCALS = 4000;

/**
 * Compiles expressions into one loop that computes what they share once. The code is made from
 * operators and numbers alone: no text of the user's reaches it.
 */
export function compile(expressions: Scalar[]): Compiled {
  const codeOf = new Map<Scalar, string>();
  const temporaries = new Map<string, string>();
  const lines: string[] = [];
  const code = (node: Scalar): string => codeOf.get(node) as string;
  for (const node of nodesOf(expressions)) {
    if (node.kind !== "apply") {
      codeOf.set(node, leafCode(node));
      continue;
    }
    const value = operatorCode(node.operator, node.operands.map(code));
    if (!temporaries.has(value)) {
      const isLocal = temporaries.size < MAX_LOCALS;
      const name = isLocal ? `t${temporaries.size}` : `spilled[${temporaries.size - MAX_LOCALS}]`;
      lines.push(`${isLocal ? "const " : ""}${name} = ${value};`);
      temporaries.set(value, name);
    }
    codeOf.set(node, temporaries.get(value) as string);
  }
  expressions.forEach((node, k) => lines.push(`out[${expressions.length} * q + ${k}] = ${code(node)};`));
  const body = `const { count, points, normals, group, solution, time } = at;
    for (let q = 0; q < count; q++) { ${lines.join("\n")} }`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const make = new Function("spilled", `return (at, out) => { ${body} };`) as (
    spilled: Float64Array,
  ) => Compiled;
  return make(new Float64Array(Math.max(0, temporaries.size - MAX_LOCALS)));
}
