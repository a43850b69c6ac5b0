import type { Quantity, Series } from "../../report/report";
import type { March } from "./march";
import type { Errors } from "./split";

/** Of a larger system of ODEs, only the first unknowns are drawn. */
const MOST_CURVES = 8;
const LINEAR = { x: "linear", y: "linear" } as const;

/** Curves against time. They join `history` as they start, so that progress shows them growing. */
export class TimeCurves {
  private readonly byName = new Map<string, Series>();

  constructor(
    private readonly clock: { time: number },
    protected readonly history: Series[],
  ) {}

  addErrors({ total, parts }: Pick<Errors, "total" | "parts">, yLabel: string): void {
    for (const [name, quantity] of Object.entries({ total, ...parts })) {
      for (const [kind, size] of Object.entries(quantity) as [keyof Quantity, number][])
        if (size > 0) this.add({ name, yLabel, kind }, size);
    }
  }

  add(heading: Omit<Series, "xLabel" | "x" | "y">, value: number): void {
    const key = `${heading.yLabel} ${heading.kind} ${heading.name}`;
    let series = this.byName.get(key);
    if (!series) {
      series = { ...heading, xLabel: "time", x: [], y: [] };
      this.byName.set(key, series);
      this.history.push(series);
    }
    series.x.push(this.clock.time);
    series.y.push(value);
  }
}

/** Draws a march. */
export class Curves extends TimeCurves {
  private counted = { made: 0, dropped: 0 };

  constructor(
    private readonly march: March,
    history: Series[],
  ) {
    super(march, history);
  }

  record(errors: Errors): void {
    const { problem, steps, values, updates } = this.march;
    if (!problem.mesh) {
      for (const [index, { name }] of problem.components.slice(0, MOST_CURVES).entries())
        this.add({ name, yLabel: "solution", kind: "actual", scales: LINEAR }, values[index]);
    }
    if (steps === 0) return;
    this.addErrors(errors, "error");
    const [made, dropped] = [updates.made - this.counted.made, updates.dropped - this.counted.dropped];
    this.counted = { ...updates };
    this.add(
      { name: "dropped updates", yLabel: "share of the updates", kind: "actual", scales: LINEAR },
      made > 0 ? dropped / made : 0,
    );
  }

  /** A plot of no dropped update would say nothing. */
  finish(): void {
    const empty = this.history.findIndex(({ name, y }) => name === "dropped updates" && !y.some(Boolean));
    if (empty >= 0) this.history.splice(empty, 1);
  }
}
