import type { KernelRole } from "../../model/problem";
import { smallestNormal } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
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
      for (let k = 0; k < length; k++) rounded[k] = arithmetic.round(values[k]);
      gauge.stop(weigh(values));
      return rounded;
    };
  }

  /** Rounds what is rounded only once. */
  table(role: KernelRole, values: Reals): Reals {
    return this.cast(role, values.length)(values);
  }

  /** Hands stored values to a summation. Those that a unit will flush are underflows of storage. */
  operands({ mode, role }: Summation, length: number, weigh = magnitudeOf): Conversion {
    if (!mode) return this.cast(role, length, weigh);
    if (!mode.flushes.inputs) return (values) => values;
    const { storage } = this.roles.arithmetic;
    const least = smallestNormal(storage.format);
    const gauge = this.gauge("storage");
    return (values) => {
      gauge.start();
      for (let k = 0; k < length; k++)
        if (values[k] !== 0 && Math.abs(values[k] as number) < least) storage.underflows++;
      gauge.stop(weigh(values));
      return values;
    };
  }
}
