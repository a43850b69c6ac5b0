/** mantissa * 2^exponent, exactly: a finite, nonzero value that fp64 may not hold. */
export interface BigFloat {
  readonly mantissa: bigint;
  readonly exponent: number;
}

/** A value of any format. Zeros, infinities and NaN are always numbers. */
export type Real = number | BigFloat;

/** A Float64Array if the format fits in fp64, else an array of Real. */
export type Reals = Float64Array | Real[];

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/** Indexed by exponent + 1074. A table, because `**` is slow and need not be exact. */
const POWERS_OF_TWO = new Float64Array(2098);
POWERS_OF_TWO[0] = Number.MIN_VALUE;
for (let i = 1; i < POWERS_OF_TWO.length; i++) POWERS_OF_TWO[i] = 2 * POWERS_OF_TWO[i - 1];

/** 0 or Infinity outside fp64's range. */
export function powerOfTwo(exponent: number): number {
  if (exponent < -1074) return 0;
  return exponent > 1023 ? Infinity : POWERS_OF_TWO[exponent + 1074];
}

/** floor(log2 |x|) of a finite, nonzero number. */
export function exponentOf(x: number): number {
  double[0] = x;
  const field = (words[1] >>> 20) & 0x7ff;
  return field === 0 ? exponentOf(x * 2 ** 64) - 64 : field - 1023;
}

/** Of a positive integer. */
export function bitLength(n: bigint): number {
  const near = Number(n);
  if (near === Infinity) return 1000 + bitLength(n >> 1000n);
  const exponent = exponentOf(near);
  const roundedUp = near === powerOfTwo(exponent) && n < BigInt(near);
  return roundedUp ? exponent : exponent + 1;
}

/** floor(log2 |x|). */
export function leadingExponent({ mantissa, exponent }: BigFloat): number {
  return exponent + bitLength(mantissa < 0n ? -mantissa : mantissa) - 1;
}

/** Of a finite, nonzero value. */
export function toBigFloat(x: Real): BigFloat {
  if (typeof x !== "number") return x;
  const exponent = Math.max(exponentOf(x) - 52, -1074);
  return { mantissa: BigInt(x / powerOfTwo(exponent)), exponent };
}

/** mantissa * 2^exponent in its one canonical form: a number if fp64 holds it, else with an odd mantissa. */
export function toReal(mantissa: bigint, exponent: number): Real {
  if (mantissa === 0n) return 0;
  const zeros = bitLength(mantissa & -mantissa) - 1;
  const odd = { mantissa: mantissa >> BigInt(zeros), exponent: exponent + zeros };
  const integer = Number(odd.mantissa);
  if (!Number.isSafeInteger(integer)) return odd;
  const value = integer * powerOfTwo(odd.exponent);
  return value !== 0 && Number.isFinite(value) ? value : odd;
}

/** The nearest fp64 value, ties to even. */
export function toNumber(x: Real): number {
  if (typeof x === "number") return x;
  const sign = x.mantissa < 0n ? -1 : 1;
  const leading = leadingExponent(x);
  if (leading < -1075) return sign * 0;
  const last = Math.max(leading - 52, -1074);
  if (last <= x.exponent) return Number(x.mantissa) * powerOfTwo(x.exponent);
  const size = sign < 0 ? -x.mantissa : x.mantissa;
  const shift = BigInt(last - x.exponent);
  const justUnderHalf = (1n << (shift - 1n)) - 1n;
  const rounded = (size + justUnderHalf + ((size >> shift) & 1n)) >> shift;
  return sign * Number(rounded) * powerOfTwo(last);
}

/** The array itself if it is a Float64Array. */
export function toFloat64(values: Reals): Float64Array {
  return values instanceof Float64Array ? values : Float64Array.from(values, toNumber);
}

export function negate(x: Real): Real {
  return typeof x === "number" ? -x : { mantissa: -x.mantissa, exponent: x.exponent };
}
