// Rounds arrays in place. They are padded with zeros to a multiple of eight values.
import { allOrdinary, nearest, rounded, roundedSum, rounding, Rounding, split, subnormals } from "./format";
import { Address, begin, declineIf, isNonzero, outcome, PAIR, short, storeEight } from "./lanes";
import { roundAtRandom } from "./stochastic";

/** x = round(factor x). The factor has at most 24 bits. */
export function roundScaled(x: Address, count: i32, factor: f64): i32 {
  begin();
  const end = x + 8 * count;
  if (factor != 1) scaleExactly(x, end, factor);
  if (rounding == Rounding.Stochastic) roundAtRandom(x, end);
  else for (let at = x; at < end; at += 4 * PAIR) roundEight(at);
  return outcome();
}

/** c = round(a b + c), entry by entry, in a fixed mode. */
export function multiplyAdd(c: Address, a: Address, b: Address, count: i32): i32 {
  begin();
  for (let i = 0; i < 8 * count; i += PAIR)
    v128.store(c + i, roundedSum(f64x2.mul(short(v128.load(a + i)), short(v128.load(b + i))), v128.load(c + i)));
  return outcome();
}

@inline function roundEight(at: Address): void {
  const a = v128.load(at), b = v128.load(at, PAIR), c = v128.load(at, 2 * PAIR), d = v128.load(at, 3 * PAIR);
  const toNearest = rounding == Rounding.Nearest;
  if (toNearest && allOrdinary(a, b, c, d)) storeEight(at, split(a), split(b), split(c), split(d));
  else if (toNearest && subnormals) storeEight(at, nearest(a), nearest(b), nearest(c), nearest(d));
  else storeEight(at, rounded(a), rounded(b), rounded(c), rounded(d));
}

function scaleExactly(x: Address, end: Address, factor: f64): void {
  const isPowerOfTwo = factor != 0 && reinterpret<u64>(factor) << 12 == 0;
  const factors = f64x2.splat(factor);
  for (let at = x; at < end; at += PAIR) {
    const values = v128.load(at);
    const products = f64x2.mul(factors, values);
    if (isPowerOfTwo) declineIf(v128.andnot(isNonzero(values), isNonzero(products)));
    else short(values);
    v128.store(at, products);
  }
}
