import type { Real, Reals } from "../real";

/** A running sum of products in the order and rounding of one machine. It allocates nothing. */
export interface InnerProduct {
  begin(addend: Real): void;
  /** Adds `count` products. A unit pads them with zeros to whole blocks. */
  add(a: Reals, aStart: number, b: Reals, bStart: number, count: number): void;
  total(): Real;
}

/** Where results that leave the normal range are counted. */
export interface RangeEvents {
  overflows: number;
  underflows: number;
}
