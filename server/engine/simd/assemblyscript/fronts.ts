// Updates of a dense front, in place. Each entry loses one sum, which is taken in order.
import { member, nearest, nearestSum } from "./format";
import { Address, begin, DECLINED, gather, outcome, PAIR, short, zeros } from "./lanes";

/**
 * c[i] -= sum over k < depth of a[k] b[i][k], for i < count. Entries of c and of b lie `step` bytes
 * apart in i, and a and b have their own steps in k. If it declines, c is as it was.
 */
export function subtractLine(
  c: Address, count: i32, step: Address, a: Address, aStep: Address, b: Address, bStep: Address, depth: i32,
  scratch: Address, emulated: bool,
): i32 {
  begin();
  for (let i = 0; i < count; i += 2) {
    const at = c + i * step;
    // A last odd entry is paired with a zero.
    const next = i + 1 < count ? step : 0;
    const keep = i64x2.replace_lane(i64x2(-1, 0), 1, next ? -1 : 0);
    const old = v128.and(gather(at, at + next), keep);
    let sum = zeros();
    let right = b + i * step;
    const end = a + depth * aStep;
    if (emulated) {
      for (let left = a; left < end; left += aStep, right += bStep) {
        const factors = short(v128.and(gather(right, right + next), keep));
        sum = nearestSum(sum, nearest(f64x2.mul(short(v128.load64_splat(left)), factors)));
      }
      v128.store(scratch + 8 * i, nearest(f64x2.sub(member(old), sum)));
    } else {
      for (let left = a; left < end; left += aStep, right += bStep)
        sum = f64x2.add(sum, f64x2.mul(v128.load64_splat(left), gather(right, right + next)));
      v128.store(scratch + 8 * i, f64x2.sub(old, sum));
    }
  }
  if (outcome() != DECLINED) for (let i = 0; i < count; i++) store<f64>(c + i * step, load<f64>(scratch + 8 * i));
  return outcome();
}

/** C -= A B in fp64, on four rows and `tiles` times four columns. Rows of all three lie `row` bytes apart. */
export function subtractTiles(c: Address, a: Address, b: Address, row: Address, tiles: i32, depth: i32): void {
  for (const last = c + 32 * tiles; c < last; c += 32, b += 32) {
    let s0 = zeros(), s1 = s0, s2 = s0, s3 = s0, t0 = s0, t1 = s0, t2 = s0, t3 = s0;
    for (let left = a, right = b, end = a + 8 * depth; left < end; left += 8, right += row) {
      const first = v128.load(right), second = v128.load(right, PAIR);
      let factor = v128.load64_splat(left);
      s0 = addProduct(s0, factor, first); t0 = addProduct(t0, factor, second);
      factor = v128.load64_splat(left + row);
      s1 = addProduct(s1, factor, first); t1 = addProduct(t1, factor, second);
      factor = v128.load64_splat(left + 2 * row);
      s2 = addProduct(s2, factor, first); t2 = addProduct(t2, factor, second);
      factor = v128.load64_splat(left + 3 * row);
      s3 = addProduct(s3, factor, first); t3 = addProduct(t3, factor, second);
    }
    subtractFour(c, s0, t0);
    subtractFour(c + row, s1, t1);
    subtractFour(c + 2 * row, s2, t2);
    subtractFour(c + 3 * row, s3, t3);
  }
}

@inline function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

@inline function subtractFour(c: Address, first: v128, second: v128): void {
  v128.store(c, f64x2.sub(v128.load(c), first));
  v128.store(c, f64x2.sub(v128.load(c, PAIR), second), PAIR);
}
