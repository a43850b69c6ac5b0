// Pairs of fp64 values, and the outcome of the kernel that is running.

/** In bytes. A workspace stays under 2 GB. */
export type Address = i32;

export const PAIR = 16;
export const DECLINED = -1;

let underflows = 0;
let declined = false;

export function begin(): void {
  underflows = 0;
  declined = false;
}

/** The underflows since `begin`, or DECLINED if the results are void and the scalar path must do the work. */
export function outcome(): i32 {
  return declined ? DECLINED : underflows;
}

@inline export function countUnderflows(lanes: v128): void {
  underflows += popcnt(i64x2.bitmask(lanes));
}

@inline export function declineIf(lanes: v128): void {
  if (i64x2.bitmask(lanes)) declined = true;
}

@inline export function declineUnless(lanes: v128): void {
  if (i64x2.bitmask(lanes) != 3) declined = true;
}

@inline export function zeros(): v128 {
  return i64x2(0, 0);
}

@inline export function powerOfTwo(exponent: i32): f64 {
  return reinterpret<f64>(<i64>(exponent + 1023) << 52);
}

@inline export function magnitude(x: v128): v128 {
  return v128.and(x, i64x2(i64.MAX_VALUE, i64.MAX_VALUE));
}

/** 2^floor(log2 |x|), or 0. */
@inline export function binade(x: v128): v128 {
  return v128.and(x, f64x2(Infinity, Infinity));
}

@inline export function isNonzero(x: v128): v128 {
  return f64x2.ne(x, zeros());
}

/** A zero of the same sign in the given lanes. */
@inline export function flushed(x: v128, lanes: v128): v128 {
  return v128.andnot(x, i64x2.shr_u(lanes, 1));
}

@inline export function toFp32(x: v128): v128 {
  return f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(x));
}

/** Declines what is no fp32 value. The product of two that pass is exact. */
@inline export function short(x: v128): v128 {
  declineIf(f64x2.ne(toFp32(x), x));
  return x;
}

@inline export function gather(first: Address, second: Address): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

@inline export function storeEight(at: Address, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(at, a);
  v128.store(at, b, PAIR);
  v128.store(at, c, 2 * PAIR);
  v128.store(at, d, 3 * PAIR);
}

@inline export function loadFp32Pair(at: Address): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

/** a + b rounded to odd. Rounding that again, to 51 bits or fewer, rounds once (Boldo and Melquiond 2008). */
@inline export function oddSum(a: v128, b: v128): v128 {
  const sum = f64x2.add(a, b);
  const ofB = f64x2.sub(sum, a);
  const error = f64x2.add(f64x2.sub(a, f64x2.sub(sum, ofB)), f64x2.sub(b, ofB));
  const inexact = i64x2.shr_u(isNonzero(error), 63);
  const overshoots = v128.and(i64x2.shr_u(v128.xor(error, sum), 63), inexact);
  return v128.or(i64x2.sub(sum, overshoots), inexact);
}
