export const ROUNDING_MODES = ["nearest", "zero", "up", "down", "stochastic"] as const;
export type Rounding = (typeof ROUNDING_MODES)[number];

export const STANDARD_FORMAT_NAMES = [
  "fp128",
  "fp64",
  "fp32",
  "tf32",
  "fp16",
  "bf16",
  "e5m2",
  "e4m3",
] as const;
export type StandardFormatName = (typeof STANDARD_FORMAT_NAMES)[number];

export interface FormatOptions {
  rounding: Rounding;
  /** If false, results below the normal range become zero. */
  subnormals: boolean;
  /** If true, overflow gives the largest finite value. */
  saturate: boolean;
}

/** A binary floating-point format and its rounding. Plain data. */
export interface Format extends FormatOptions {
  name: StandardFormatName | "float";
  /** Significand width, the hidden bit included. */
  bits: number;
  /** Width of the exponent field; absent if the exponent is unbounded. */
  exponentBits?: number;
}

const DEFAULT_OPTIONS: FormatOptions = { rounding: "nearest", subnormals: true, saturate: false };

const WIDTHS: Record<StandardFormatName, [bits: number, exponentBits: number]> = {
  fp128: [113, 15],
  fp64: [53, 11],
  fp32: [24, 8],
  tf32: [11, 8],
  fp16: [11, 5],
  bf16: [8, 8],
  e5m2: [3, 5],
  e4m3: [4, 4],
};

export function standardFormat(name: StandardFormatName, options: Partial<FormatOptions> = {}): Format {
  const [bits, exponentBits] = WIDTHS[name];
  return { name, bits, exponentBits, ...DEFAULT_OPTIONS, ...options };
}

export function customFormat(
  bits: number,
  exponentBits?: number,
  options: Partial<FormatOptions> = {},
): Format {
  return { name: "float", bits, exponentBits, ...DEFAULT_OPTIONS, ...options };
}

export const FP64 = standardFormat("fp64");
export const FP32 = standardFormat("fp32");

/** The largest relative error of one rounding in the normal range. It doubles unless rounding is to nearest. */
export function unitRoundoff(format: Format): number {
  return 2 ** -format.bits * (format.rounding === "nearest" ? 1 : 2);
}

export function leastNormalExponent({ exponentBits }: Format): number {
  return exponentBits === undefined ? -Infinity : 2 - 2 ** (exponentBits - 1);
}

export function largestExponent({ name, exponentBits }: Format): number {
  if (exponentBits === undefined) return Infinity;
  // OCP e4m3 has no infinity, and spends its top exponent on finite values.
  return 2 ** (exponentBits - 1) - (name === "e4m3" ? 0 : 1);
}

/** 0 if it lies below fp64's range. */
export function smallestNormal(format: Format): number {
  return 2 ** leastNormalExponent(format);
}

/** Infinity if it lies beyond fp64's range. */
export function largestFinite(format: Format): number {
  const lastSignificand = 2 - 2 ** (1 - format.bits) * (format.name === "e4m3" ? 2 : 1);
  return lastSignificand * 2 ** largestExponent(format);
}

/** The format as a problem file would write it. Equal formats have equal labels. */
export function formatLabel(format: Format): string {
  const custom = format.name === "float";
  const args = [
    custom && `bits = ${format.bits}`,
    custom && format.exponentBits !== undefined && `exponent = ${format.exponentBits}`,
    format.rounding !== "nearest" && `rounding = ${format.rounding}`,
    !format.subnormals && "subnormals = false",
    format.saturate && "saturate = true",
  ].filter(Boolean);
  return args.length === 0 ? format.name : `${format.name}(${args.join(", ")})`;
}

/** Whether this is the machine's own arithmetic, which needs no emulation. */
export function isNative(format: Format): boolean {
  const { name, rounding, subnormals, saturate } = format;
  return name === "fp64" && rounding === "nearest" && subnormals && !saturate;
}

/** Whether rounding to `wide` leaves every value of `narrow` as it is, the infinities included. */
export function holdsValuesOf(wide: Format, narrow: Format): boolean {
  const { exponentBits = Infinity } = narrow;
  const keepsEnds = wide.subnormals && !wide.saturate && wide.name !== "e4m3";
  const inRange =
    leastNormalExponent(wide) <= leastNormalExponent(narrow) &&
    largestExponent(wide) >= largestExponent(narrow);
  return keepsEnds && inRange && wide.bits >= narrow.bits && exponentBits < 11;
}

/** Whether fp64 holds the product of any two of its values. */
export function hasExactProducts({ bits, exponentBits = Infinity }: Format): boolean {
  return bits <= 26 && exponentBits <= 9;
}

/** tf32 is kept in an fp32 word. An unbounded exponent is counted as fp64's. */
export function valueBytes({ name, bits, exponentBits = 11 }: Format): number {
  return name === "tf32" ? 4 : Math.ceil((bits + exponentBits) / 8);
}

/** Whether its rounding errors lean one way, so that they add up and do not cancel. */
export const isDirected = ({ rounding }: Format): boolean =>
  rounding !== "nearest" && rounding !== "stochastic";
