import type { Arithmetic } from "../arithmetic";
import type { UnitMode } from "../units";
import { Mi300, TensorCore } from "./aligned";
import type { InnerProduct } from "./inner-product";
import { Arm, Mi250 } from "./pairs";
import { FusedChain } from "./scalar";
import { Amx, Avx512Lane } from "./x86";

/**
 * One entry of a unit's product. The operands must have the mode's input format. `accumulate` has
 * its accumulator's format, and counts its overflows and underflows.
 */
export function unitProduct(mode: UnitMode, accumulate: Arithmetic): InnerProduct {
  switch (mode.sum.kind) {
    case "even-odd":
      return new Amx(mode, accumulate);
    case "high-first":
      return new Avx512Lane(mode, accumulate);
    case "round-to-odd":
      return new Arm(mode, accumulate);
    case "pairwise":
      return new Mi250(mode, accumulate);
    case "truncated":
      return new TensorCore(mode, mode.sum, accumulate);
    case "round-down":
      return new Mi300(mode, accumulate);
    case "fused":
      return new FusedChain(accumulate);
  }
}
