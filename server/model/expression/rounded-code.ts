// JavaScript for one rounded operation, in the fastest way that gives an arithmetic's bits.
import type { Arithmetic } from "../../engine/arithmetic/arithmetic";
import { largestFinite, smallestNormal } from "../../engine/arithmetic/format";
import {
  isNarrowNearest,
  MODERATE_LEAST,
  MODERATE_MOST,
  nearestRounder,
} from "../../engine/arithmetic/nearest";
import { negate, powerOfTwo, type Real, toNumber } from "../../engine/arithmetic/real";
import { operatorCode, operatorFunction } from "./compile";
import type { Operator } from "./scalar";

/** Statements that assign to `result`. They may use the variable `scratch`, and the names in `toolsOf`. */
export type Writer = (result: string, operator: Operator, operands: string[]) => string;

const METHODS: Partial<Record<Operator, string>> = {
  add: "add",
  subtract: "sub",
  multiply: "mul",
  divide: "div",
};
const COMPARISONS = new Set<Operator>(["less", "lessOrEqual", "equal"]);
/** Their results need no rounding. */
export const EXACT_OPERATORS = new Set<Operator>([
  ...COMPARISONS,
  "and",
  "or",
  "not",
  "if",
  "negate",
  "abs",
  "sign",
  "min",
  "max",
]);

export const toolsOf = (arithmetic: Arithmetic): Record<string, unknown> => ({
  arithmetic,
  nearest: nearestRounder(arithmetic),
  wide: (operator: Operator, a: Real, b: Real = 0, c: Real = 0): Real =>
    wideOperation(arithmetic, operator, a, b, c),
});

export function writerFor(arithmetic: Arithmetic): Writer {
  if (arithmetic.native) return plainWriter;
  if (!arithmetic.fitsFp64) return wideWriter;
  return isNarrowNearest({ ...arithmetic.format, rounding: "nearest" })
    ? narrowWriter(arithmetic)
    : numberWriter;
}

const plainWriter: Writer = (result, operator, operands) =>
  `${result} = ${operatorCode(operator, operands)};`;

const numberWriter: Writer = (result, operator, operands) => {
  if (EXACT_OPERATORS.has(operator)) return plainWriter(result, operator, operands);
  const method = METHODS[operator] ? `${METHODS[operator]}Numbers` : operator === "sqrt" && "sqrtNumber";
  const call = method ? `${method}(${operands.join()})` : `roundNumber(${operatorCode(operator, operands)})`;
  return `${result} = +arithmetic.${call};`;
};

/** The common case of a sum or product is written out, since a long loop body gets no inlining. */
function narrowWriter({ format }: Arithmetic): Writer {
  const splitter = powerOfTwo(53 - format.bits) + 1;
  const least = Math.max(smallestNormal(format), MODERATE_LEAST);
  const most = Math.min(largestFinite(format), MODERATE_MOST);
  return (result, operator, operands) => {
    if (operator !== "add" && operator !== "subtract" && operator !== "multiply")
      return numberWriter(result, operator, operands);
    const [a, b] = [operands[0], operator === "subtract" ? `(-${operands[1]})` : operands[1]];
    const isProduct = operator === "multiply";
    const start = `${plainWriter(result, operator, operands)} scratch = Math.abs(${result});`;
    const isNormal = `scratch >= ${least} && scratch <= ${most}`;
    const leading = `(scratch = ${result} * ${splitter}, scratch + (${result} - scratch))`;
    if (format.rounding === "nearest") {
      const isNonzero = isProduct ? `${a} !== 0 && ${b} !== 0` : "scratch !== 0";
      return `${start} if (${isNormal}) ${result} = ${leading};
        else if (${isNonzero}) ${result} = +nearest.${isProduct ? "mul" : "add"}(${a}, ${b});`;
    }
    // In the other modes only a result that is already in the format is quick.
    const isExact = isProduct ? "true" : `${result} - ${a} === ${b} && ${result} - ${b} === ${a}`;
    return `${start} if (!(${isNormal} && ${leading} === ${result} && ${isExact})) ${numberWriter(result, operator, operands)}`;
  };
}

const wideWriter: Writer = (result, operator, operands) => {
  const method = METHODS[operator] ?? (operator === "sqrt" && "sqrt");
  return `${result} = ${method ? `arithmetic.${method}(` : `wide("${operator}", `}${operands.join()});`;
};

const signOf = (x: Real): number => (typeof x === "number" ? Math.sign(x) : x.mantissa < 0n ? -1 : 1);

function wideOperation(arithmetic: Arithmetic, operator: Operator, a: Real, b: Real, c: Real): Real {
  if (operator === "negate") return negate(a);
  if (operator === "abs") return signOf(a) < 0 ? negate(a) : a;
  if (operator === "sign") return signOf(a);
  if (operator === "if") return a === 1 ? b : a === 0 ? c : NaN;
  const operation = operatorFunction(operator);
  const selects = operator === "min" || operator === "max";
  if (!(selects || COMPARISONS.has(operator)) || (typeof a === "number" && typeof b === "number"))
    return arithmetic.round(operation(toNumber(a), toNumber(b)));
  const order = signOf(arithmetic.sub(a, b));
  if (!selects) return operation(order, 0);
  return Number.isNaN(order) ? NaN : operation(order, 0) === order ? a : b;
}
