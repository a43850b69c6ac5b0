import { differentiate } from "../../../model/expression/derivative";
import { compileRounded, type RoundedLoop } from "../../../model/expression/rounded";
import { dependsOn, TIME_AXIS } from "../../../model/expression/scalar";
import type { Arithmetic } from "../../arithmetic/arithmetic";
import type { Reals } from "../../arithmetic/real";
import { notFinite } from "./data";
import { FIXED, type Layout } from "./layout";

/** The nodal array in one format: the entries of y, and the values that conditions fix, or else their slopes in time. */
export class NodalValues {
  private readonly arrays: [Reals];
  private readonly timed: RoundedLoop[] = [];
  private pending: RoundedLoop[] = [];

  constructor(
    private readonly layout: Layout,
    arithmetic: Arithmetic,
    fixed: "values" | "slopes" | "zeros",
  ) {
    const { grid, entries, dirichlet } = layout;
    this.arrays = [arithmetic.zeros(entries.length)];
    for (const { component, condition, slots } of fixed === "zeros" ? [] : dirichlet) {
      const points = grid.pointsOf(slots);
      const value = fixed === "values" ? condition.value : differentiate(condition.value, TIME_AXIS);
      const name =
        fixed === "values" ? "The value of this condition" : "The derivative in time of this condition";
      const loop = compileRounded(arithmetic, {
        at: { count: slots.length, points },
        placeOf: () => undefined,
        outputs: [{ value, place: { array: 0, offset: component * grid.owners.length, indices: slots } }],
        onBadDatum: (_, bad, q, time) => {
          throw notFinite(name, bad, grid.label(points, q, time), condition.range);
        },
      });
      this.pending.push(loop);
      if (dependsOn([value], "time")) this.timed.push(loop);
    }
  }

  /** The next call overwrites the result. */
  at(time: number, y?: Reals): Reals {
    for (const loop of this.pending) loop.run(time, this.arrays);
    this.pending = this.timed;
    const [values] = this.arrays;
    if (y instanceof Float64Array) spread(values as Float64Array, this.layout.entries, y);
    else if (y) this.layout.entries.forEach((entry, i) => entry === FIXED || (values[i] = y[entry]));
    return values;
  }
}

/** Apart from the loop for wide formats, so that it never boxes a number. */
function spread(values: Float64Array, entries: Int32Array, y: Float64Array): void {
  for (let i = 0; i < entries.length; i++) if (entries[i] !== FIXED) values[i] = y[entries[i]];
}
