import type { Series } from "../../../report/report";
import type { LayerRun } from "../layer";

export const ENERGY_LABEL = "error in the energy norm";

/** One iteration's entries in the monitor's history. */
export class Curves {
  readonly residual: Series;
  readonly trueResidual: Series;
  readonly error: Series;

  constructor(private readonly run: LayerRun) {
    this.residual = this.series("residual", "relative residual", "estimate");
    this.trueResidual = this.series("true residual", "relative residual", "actual");
    this.error = this.series("algebraic error", ENERGY_LABEL, "estimate");
    this.add(this.residual, 0, 1);
    this.add(this.trueResidual, 0, 1);
  }

  /** A curve enters the history with its first point. */
  add(series: Series, step: number, value: number): void {
    if (!Number.isFinite(value) || series.x.at(-1) === step) return;
    if (series.x.length === 0) this.run.settings.monitor.history.push(series);
    series.x.push(step);
    series.y.push(value);
  }

  private series(what: string, yLabel: string, kind: Series["kind"]): Series {
    const { name, range } = this.run.layer;
    return { name: `${name} ${what}`, xLabel: "iteration", yLabel, kind, x: [], y: [], range };
  }
}
