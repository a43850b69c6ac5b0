import { Arithmetic } from "./arithmetic";
import {
  customFormat,
  ROUNDING_MODES,
  STANDARD_FORMAT_NAMES,
  standardFormat,
  type Format,
  type FormatOptions,
  type StandardFormatName,
} from "./format";
import { toNumber, type Real } from "./real";

const MOST_BITS = 65536;
const MOST_EXPONENT_BITS = 30;

export interface FormatWidths {
  /** Significand width, the hidden bit included. */
  bits: number;
  /** Width of the exponent field; unbounded if absent. */
  exponent?: number;
}

export interface ArithmeticOptions extends Partial<FormatOptions> {
  /** Of stochastic rounding; 0 by default. */
  seed?: number;
}

/** Correctly rounded operations. A result is a number whenever fp64 holds it exactly. */
export interface EmulatedArithmetic<Result extends Real = Real> {
  readonly format: Format;
  readonly overflows: number;
  /** Results that were below the normal range and inexact. */
  readonly underflows: number;
  readonly round: (x: Real) => Result;
  readonly add: (a: Real, b: Real) => Result;
  readonly sub: (a: Real, b: Real) => Result;
  readonly mul: (a: Real, b: Real) => Result;
  readonly div: (a: Real, b: Real) => Result;
  readonly sqrt: (x: Real) => Result;
  /** a * b + c with one rounding. */
  readonly fma: (a: Real, b: Real, c: Real) => Result;
  /** The nearest fp64 value. */
  readonly toNumber: (x: Real) => number;
}

/** Emulated arithmetic: `arithmetic("bf16", { rounding: "up" }).add(a, b)`, `arithmetic({ bits: 40 })`. */
export function arithmetic(
  format: Exclude<StandardFormatName, "fp128">,
  options?: ArithmeticOptions,
): EmulatedArithmetic<number>;
export function arithmetic(
  format: StandardFormatName | FormatWidths,
  options?: ArithmeticOptions,
): EmulatedArithmetic;
export function arithmetic(
  format: StandardFormatName | FormatWidths,
  options: ArithmeticOptions = {},
): EmulatedArithmetic {
  const { seed, ...formatOptions } = checkedOptions(options);
  const engine = new Arithmetic(checkedFormat(format, formatOptions), seed);
  return {
    format: { ...engine.format },
    get overflows() {
      return engine.overflows;
    },
    get underflows() {
      return engine.underflows;
    },
    round: (x) => engine.round(operand(x)),
    add: (a, b) => engine.add(operand(a), operand(b)),
    sub: (a, b) => engine.sub(operand(a), operand(b)),
    mul: (a, b) => engine.mul(operand(a), operand(b)),
    div: (a, b) => engine.div(operand(a), operand(b)),
    sqrt: (x) => engine.sqrt(operand(x)),
    fma: (a, b, c) => engine.fma(operand(a), operand(b), operand(c)),
    toNumber: (x) => toNumber(operand(x)),
  };
}

function checkedFormat(format: unknown, options: Partial<FormatOptions>): Format {
  if (!isRecord(format)) {
    const name = STANDARD_FORMAT_NAMES.find((known) => known === format);
    if (name) return standardFormat(name, options);
    throw refusal("The format", `one of ${STANDARD_FORMAT_NAMES.join(", ")}, or { bits, exponent }`, format);
  }
  checkKeys(format, ["bits", "exponent"], "a format");
  const { bits, exponent } = format;
  return customFormat(
    integer("bits", bits, 2, MOST_BITS),
    exponent === undefined ? undefined : integer("exponent", exponent, 2, MOST_EXPONENT_BITS),
    options,
  );
}

function checkedOptions(options: unknown): FormatOptions & { seed: number } {
  if (!isRecord(options)) throw refusal("The options", 'an object such as { rounding: "up" }', options);
  checkKeys(options, ["rounding", "subnormals", "saturate", "seed"], "the options");
  const { rounding = "nearest", subnormals = true, saturate = false, seed = 0 } = options;
  const mode = ROUNDING_MODES.find((known) => known === rounding);
  if (!mode) throw refusal("rounding", `one of ${ROUNDING_MODES.join(", ")}`, rounding);
  if (typeof subnormals !== "boolean") throw refusal("subnormals", "true or false", subnormals);
  if (typeof saturate !== "boolean") throw refusal("saturate", "true or false", saturate);
  if (typeof seed !== "number" || !Number.isSafeInteger(seed)) throw refusal("seed", "an integer", seed);
  return { rounding: mode, subnormals, saturate, seed };
}

function operand(x: unknown): Real {
  if (typeof x === "number") return x;
  if (isRecord(x) && typeof x.mantissa === "bigint" && Number.isSafeInteger(x.exponent)) {
    return x.mantissa === 0n ? 0 : { mantissa: x.mantissa, exponent: x.exponent as number };
  }
  throw refusal("An operand", "a number, or { mantissa: bigint, exponent: integer }", x);
}

function integer(name: string, value: unknown, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw refusal(name, `an integer from ${least} to ${most}`, value);
}

function checkKeys(given: Record<string, unknown>, known: string[], owner: string): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown !== undefined) throw refusal(`A key of ${owner}`, `one of ${known.join(", ")}`, unknown);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function refusal(subject: string, expected: string, given: unknown): TypeError {
  return new TypeError(`${subject} must be ${expected}, not ${describe(given)}.`);
}

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `the bigint ${value}`;
  if (Array.isArray(value)) return "an array";
  return isRecord(value) ? "this object" : String(value);
}
