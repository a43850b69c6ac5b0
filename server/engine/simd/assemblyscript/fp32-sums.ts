// Where products are exact in fp32 and nothing can underflow, the machine's own sums are the emulated
// ones, four rows at a time. The arguments are those of `multiplyTable`.
import { COLUMN } from "./blocks";
import { Address, PAIR } from "./lanes";

export function sumInOrderInFp32(sums: Address, tables: Address, runs: i32, groups: i32, length: i32, singles: Address): void {
  for (let group = 0; group < groups; group++, sums += 2 * PAIR) {
    let sum = f32x4(0, 0, 0, 0);
    for (let run = 0, b = singles; run < runs; run++) {
      let a = load<Address>(tables + 4 * run) + COLUMN * group * length;
      for (const end = b + 4 * length; b < end; a += COLUMN, b += 4) sum = f32x4.add(sum, fourProducts(a, b, 0));
    }
    storeFour(sums, sum);
  }
}

/** As AMX does. */
export function sumEvenOddInFp32(sums: Address, tables: Address, runs: i32, groups: i32, length: i32, singles: Address): void {
  for (let group = 0; group < groups; group++, sums += 2 * PAIR) {
    let sum = f32x4(0, 0, 0, 0);
    for (let run = 0, b = singles; run < runs; run++) {
      let a = load<Address>(tables + 4 * run) + COLUMN * group * length;
      for (let left = length; left > 0; left -= 32) {
        let even = f32x4(0, 0, 0, 0);
        let odd = even;
        let count = min(left, 32);
        for (; count >= 4; count -= 4, a += 4 * COLUMN, b += 16) {
          even = f32x4.add(f32x4.add(even, fourProducts(a, b, 0)), fourProducts(a, b, 2));
          odd = f32x4.add(f32x4.add(odd, fourProducts(a, b, 1)), fourProducts(a, b, 3));
        }
        if (count > 0) even = f32x4.add(even, fourProducts(a, b, 0));
        if (count > 1) odd = f32x4.add(odd, fourProducts(a, b, 1));
        if (count > 2) even = f32x4.add(even, fourProducts(a, b, 2));
        a += count * COLUMN;
        b += count * 4;
        sum = f32x4.add(sum, f32x4.add(even, odd));
      }
    }
    storeFour(sums, sum);
  }
}

@inline function fourProducts(a: Address, b: Address, k: i32): v128 {
  return f32x4.mul(v128.load(a + COLUMN * k), v128.load32_splat(b + 4 * k));
}

@inline function storeFour(sums: Address, sum: v128): void {
  v128.store(sums, f64x2.promote_low_f32x4(sum));
  v128.store(sums, f64x2.promote_low_f32x4(i64x2.shuffle(sum, sum, 1, 1)), PAIR);
}
