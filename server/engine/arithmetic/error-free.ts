// Error-free transformations: the exact error of an fp64 operation is itself an fp64 value.

const HALF_SPLITTER = 2 ** 27 + 1;

/** Between these magnitudes no transformation overflows or loses bits to underflow. */
export const SAFE_LEAST = 2 ** -900;
export const SAFE_MOST = 2 ** 900;

export function isSafe(x: number): boolean {
  const size = Math.abs(x);
  return size >= SAFE_LEAST && size <= SAFE_MOST;
}

/** a + b - sum, where sum is the fp64 sum (Knuth's TwoSum). */
export function sumError(a: number, b: number, sum: number): number {
  const shareOfB = sum - a;
  return a - (sum - shareOfB) + (b - shareOfB);
}

/** a * b - product, where product is the fp64 product (Dekker 1971). All three must be safe. */
export function productError(a: number, b: number, product: number): number {
  const aHigh = leadingPart(a, HALF_SPLITTER);
  const bHigh = leadingPart(b, HALF_SPLITTER);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Veltkamp's splitting: with splitter 2^(53 - t) + 1, x rounded to t bits, to nearest, ties to even. */
export function leadingPart(x: number, splitter: number): number {
  const scaled = x * splitter;
  return scaled + (x - scaled);
}
