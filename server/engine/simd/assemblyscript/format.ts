// Rounding into the format in use, which is data. Overflows, infinities and NaN are declined.
import {
  binade, countUnderflows, declineIf, declineUnless, flushed, isNonzero, magnitude, oddSum, powerOfTwo,
} from "./lanes";

/** In the order of ROUNDING_MODES. */
export const enum Rounding { Nearest, Zero, Up, Down, Stochastic }

/** Without subnormals a value is rounded as if the exponent were unbounded, which is followed this far. */
const LEAST_UNBOUNDED_EXPONENT = -900;

/** Veltkamp's splitting needs spare bits. */
const WIDEST_SPLIT = 50;

export let significandBits = 0;
export let rounding = Rounding.Nearest;
export let subnormals = true;
export let leastNormal = f64x2(0, 0);
let largest = f64x2(0, 0);
/** The spacing stops shrinking here. */
let leastBinade = f64x2(0, 0);
// Exponent fields add and subtract as integers, which multiplies and divides powers of two.
let spacingShift = i64x2(0, 0);
let perSpacingBase = i64x2(0, 0);
let splitter = f64x2(0, 0);
// The high words, less their sign, of the ordinary values: the first, and their count.
let firstOrdinary = i32x4(0, 0, 0, 0);
let ordinaryCount = i32x4(0, 0, 0, 0);

export function useFormat(bits: i32, least: f64, most: f64, mode: Rounding, gradual: bool): void {
  significandBits = bits;
  rounding = mode;
  subnormals = gradual;
  leastNormal = f64x2.splat(least);
  largest = f64x2.splat(most);
  leastBinade = f64x2.splat(gradual ? least : powerOfTwo(LEAST_UNBOUNDED_EXPONENT));
  spacingShift = i64x2.splat(<i64>(1 - bits) << 52);
  perSpacingBase = i64x2.splat(<i64>(2 * 1023 + bits - 1) << 52);
  splitter = f64x2.splat(powerOfTwo(53 - bits) + 1);
  firstOrdinary = i32x4.splat(highWord(least) << 1);
  ordinaryCount = i32x4.splat(bits <= WIDEST_SPLIT ? (highWord(most) - highWord(least)) << 1 : 0);
}

@inline function highWord(x: f64): i32 {
  return <i32>(reinterpret<u64>(x) >> 32);
}

/** Whether all eight are normal and below the largest value, and so can be rounded with no thought of the range. */
@inline export function allOrdinary(a: v128, b: v128, c: v128, d: v128): bool {
  return !v128.any_true(i32x4.ge_u(i32x4.max_u(pastFirstOrdinary(a, b), pastFirstOrdinary(c, d)), ordinaryCount));
}

@inline function pastFirstOrdinary(a: v128, b: v128): v128 {
  return i32x4.sub(i32x4.shl(i32x4.shuffle(a, b, 1, 3, 5, 7), 1), firstOrdinary);
}

/** Veltkamp's splitting: to nearest, whatever the exponent. */
@inline export function split(x: v128): v128 {
  const scaled = f64x2.mul(x, splitter);
  return f64x2.add(scaled, f64x2.sub(x, scaled));
}

/** The power of two that sets the spacing of the format's values at x. */
@inline export function gridOf(x: v128): v128 {
  return f64x2.pmax(binade(x), leastBinade);
}

@inline export function toSteps(x: v128, grid: v128): v128 {
  return f64x2.mul(x, i64x2.sub(perSpacingBase, grid));
}

@inline export function fromSteps(steps: v128, grid: v128): v128 {
  return inRange(f64x2.mul(steps, i64x2.add(grid, spacingShift)));
}

@inline function inRange(x: v128): v128 {
  declineUnless(f64x2.le(magnitude(x), largest));
  return x;
}

@inline function countGradual(x: v128, result: v128): v128 {
  countUnderflows(v128.and(f64x2.lt(binade(x), leastNormal), f64x2.ne(result, x)));
  return result;
}

/** Counts the underflow of x, which was rounded to `result`, and flushes it if the format does. */
@inline export function settled(x: v128, result: v128): v128 {
  if (subnormals) return countGradual(x, result);
  declineIf(v128.and(f64x2.lt(binade(x), leastBinade), isNonzero(x)));
  const tiny = f64x2.lt(magnitude(result), leastNormal);
  countUnderflows(v128.and(tiny, isNonzero(x)));
  return flushed(result, tiny);
}

/** In any mode but stochastic. */
@inline export function rounded(x: v128): v128 {
  const grid = gridOf(x);
  let steps = toSteps(x, grid);
  if (rounding == Rounding.Nearest) steps = f64x2.nearest(steps);
  else if (rounding == Rounding.Zero) steps = f64x2.trunc(steps);
  else steps = rounding == Rounding.Up ? f64x2.ceil(steps) : f64x2.floor(steps);
  return settled(x, fromSteps(steps, grid));
}

/** For a format that rounds to nearest and has subnormals, as do the next two. */
@inline export function nearest(x: v128): v128 {
  const grid = gridOf(x);
  return countGradual(x, fromSteps(f64x2.nearest(toSteps(x, grid)), grid));
}

/** Declines what is no value of the format. */
@inline export function member(x: v128): v128 {
  const steps = toSteps(x, gridOf(x));
  declineIf(f64x2.ne(f64x2.nearest(steps), steps));
  return x;
}

/**
 * Of two values of a format of at most 24 bits, not both -0. Such a sum may be rounded twice
 * (Figueroa 1995), and is exact if it is subnormal, so Veltkamp's splitting is enough.
 */
@inline export function nearestSum(a: v128, b: v128): v128 {
  return inRange(split(f64x2.add(a, b)));
}

/** A sum of any two values with one rounding, to at most 51 bits. Terms that cancel give -0 when rounding down. */
@inline export function roundedSum(product: v128, addend: v128): v128 {
  if (rounding == Rounding.Nearest && subnormals) return nearest(oddSum(product, addend));
  if (rounding == Rounding.Down) return rounded(f64x2.neg(oddSum(f64x2.neg(product), f64x2.neg(addend))));
  return rounded(oddSum(product, addend));
}
