// Operations on BigFloats that are exact, or else keep `bits` bits and then a sticky one.
// Either way, rounding the result to fewer bits gives what rounding the true value would.

import { bitLength, leadingExponent, type BigFloat } from "./real";

/** The mantissa is 0n if the terms cancel. */
export function bigSum(a: BigFloat, b: BigFloat, bits: number): BigFloat {
  if (a.exponent < b.exponent) return bigSum(b, a, bits);
  // A term far below the other's last bit matters by its sign alone, and must not cost a huge shift.
  const negligible = a.exponent - bits - 2;
  if (b.exponent < negligible && leadingExponent(b) < negligible) {
    return bigSum(a, { mantissa: b.mantissa < 0n ? -1n : 1n, exponent: negligible }, bits);
  }
  return { mantissa: (a.mantissa << BigInt(a.exponent - b.exponent)) + b.mantissa, exponent: b.exponent };
}

export function bigProduct(a: BigFloat, b: BigFloat): BigFloat {
  return { mantissa: a.mantissa * b.mantissa, exponent: a.exponent + b.exponent };
}

export function bigQuotient(a: BigFloat, b: BigFloat, bits: number): BigFloat {
  const shift = bits + leadingExponent(b) - b.exponent + 1;
  const numerator = a.mantissa << BigInt(shift);
  const quotient = numerator / b.mantissa;
  const sticky = quotient * b.mantissa === numerator ? 0n : quotient < 0n ? -1n : 1n;
  return { mantissa: 2n * quotient + sticky, exponent: a.exponent - b.exponent - shift - 1 };
}

/** Of a positive value. */
export function bigRoot(a: BigFloat, bits: number): BigFloat {
  const shift = 2 * bits + Math.abs(a.exponent % 2);
  const square = a.mantissa << BigInt(shift);
  const root = integerRoot(square);
  const sticky = root * root === square ? 0n : 1n;
  return { mantissa: 2n * root + sticky, exponent: (a.exponent - shift) / 2 - 1 };
}

/** Newton's iteration falls monotonically to floor(sqrt(n)) from any start above it. */
function integerRoot(n: bigint): bigint {
  let root = 1n << BigInt(Math.ceil(bitLength(n) / 2));
  for (;;) {
    const next = (root + n / root) >> 1n;
    if (next >= root) return root;
    root = next;
  }
}
