// What the panel shows of a run of full multigrid.
import { type ByRole, LEVEL_ROLES } from "../../../model/precision-schedule";
import { figure } from "../../../report/quantity";
import type { Series, Table } from "../../../report/report";
import type { LayerRun } from "../layer";
import type { Level } from "./ladder";
import type { Tuning } from "./tuning";

interface Row {
  level: Level;
  bits: ByRole<number>;
  cycles: number;
}

export class Records {
  private readonly rows: Row[] = [];
  private readonly bits: Series[];
  private readonly errors: Series;

  constructor(private readonly run: LayerRun) {
    const { name, range } = run.layer;
    const series = (what: string, yLabel: string, kind: Series["kind"]): Series => ({
      name: `${name} ${what}`,
      xLabel: "level",
      yLabel,
      kind,
      x: [],
      y: [],
      range,
    });
    this.bits = LEVEL_ROLES.map((role) => ({
      ...series(role, "significand bits", "actual"),
      scales: { x: "linear", y: "linear" },
    }));
    this.errors = series("error", "error in the energy norm", "estimate");
    run.settings.monitor.history.push(...this.bits);
  }

  addLevel(row: Row): void {
    LEVEL_ROLES.forEach((role, k) => {
      this.bits[k].x.push(this.rows.length);
      this.bits[k].y.push(row.bits[role]);
    });
    this.rows.push(row);
  }

  addError(index: number, error: number): void {
    if (!(error > 0 && error < Infinity)) return;
    if (this.errors.x.length === 0) this.run.settings.monitor.history.push(this.errors);
    this.errors.x.push(index);
    this.errors.y.push(error);
  }

  finish({ finestContraction: contraction, smoothing, spectra }: Tuning, stoppedBecause: string): void {
    const { rows, run } = this;
    this.bits[0].stoppedBecause = stoppedBecause;
    const total = (bitsOf: (row: Row) => ByRole<number>): number =>
      rows.reduce((sum, row) => sum + bitsHeld(row.level, bitsOf(row)), 0);
    const widest = Math.max(...Object.values(rows[rows.length - 1].bits));
    const share =
      total(({ bits }) => bits) /
      total(() => ({ cycle: widest, update: widest, storage: widest, residual: widest }));
    const cycle =
      rows.length > 1
        ? ` On the finest level an exact cycle contracts the error by ~ ${figure(contraction)}, smoothing the top ${figure(100 * (1 - smoothing[0].fraction))}% of the spectrum.`
        : "";
    const table: Table = {
      title: "Bits by level",
      description: `Significand bits of each precision. "bits held" counts those of the level's matrices, load and solution; they total ${figure(100 * share)}% of what ${widest} bits throughout would take. Condition numbers are estimates.${cycle}`,
      columns: ["level", "unknowns", "condition", "cycles", ...LEVEL_ROLES, "bits held"],
      rows: rows.map(({ level, bits, cycles }, index) => [
        index,
        level.matrix.rows,
        spectra[index].condition,
        cycles,
        ...LEVEL_ROLES.map((role) => bits[role]),
        bitsHeld(level, bits),
      ]),
      range: run.layer.range,
    };
    run.settings.monitor.tables.push(table);
  }
}

function bitsHeld({ matrix, transfer }: Level, bits: ByRole<number>): number {
  const [entries, weights] = [matrix.values.length, transfer?.prolongation.values.length ?? 0];
  return (
    bits.cycle * (entries + weights) +
    bits.storage * (entries + matrix.rows) +
    bits.update * (weights + matrix.rows)
  );
}
