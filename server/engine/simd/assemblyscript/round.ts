// Rounds an array in place. Arrays are padded with zeros to whole pairs.
import { fromSteps, gridOf, nearest, rounded, rounding, Rounding, settled, subnormals, toSteps } from "./format";
import { Address, begin, declineIf, isNonzero, magnitude, outcome, PAIR, short, zeros } from "./lanes";

const WORD: f64 = 4294967296;

// The state of a RandomStream, and where its next words are laid out.
let firstKey = 0;
let secondKey = 0;
let counter = 0;
let words: Address = 0;
let draws = 0;

export function useRandom(first: i32, second: i32, position: i32, scratch: Address): void {
  firstKey = first;
  secondKey = second;
  counter = position;
  words = scratch;
}

export function drawsTaken(): i32 {
  return draws;
}

/** x = round(factor x). The factor has at most 24 bits. */
export function roundScaled(x: Address, count: i32, factor: f64): i32 {
  begin();
  const end = x + 8 * count;
  if (factor != 1) scaleExactly(x, end, factor);
  if (rounding == Rounding.Stochastic) roundAtRandom(x, end);
  else if (rounding == Rounding.Nearest && subnormals)
    for (let at = x; at < end; at += PAIR) v128.store(at, nearest(v128.load(at)));
  else for (let at = x; at < end; at += PAIR) v128.store(at, rounded(v128.load(at)));
  return outcome();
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

/** Only an inexact value takes a word. One whose word leaves the choice open would take more, and is declined. */
function roundAtRandom(x: Address, end: Address): void {
  layOutWords(words + (end - x) + PAIR);
  let next = words;
  for (let at = x; at < end; at += PAIR) {
    const values = v128.load(at);
    const size = magnitude(values);
    const grid = gridOf(values);
    const scaled = toSteps(size, grid);
    const steps = f64x2.floor(scaled);
    const inexact = i64x2.bitmask(f64x2.ne(scaled, steps));
    const word = v128.load64_lane(next + 8 * (inexact & 1), v128.load64_zero(next), 1);
    next += 8 * popcnt(inexact);
    const rest = f64x2.sub(f64x2.mul(f64x2.sub(scaled, steps), f64x2(WORD, WORD)), word);
    const away = f64x2.ge(rest, f64x2(1, 1));
    declineIf(v128.andnot(f64x2.gt(rest, zeros()), away));
    const result = fromSteps(f64x2.add(steps, v128.and(away, f64x2(1, 1))), grid);
    v128.store(at, settled(values, v128.or(result, v128.xor(values, size))));
  }
  draws = (next - words) / 8;
}

/** As fp64 values, four at a time. */
function layOutWords(end: Address): void {
  const key = i32x4.splat(secondKey);
  let input = i32x4.add(i32x4.splat(counter + firstKey), i32x4(1, 2, 3, 4));
  for (let at = words; at < end; at += 2 * PAIR) {
    const four = mix(v128.xor(mix(input), key));
    v128.store(at, f64x2.convert_low_i32x4_u(four));
    v128.store(at, f64x2.convert_low_i32x4_u(i64x2.shuffle(four, four, 1, 1)), PAIR);
    input = i32x4.add(input, i32x4(4, 4, 4, 4));
  }
}

@inline function mix(word: v128): v128 {
  let x = i32x4.mul(v128.xor(word, i32x4.shr_u(word, 16)), i32x4.splat(0x85ebca6b));
  x = i32x4.mul(v128.xor(x, i32x4.shr_u(x, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(x, i32x4.shr_u(x, 16));
}
