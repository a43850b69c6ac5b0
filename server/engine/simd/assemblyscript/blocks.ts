// How a block of products joins a sum, on two rows of a table at once. The scalar models are in
// arithmetic/units. `a` is the address of the rows' first entries, and `b` that of the first operand.
import { fromSteps, gridOf, leastNormal, roundedSum, rounding, Rounding, toSteps } from "./format";
import {
  Address, binade, countUnderflows, declineUnless, flushed, isNonzero, loadFp32Pair, magnitude, oddSum, powerOfTwo,
  toFp32, zeros,
} from "./lanes";

/** Bytes from one column of a table to the next. */
export const COLUMN = 16;

@inline function product(a: Address, b: Address, k: i32): v128 {
  return f64x2.mul(loadFp32Pair(a + COLUMN * k), v128.load64_splat(b + 8 * k));
}

@inline function flushBelow(least: f64, x: v128, result: v128): v128 {
  const tiny = f64x2.lt(magnitude(x), f64x2.splat(least));
  countUnderflows(v128.and(tiny, isNonzero(x)));
  return flushed(result, tiny);
}

/** An overflow leaves the sum infinite or NaN, which is declined at the end. */
@inline function nearestOrZero(x: v128): v128 {
  return flushBelow(powerOfTwo(-126) - powerOfTwo(-151), x, toFp32(x));
}

@inline function addOrZero(x: v128, y: v128): v128 {
  return nearestOrZero(f64x2.add(x, y));
}

@inline export function plain(sum: v128, a: Address, b: Address, count: i32): v128 {
  for (let k = 0; k < count; k++) sum = f64x2.add(sum, product(a, b, k));
  return sum;
}

@inline export function fused(sum: v128, a: Address, b: Address): v128 {
  return roundedSum(product(a, b, 0), sum);
}

@inline export function evenOdd(sum: v128, a: Address, b: Address, count: i32): v128 {
  let even = zeros();
  let odd = zeros();
  for (let k = 0; k < count; k += 2) {
    even = addOrZero(product(a, b, k), even);
    if (k + 1 < count) odd = addOrZero(product(a, b, k + 1), odd);
  }
  if (count < 32) odd = f64x2.add(odd, zeros());
  return addOrZero(sum, addOrZero(even, odd));
}

@inline export function highFirst(sum: v128, a: Address, b: Address, count: i32): v128 {
  return addOrZero(product(a, b, 0), addOrZero(count > 1 ? product(a, b, 1) : zeros(), sum));
}

@inline export function pairwise(sum: v128, a: Address, b: Address, count: i32): v128 {
  const high = count > 2 ? pair(a + 2 * COLUMN, b + 16, count - 2) : zeros();
  return addOrZero(sum, addOrZero(pair(a, b, count), high));
}

@inline function pair(a: Address, b: Address, count: i32): v128 {
  return addOrZero(nearestOrZero(product(a, b, 0)), count > 1 ? nearestOrZero(product(a, b, 1)) : zeros());
}

@inline export function roundToOdd(sum: v128, a: Address, b: Address, count: i32): v128 {
  const second = count > 1 ? toOdd(product(a, b, 1)) : zeros();
  return toOdd(oddSum(sum, toOdd(oddSum(toOdd(product(a, b, 0)), second))));
}

@inline function toOdd(x: v128): v128 {
  declineUnless(f64x2.lt(magnitude(x), f64x2.splat(powerOfTwo(128))));
  const dropped = i64x2.splat((1 << 29) - 1);
  const sticky = i64x2.add(v128.and(x, dropped), dropped);
  return flushBelow(powerOfTwo(-126), x, v128.andnot(v128.or(x, sticky), dropped));
}

// The units that align their terms. An exponent e is held as 2^e, and that of a zero as 0.
let leastInput = f64x2(0, 0);
let leastAlignment = f64x2(0, 0);
let alignedSteps = f64x2(0, 0);

export function useAlignment(input: f64, leastExponent: i32, alignedBits: i32): void {
  leastInput = f64x2.splat(input);
  leastAlignment = f64x2.splat(powerOfTwo(leastExponent));
  alignedSteps = f64x2.splat(powerOfTwo(alignedBits));
}

@inline function exponent(x: v128, least: v128): v128 {
  return v128.and(f64x2.pmax(binade(x), least), isNonzero(x));
}

@inline function largestExponent(a: Address, b: Address, count: i32): v128 {
  let largest = leastAlignment;
  for (let k = 0; k < count; k++) {
    const ofRows = exponent(loadFp32Pair(a + COLUMN * k), leastInput);
    largest = f64x2.pmax(largest, f64x2.mul(ofRows, exponent(v128.load64_splat(b + 8 * k), leastInput)));
  }
  return largest;
}

/** In steps of 1 / scale. */
@inline function alignedSum(a: Address, b: Address, count: i32, scale: v128): v128 {
  let total = zeros();
  for (let k = 0; k < count; k++) total = f64x2.add(total, f64x2.trunc(f64x2.mul(product(a, b, k), scale)));
  return total;
}

/** Into the format in use, which truncates or rounds to nearest. */
@inline function finish(exact: v128): v128 {
  const grid = gridOf(exact);
  const steps = toSteps(exact, grid);
  const result = fromSteps(rounding == Rounding.Zero ? f64x2.trunc(steps) : f64x2.nearest(steps), grid);
  countUnderflows(v128.and(f64x2.ne(result, exact), f64x2.lt(magnitude(result), leastNormal)));
  return result;
}

@inline export function truncated(sum: v128, a: Address, b: Address, count: i32): v128 {
  const scale = f64x2.div(alignedSteps, f64x2.pmax(largestExponent(a, b, count), exponent(sum, leastNormal)));
  return finish(f64x2.div(f64x2.add(alignedSum(a, b, count, scale), f64x2.trunc(f64x2.mul(sum, scale))), scale));
}

@inline export function roundDown(sum: v128, a: Address, b: Address, count: i32): v128 {
  const ofProducts = largestExponent(a, b, count);
  const scale = f64x2.div(alignedSteps, ofProducts);
  const products = f64x2.div(alignedSum(a, b, count, scale), scale);
  const largest = f64x2.pmax(ofProducts, exponent(sum, leastNormal));
  return finish(f64x2.add(floorTo(products, largest, 31), floorTo(sum, largest, 24)));
}

@inline function floorTo(x: v128, largest: v128, bits: i32): v128 {
  const step = f64x2.mul(largest, f64x2.splat(powerOfTwo(-bits)));
  return f64x2.mul(f64x2.floor(f64x2.div(x, step)), step);
}
