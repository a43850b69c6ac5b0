// A table times a vector, summed as a tile unit or a scalar machine does. ../packed-table.ts gives the layout.
import {
  COLUMN, evenOdd, fused, highFirst, pairwise, plain, roundDown, roundToOdd, truncated, useAlignment,
} from "./blocks";
import { sumEvenOddInFp32, sumInOrderInFp32 } from "./fp32-sums";
import {
  Address, begin, declineUnless, flushed, isNonzero, magnitude, outcome, PAIR, powerOfTwo, short, toFp32,
} from "./lanes";

/** In the order of SUM_KINDS. */
const enum Kind { Plain, Fused, FusedInFp32, EvenOdd, HighFirst, RoundToOdd, Pairwise, Truncated, RoundDown }

/** Products of 12-bit factors this large are multiples of 2^-126, as are their sums, so none underflows. */
const SAFE_PRODUCT_EXPONENT = -100;

let kind = Kind.Plain;
let block = 1;
let lanes = 1;
let leastOperand: f64 = 0;
let operandsHave12Bits = false;

export function useUnit(
  sumKind: Kind, blockLength: i32, laneCount: i32, leastInput: f64, flushesInputs: bool, leastExponent: i32,
  alignedBits: i32,
): void {
  kind = sumKind;
  block = blockLength;
  lanes = laneCount;
  leastOperand = flushesInputs ? leastInput : 0;
  useAlignment(leastInput, leastExponent, alignedBits);
}

/**
 * `tables` lists the address of each run's table, which has `groups` times four rows of `length` entries,
 * none of them between 0 and `leastEntry`. `sums` has room for each lane's, and `singles` for the operands in fp32.
 */
export function multiplyTable(
  sums: Address, tables: Address, runs: i32, groups: i32, length: i32, leastEntry: f64, operands: Address, singles: Address,
): i32 {
  begin();
  const leastProduct = leastEntry * prepare(operands, singles, runs * length);
  const laneBytes = 2 * PAIR * groups;
  memory.fill(sums, 0, lanes * laneBytes);
  const exactInFp32 = operandsHave12Bits && leastProduct >= powerOfTwo(SAFE_PRODUCT_EXPONENT);
  if (exactInFp32 && kind == Kind.EvenOdd) sumEvenOddInFp32(sums, tables, runs, groups, length, singles);
  else if (exactInFp32 && kind == Kind.FusedInFp32) sumInOrderInFp32(sums, tables, runs, groups, length, singles);
  else for (let run = 0; run < runs; run++)
    addRun(sums, load<Address>(tables + 4 * run), groups, length, operands + 8 * run * length);
  for (let half = (lanes >> 1) * laneBytes; half >= laneBytes; half >>= 1)
    for (let at = sums; at < sums + half; at += PAIR) v128.store(at, toFp32(f64x2.add(v128.load(at), v128.load(at + half))));
  for (let at = sums; at < sums + laneBytes; at += PAIR)
    declineUnless(f64x2.lt(magnitude(v128.load(at)), f64x2(Infinity, Infinity)));
  return outcome();
}

/** Flushes the operands and copies them to fp32. Returns the least magnitude but 0. */
function prepare(operands: Address, singles: Address, count: i32): f64 {
  const none = f64x2(Infinity, Infinity);
  const flushBelow = f64x2.splat(leastOperand);
  let least = none;
  let bits = i64x2(0, 0);
  for (let k = 0; k < count; k += 2) {
    const given = short(v128.load(operands + 8 * k));
    const x = flushed(given, f64x2.lt(magnitude(given), flushBelow));
    v128.store(operands + 8 * k, x);
    v128.store64_lane(singles + 4 * k, f32x4.demote_f64x2_zero(x), 0);
    least = f64x2.pmin(least, v128.bitselect(magnitude(x), none, isNonzero(x)));
    bits = v128.or(bits, x);
  }
  operandsHave12Bits = !v128.any_true(i64x2.shl(bits, 12 + 11));
  return min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1));
}

/** Each case is a loop of its own, with no choice left in it. */
function addRun(sums: Address, table: Address, groups: i32, length: i32, operands: Address): void {
  switch (kind) {
    case Kind.Plain: return addBlocks(Kind.Plain, sums, table, groups, length, operands);
    case Kind.FusedInFp32:
    case Kind.Fused: return addBlocks(Kind.Fused, sums, table, groups, length, operands);
    case Kind.EvenOdd: return addBlocks(Kind.EvenOdd, sums, table, groups, length, operands);
    case Kind.HighFirst: return addBlocks(Kind.HighFirst, sums, table, groups, length, operands);
    case Kind.RoundToOdd: return addBlocks(Kind.RoundToOdd, sums, table, groups, length, operands);
    case Kind.Pairwise: return addBlocks(Kind.Pairwise, sums, table, groups, length, operands);
    case Kind.Truncated: return addBlocks(Kind.Truncated, sums, table, groups, length, operands);
    case Kind.RoundDown: return addBlocks(Kind.RoundDown, sums, table, groups, length, operands);
  }
}

/** The rows advance together, since each sum must wait for its last block. */
@inline function addBlocks(how: Kind, sums: Address, table: Address, groups: i32, length: i32, operands: Address): void {
  for (let k = 0, lane = 0; k < length; k += block, lane = (lane + 1) & (lanes - 1)) {
    const count = min(block, length - k);
    const b = operands + 8 * k;
    let at = sums + 2 * PAIR * groups * lane;
    for (let a = table + COLUMN * k, end = at + 2 * PAIR * groups; at < end; at += 2 * PAIR, a += COLUMN * length) {
      v128.store(at, addBlock(how, v128.load(at), a, b, count));
      v128.store(at, addBlock(how, v128.load(at, PAIR), a + 8, b, count), PAIR);
    }
  }
}

@inline function addBlock(how: Kind, sum: v128, a: Address, b: Address, count: i32): v128 {
  if (how == Kind.Plain) return plain(sum, a, b, count);
  if (how == Kind.Fused) return fused(sum, a, b);
  if (how == Kind.EvenOdd) return evenOdd(sum, a, b, count);
  if (how == Kind.HighFirst) return highFirst(sum, a, b, count);
  if (how == Kind.RoundToOdd) return roundToOdd(sum, a, b, count);
  if (how == Kind.Pairwise) return pairwise(sum, a, b, count);
  return how == Kind.Truncated ? truncated(sum, a, b, count) : roundDown(sum, a, b, count);
}
