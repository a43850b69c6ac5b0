// The solvers' loops in a format of at most 24 bits that rounds to nearest. Arrays are padded with zeros.
import { member, nearest, nearestSum } from "./format";
import { Address, begin, gather, loadFp32Pair, outcome, PAIR, short, zeros } from "./lanes";

/** y += factor x. */
export function axpy(y: Address, factor: f64, x: Address, count: i32): i32 {
  begin();
  const factors = f64x2.splat(factor);
  for (let i = 0; i < 8 * count; i += PAIR) {
    const addend = member(v128.load(y + i));
    const product = nearest(f64x2.mul(factors, short(v128.load(x + i))));
    const negativeZero = v128.and(v128.and(addend, product), f64x2(-0, -0));
    v128.store(y + i, v128.or(nearestSum(addend, product), negativeZero));
  }
  return outcome();
}

/** Adds each run of products in order, and the runs pairwise. The result replaces y[0]. Pad to an even count of runs. */
export function dot(x: Address, y: Address, runs: i32, runLength: i32): i32 {
  begin();
  const run = 8 * runLength;
  for (let i = 0; i < run * runs; i += PAIR)
    v128.store(x + i, nearest(f64x2.mul(short(v128.load(x + i)), short(v128.load(y + i)))));
  // The runs advance together, since each sum must wait for its last term.
  const end = y + 8 * runs;
  memory.fill(y, 0, end - y + 8);
  for (let term = x; term < x + run; term += 8)
    for (let sum = y, at = term; sum < end; sum += PAIR, at += 2 * run)
      v128.store(sum, nearestSum(v128.load(sum), gather(at, at + run)));
  v128.store(y, sumPairwise(y, runs));
  return outcome();
}

function sumPairwise(sums: Address, count: i32): v128 {
  if (count == 1) return v128.load64_zero(sums);
  if (count == 2) return nearestSum(v128.load64_zero(sums), v128.load64_zero(sums, 8));
  const half = (count + 1) >> 1;
  return nearestSum(sumPairwise(sums, half), sumPairwise(sums + 8 * half, count - half));
}

/** out = A x, for a matrix in the slices of ../sliced-matrix.ts. */
export function multiplySparse(out: Address, sliceEnds: Address, slices: i32, entries: Address, x: Address, columns: i32): i32 {
  begin();
  for (let at = x; at < x + 8 * columns; at += PAIR) short(v128.load(at));
  for (let slice = 0, at = entries; slice < slices; slice++, out += 2 * PAIR) {
    let upper = zeros();
    let lower = zeros();
    for (const end = load<Address>(sliceEnds + 4 * slice); at < end; at += 32) {
      upper = nearestSum(upper, twoProducts(at));
      lower = nearestSum(lower, twoProducts(at + 8));
    }
    v128.store(out, upper);
    v128.store(out, lower, PAIR);
  }
  return outcome();
}

@inline function twoProducts(at: Address): v128 {
  return nearest(f64x2.mul(loadFp32Pair(at), gather(load<Address>(at, 16), load<Address>(at, 20))));
}
