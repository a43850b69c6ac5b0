// Exact operations on vectors of any format, and measurements of them in fp64.

import {
  exponentOf,
  powerOfTwo,
  toBigFloat,
  toFloat64,
  toReal,
  type Real,
  type Reals,
} from "../arithmetic/real";

/** NaN if an entry is NaN. */
export function largestSize(x: Reals): number {
  const values = toFloat64(x);
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (size <= largest) continue;
    if (Number.isNaN(size)) return NaN;
    largest = size;
  }
  return largest;
}

export function allFinite(x: Reals): boolean {
  const values = toFloat64(x);
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

export function innerProduct(x: Reals, y: Reals): number {
  const left = toFloat64(x);
  const right = toFloat64(y);
  let sum = 0;
  for (let i = 0; i < left.length; i++) sum += left[i] * right[i];
  return sum;
}

export function norm(x: Reals): number {
  return Math.sqrt(innerProduct(x, x));
}

/** The binary exponent of a size, or 0 if it has none. It is clamped so that 2^±exponent are normal. */
export function scaleExponent(size: number): number {
  return size === 0 || !Number.isFinite(size) ? 0 : Math.max(-1022, Math.min(1022, exponentOf(size)));
}

/** A copy of x times 2^exponent. No format rounds it. It goes to `spare` if x is in fp64. */
export function shifted(x: Reals, exponent: number, spare?: Float64Array): Reals {
  if (x instanceof Float64Array) {
    const out = spare ?? new Float64Array(x.length);
    const factor = powerOfTwo(exponent);
    for (let i = 0; i < x.length; i++) out[i] = factor * x[i];
    return out;
  }
  return x.map((value) => shiftedReal(value, exponent));
}

/** Each entry times its own power of two, exactly. */
export function timesPowers(x: Reals, powers: Float64Array): Reals {
  if (x instanceof Float64Array) return x.map((value, i) => value * powers[i]);
  return x.map((value, i) => shiftedReal(value, exponentOf(powers[i])));
}

function shiftedReal(value: Real, exponent: number): Real {
  if (typeof value === "number" && (value === 0 || !Number.isFinite(value))) return value;
  const big = toBigFloat(value);
  return toReal(big.mantissa, big.exponent + exponent);
}

/** Between arrays of one format and length. */
export function copyInto(out: Reals, x: Reals): void {
  if (out instanceof Float64Array) out.set(x as Float64Array);
  else for (let i = 0; i < x.length; i++) out[i] = x[i];
}
