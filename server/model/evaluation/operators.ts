import type { BinaryOperator } from "../../../grammar/tree";
import type { Algebra } from "../expression/algebra";
import { isConstant, type Operator, type Scalar } from "../expression/scalar";
import { Fault } from "../reporter";
import {
  asMatrix,
  asScalar,
  asVector,
  condition,
  describeKind,
  field,
  list,
  spell,
  type Value,
  vector,
} from "../value";

/** Applies a function to each number of a field, a vector or a matrix. Absent for any other value. */
function mapFields(value: Value, map: (scalar: Scalar) => Scalar): Value | undefined {
  if (value.kind === "field") return field(map(value.scalar));
  return value.kind === "list" ? listOf(value.items.map((item) => mapFields(item, map))) : undefined;
}

/** Combines the numbers of two values of one shape. Absent if the shapes differ. */
export function zipFields(
  left: Value,
  right: Value,
  zip: (a: Scalar, b: Scalar) => Scalar,
): Value | undefined {
  if (left.kind === "list" && right.kind === "list") {
    if (left.items.length !== right.items.length) return undefined;
    return listOf(left.items.map((item, index) => zipFields(item, right.items[index], zip)));
  }
  const [a, b] = [asScalar(left), asScalar(right)];
  return a && b && field(zip(a, b));
}

function listOf(items: (Value | undefined)[]): Value | undefined {
  return items.every((item) => item !== undefined) ? list(items) : undefined;
}

export function applyUnary(algebra: Algebra, operator: "-" | "+" | "not", operand: Value): Value {
  const result =
    operator === "not"
      ? operand.kind === "condition" && condition(algebra.apply("not", operand.scalar))
      : mapFields(operand, (scalar) => (operator === "-" ? algebra.negate(scalar) : scalar));
  if (!result) throw new Fault("wrong-value", `\`${operator}\` does not apply to ${describeKind(operand)}.`);
  return result;
}

export function applyBinary(algebra: Algebra, operator: BinaryOperator, left: Value, right: Value): Value {
  const result = combine(algebra, operator, left, right);
  if (result) return result;
  const message = `\`${operator}\` cannot join ${describeKind(left)} and ${describeKind(right)}.`;
  throw new Fault("wrong-value", `${message} ${adviceOn(operator, left, right)}`.trim());
}

function adviceOn(operator: BinaryOperator, left: Value, right: Value): string {
  if (left.kind === "side" || left.kind === "region") return "Separate several with commas.";
  const hasCondition = left.kind === "condition" || right.kind === "condition";
  if (hasCondition && /[<>]/.test(operator)) return "Join two comparisons with `and`.";
  if (hasCondition && /[-+*/^]/.test(operator)) return "`if(condition, 1, 0)` makes a number of a condition.";
  if (/[*^]/.test(operator) && left.kind === "list" && asVector(left))
    return "For a scalar product, use `dot(a, b)`.";
  return "";
}

function combine(algebra: Algebra, operator: BinaryOperator, left: Value, right: Value): Value | undefined {
  const [a, b] = [asScalar(left), asScalar(right)];
  const compare = (name: Operator, first?: Scalar, second?: Scalar): Value | undefined =>
    first && second && condition(algebra.apply(name, first, second));
  switch (operator) {
    case "+":
      return zipFields(left, right, algebra.add);
    case "-":
      return zipFields(left, right, algebra.subtract);
    case "*":
      return product(algebra, left, right);
    case "/":
      if (b && isConstant(b, 0)) throw new Fault("not-finite", "This divides by zero.");
      return b && mapFields(left, (scalar) => algebra.divide(scalar, b));
    case "^":
      return a && b && field(algebra.apply("power", a, b));
    case "<":
      return compare("less", a, b);
    case "<=":
      return compare("lessOrEqual", a, b);
    case ">":
      return compare("less", b, a);
    case ">=":
      return compare("lessOrEqual", b, a);
    case "==":
    case "!=": {
      const equal = a && b ? algebra.apply("equal", a, b) : equality(algebra, left, right);
      return equal && condition(operator === "==" ? equal : algebra.apply("not", equal));
    }
    case "and":
    case "or":
      if (left.kind !== "condition" || right.kind !== "condition") return undefined;
      return compare(operator, left.scalar, right.scalar);
  }
}

function equality(algebra: Algebra, left: Value, right: Value): Scalar | undefined {
  if (left.kind === "condition" && right.kind === "condition")
    return algebra.apply("equal", left.scalar, right.scalar);
  const [a, b] = [spell(left), spell(right)];
  if (left.kind !== right.kind || a === undefined || b === undefined) return undefined;
  return algebra.constant(a === b ? 1 : 0);
}

function product(algebra: Algebra, left: Value, right: Value): Value | undefined {
  const [a, b] = [asScalar(left), asScalar(right)];
  if (a) return mapFields(right, (scalar) => algebra.multiply(a, scalar));
  if (b && !(right.kind === "list" && asMatrix(left)))
    return mapFields(left, (scalar) => algebra.multiply(scalar, b));

  const times = (rows: Scalar[][], column: Scalar[] | undefined): Value | undefined =>
    column?.length === rows[0].length ? vector(rows.map((row) => algebra.dot(row, column))) : undefined;
  const [leftRows, rightRows] = [asMatrix(left), asMatrix(right)];
  if (!rightRows) return leftRows && times(leftRows, asVector(right));
  const columns = rightRows[0].map((_, column) => rightRows.map((row) => row[column]));
  return leftRows ? listOf(leftRows.map((row) => times(columns, row))) : times(columns, asVector(left));
}
