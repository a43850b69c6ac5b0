// Stochastic rounding with the words of a RandomStream. Only an inexact value takes a word, and it rounds
// outwards if the first 32 bits that it drops exceed that word. If they equal it, it may need more words.
import { allOrdinary, fromSteps, gridOf, settled, significandBits, toSteps } from "./format";
import { Address, declineIf, magnitude, PAIR, storeEight, zeros } from "./lanes";

const WORD: f64 = 4294967296;

let secondKey = i32x4(0, 0, 0, 0);
let firstInput = 0;
let draws = 0;
/** Room for eight words as fp64 values. */
let scratch: Address = 0;

export function useRandom(first: i32, second: i32, counter: i32, room: Address): void {
  secondKey = i32x4.splat(second);
  firstInput = first + counter + 1;
  draws = 0;
  scratch = room;
}

export function drawsTaken(): i32 {
  return draws;
}

export function roundAtRandom(x: Address, end: Address): void {
  // The sign, the exponent and the fraction that stays.
  const kept = 11 + significandBits;
  const keptMask = i64x2.splat(<i64>-1 << (64 - kept));
  for (let at = x; at < end; at += 4 * PAIR) {
    const a = v128.load(at), b = v128.load(at, PAIR), c = v128.load(at, 2 * PAIR), d = v128.load(at, 3 * PAIR);
    const early = fourWords(draws), late = fourWords(draws + 4);
    const unclear = v128.or(isUnclear(a, b, kept, early), isUnclear(c, d, kept, late));
    if (!allOrdinary(a, b, c, d) || v128.any_true(unclear)) {
      roundInTurn(at, early, late);
      continue;
    }
    // The dropped bits carry, when the complement of the word is added, just if they exceed the word.
    const first = v128.not(early), second = v128.not(late);
    storeEight(
      at,
      v128.and(i64x2.add(a, aligned(i64x2.extend_low_i32x4_u(first), kept)), keptMask),
      v128.and(i64x2.add(b, aligned(i64x2.extend_high_i32x4_u(first), kept)), keptMask),
      v128.and(i64x2.add(c, aligned(i64x2.extend_low_i32x4_u(second), kept)), keptMask),
      v128.and(i64x2.add(d, aligned(i64x2.extend_high_i32x4_u(second), kept)), keptMask),
    );
    draws += 8;
  }
}

/** The lanes in which a value may be exact, or may need more words. */
@inline function isUnclear(a: v128, b: v128, kept: i32, words: v128): v128 {
  const dropped = i32x4.shuffle(i64x2.shl(a, kept), i64x2.shl(b, kept), 1, 3, 5, 7);
  return v128.or(i32x4.eq(dropped, zeros()), i32x4.eq(dropped, words));
}

@inline function aligned(words: v128, kept: i32): v128 {
  return i64x2.shr_u(i64x2.shl(words, 32), kept);
}

/** Eight values of any kind. */
@inline function roundInTurn(x: Address, early: v128, late: v128): void {
  storeEight(scratch, lowWords(early), highWords(early), lowWords(late), highWords(late));
  let next = scratch;
  for (let at = x; at < x + 4 * PAIR; at += PAIR) {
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
  draws += (next - scratch) >> 3;
}

@inline function lowWords(words: v128): v128 {
  return f64x2.convert_low_i32x4_u(words);
}

@inline function highWords(words: v128): v128 {
  return lowWords(i64x2.shuffle(words, words, 1, 1));
}

@inline function fourWords(from: i32): v128 {
  return mix(v128.xor(mix(i32x4.add(i32x4.splat(firstInput + from), i32x4(0, 1, 2, 3))), secondKey));
}

@inline function mix(word: v128): v128 {
  let x = i32x4.mul(v128.xor(word, i32x4.shr_u(word, 16)), i32x4.splat(0x85ebca6b));
  x = i32x4.mul(v128.xor(x, i32x4.shr_u(x, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(x, i32x4.shr_u(x, 16));
}
