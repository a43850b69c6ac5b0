import type { KernelRole } from "../../model/problem";
import { holdsValuesOf, smallestNormal } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import { flushed } from "../arithmetic/units/block-unit";
import { roundScaled } from "../simd/chunks";
import type { Roles, Summation } from "./roles";
import { magnitudeOf, UnderflowGauge } from "./underflow";

/** Converts an array. The next call overwrites the result. */
export type Conversion = (values: Reals) => Reals;

/** Makes the rounding steps of one kernel, and keeps a gauge on the underflows of each. */
export class Steps {
  private readonly gauges: UnderflowGauge[] = [];

  constructor(readonly roles: Roles) {}

  gauge(role: KernelRole, roundings = 1): UnderflowGauge {
    const gauge = new UnderflowGauge(this.roles, role, roundings);
    this.gauges.push(gauge);
    return gauge;
  }

  /** A sum is rounded at each step, and on average at half its final size. */
  sumGauge({ mode, role }: Summation, products: number): UnderflowGauge {
    return this.gauge(role, products / (mode?.block ?? 1) / 2);
  }

  judgeUnderflows(): void {
    for (const gauge of this.gauges) gauge.judge();
  }

  cast(role: KernelRole, length: number, weigh = magnitudeOf): Conversion {
    const arithmetic = this.roles.arithmetic[role];
    const rounded = arithmetic.zeros(length);
    const gauge = this.gauge(role);
    return (values) => {
      gauge.start();
      if (rounded instanceof Float64Array && values instanceof Float64Array)
        roundScaled(arithmetic, rounded, 1, values);
      else for (let k = 0; k < length; k++) rounded[k] = arithmetic.round(values[k]);
      gauge.stop(weigh(values));
      return rounded;
    };
  }

  /** Rounds what is rounded only once. */
  table(role: KernelRole, values: Reals): Reals {
    return this.cast(role, values.length)(values);
  }

  /** Hands stored values to a summation. */
  operands({ mode, role, flushes }: Summation, length: number, weigh = magnitudeOf): Conversion {
    const { storage, [role]: summing } = this.roles.arithmetic;
    const asTheyAre = mode || (summing.fitsFp64 && holdsValuesOf(summing.format, storage.format));
    const cast: Conversion = asTheyAre ? (values) => values : this.cast(role, length, weigh);
    if (!flushes) return cast;
    const flush = this.flush(length, weigh);
    return (values) => cast(flush(values));
  }

  /** The operands that a unit flushes are underflows of storage. */
  private flush(length: number, weigh: (values: Reals) => number): Conversion {
    const { storage } = this.roles.arithmetic;
    const least = smallestNormal(storage.format);
    const kept = new Float64Array(length);
    const gauge = this.gauge("storage");
    return (values) => {
      const stored = values as Float64Array;
      const lost = countBelow(stored, least);
      gauge.start();
      storage.underflows += lost;
      gauge.stop(weigh(values));
      if (lost === 0) return values;
      for (let k = 0; k < length; k++) kept[k] = flushed(stored[k], least);
      return kept;
    };
  }
}

/** Zeros do not count. */
function countBelow(values: Float64Array, least: number): number {
  let count = 0;
  for (let k = 0; k < values.length; k++) if (Math.abs(values[k]) < least && values[k] !== 0) count++;
  return count;
}
