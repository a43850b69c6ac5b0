import type { Arithmetic } from "../arithmetic/arithmetic";
import type { Real, Reals } from "../arithmetic/real";
import type { UnitMode } from "../arithmetic/units";
import { unitProduct } from "../arithmetic/units/emulate";
import type { InnerProduct } from "../arithmetic/units/inner-product";
import { upTo } from "../mesh/reference-cell";
import { lanesOf } from "./plan";

/** Deals blocks of products to the lanes of a vector unit in turn, and at the end adds the lanes by halves. */
class LaneSum implements InnerProduct {
  private readonly lanes: InnerProduct[];
  private readonly totals: Float64Array;

  constructor(
    private readonly mode: UnitMode,
    private readonly accumulate: Arithmetic,
  ) {
    this.lanes = upTo(lanesOf(mode)).map(() => unitProduct(mode, accumulate));
    this.totals = new Float64Array(this.lanes.length);
  }

  begin(addend: Real): void {
    for (let lane = 0; lane < this.lanes.length; lane++) this.lanes[lane].begin(lane === 0 ? addend : 0);
  }

  add(a: Reals, aStart: number, b: Reals, bStart: number, count: number): void {
    const { block } = this.mode;
    for (let k = 0, lane = 0; k < count; k += block, lane = (lane + 1) % this.lanes.length)
      this.lanes[lane].add(a, aStart + k, b, bStart + k, Math.min(block, count - k));
  }

  total(): number {
    const { totals, lanes } = this;
    for (let lane = 0; lane < lanes.length; lane++) totals[lane] = lanes[lane].total() as number;
    for (let half = lanes.length / 2; half >= 1; half /= 2)
      for (let lane = 0; lane < half; lane++)
        totals[lane] = this.accumulate.addNumbers(totals[lane], totals[lane + half]);
    return totals[0];
  }
}

/** How a kernel sums one entry on a unit. */
export function unitSum(mode: UnitMode, accumulate: Arithmetic): InnerProduct {
  return lanesOf(mode) > 1 ? new LaneSum(mode, accumulate) : unitProduct(mode, accumulate);
}
