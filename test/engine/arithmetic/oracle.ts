// Rounding by its definition, in exact rationals. It shares no code with the arithmetic that it checks.

import type { Format } from "../../../server/engine/arithmetic/format";
import type { Real } from "../../../server/engine/arithmetic/real";

/** With a positive denominator. */
export type Ratio = [bigint, bigint];

export function ratioOf(x: Real): Ratio {
  if (typeof x !== "number") return product([x.mantissa, 1n], power(x.exponent));
  let [scaled, doublings] = [x, 0];
  for (; !Number.isInteger(scaled); doublings++) scaled *= 2;
  return [BigInt(scaled), 1n << BigInt(doublings)];
}

const power = (n: number): Ratio => (n < 0 ? [1n, 1n << BigInt(-n)] : [1n << BigInt(n), 1n]);
export const sum = ([a, b]: Ratio, [c, d]: Ratio): Ratio => [a * d + c * b, b * d];
export const product = ([a, b]: Ratio, [c, d]: Ratio): Ratio => [a * c, b * d];
export const quotient = ([a, b]: Ratio, [c, d]: Ratio): Ratio => (c < 0n ? [-a * d, -b * c] : [a * d, b * c]);
export const compare = ([a, b]: Ratio, [c, d]: Ratio): number => Math.sign(Number(a * d - c * b));

export interface Expected {
  /** Of the magnitude. */
  size: Ratio | "infinite";
  negative: boolean;
  overflow: boolean;
  underflow: boolean;
}

/** Rounds a nonzero value, or its square root. Rounding must not be stochastic. */
export function rounded(format: Format, value: Ratio, root = false): Expected {
  const { bits, exponentBits, rounding } = format;
  const negative = value[0] < 0n;
  const size: Ratio = [negative ? -value[0] : value[0], value[1]];
  const against = (candidate: Ratio) => compare(size, root ? product(candidate, candidate) : candidate);
  const unbounded = bits <= 53 ? [bits - 1075, 1023] : [-Infinity, Infinity];
  const bias = 2 ** ((exponentBits ?? 0) - 1) - 1;
  const e4m3 = format.name === "e4m3";
  const [least, most] = exponentBits === undefined ? unbounded : [1 - bias, e4m3 ? 8 : bias];

  let exponent = Math.ceil((size[0].toString(2).length - size[1].toString(2).length) / (root ? 2 : 1)) + 1;
  while (against(power(exponent)) < 0) exponent--;
  const spacing = power((format.subnormals ? Math.max(exponent, least) : exponent) - bits + 1);
  let steps = 0n;
  for (let bit = 1n << BigInt(bits); bit > 0n; bit >>= 1n) {
    if (against(product([steps + bit, 1n], spacing)) >= 0) steps += bit;
  }
  const inexact = against(product([steps, 1n], spacing)) !== 0;
  const half = against(product([2n * steps + 1n, 2n], spacing));
  const outwards = rounding === (negative ? "down" : "up");
  if (inexact && (rounding === "nearest" ? half > 0 || (half === 0 && steps % 2n === 1n) : outwards)) steps++;
  const result = product([steps, 1n], spacing);

  if (exponent >= most) {
    const largest = e4m3 ? ratioOf(448) : product([(1n << BigInt(bits)) - 1n, 1n], power(most - bits + 1));
    const infinite = (rounding === "nearest" || outwards) && !format.saturate;
    if (compare(result, largest) > 0) {
      return { size: infinite ? "infinite" : largest, negative, overflow: true, underflow: false };
    }
  }
  const flushed = !format.subnormals && exponent < least && compare(result, power(least)) < 0;
  const underflow = flushed || (format.subnormals && exponent < least && inexact);
  return { size: flushed ? [0n, 1n] : result, negative, overflow: false, underflow };
}
