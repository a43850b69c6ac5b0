import type { Range } from "../../../grammar/positions";
import type { Layer } from "../../model/problem";
import type { Series, Table } from "../../report/report";
import type { Monitor } from "../monitor";
import { type Balance, NESTED_PARTS } from "./balance";

/** One nonlinear system that has been solved. */
export interface Stretch {
  unknowns: number;
  /** Absent if nothing is smoothed. */
  width?: number;
  steps: number;
  /** Of the linear solver: those that led to the iterates, and all, with the steps that only looked ahead. */
  accepted: number;
  taken: number;
  stoppedBecause: string;
}

/** The parts of the error at each step of a run's nested loops, and why each loop ended. It spans all meshes. */
export class Trace {
  private readonly curves = new Map<string, Series>();
  private readonly stops: NonNullable<Series["stops"]> = [];
  private readonly table: Table;
  private steps = 0;
  private total = NaN;
  private solverError?: number;
  private monitor?: Monitor;

  /** `lines` names the line behind each part. */
  constructor(
    private readonly lines: Partial<Record<string, Range>>,
    range: Range,
  ) {
    this.table = {
      title: "Nested iterations",
      description:
        "One row for each nonlinear system. The linear steps that were not accepted looked ahead, to estimate the algebraic error. The error is an estimate.",
      columns: [
        "unknowns",
        "width",
        "steps",
        "accepted linear steps",
        "linear steps",
        "error",
        "stopped because",
      ],
      rows: [],
      range,
    };
  }

  /** Puts the curves and the table where a run reports them from. Curves that begin later follow. */
  showIn(monitor: Monitor, scope = ""): void {
    this.table.title += scope;
    for (const curve of this.curves.values()) curve.xLabel += scope;
    this.monitor = monitor;
    monitor.history.push(...this.curves.values());
    monitor.tables.push(this.table);
  }

  /** Most steps of a long iteration are not measured. */
  step(): void {
    this.steps++;
  }

  measure({ total, parts }: Balance): void {
    this.total = total;
    this.add("total", total);
    for (const part of NESTED_PARTS) this.add(part, parts[part]);
    this.add("algebraic", this.solverError);
  }

  stop({ name }: Layer, because: string): void {
    this.stops.push({ x: this.steps, layer: name, because });
  }

  /** For the linear solver of the step that is under way. Its own estimate serves if the balance has no algebraic part. */
  stopSolver({ name }: Layer, because: string, error: number | undefined): void {
    this.stops.push({ x: this.steps + 1, layer: name, because });
    this.solverError = error;
  }

  finish({ unknowns, width, steps, accepted, taken, stoppedBecause }: Stretch): void {
    const error = Number.isFinite(this.total) ? this.total : "";
    this.table.rows.push([unknowns, width ?? "", steps, accepted, taken, error, stoppedBecause]);
  }

  private add(name: string, value: number | undefined): void {
    if (value === undefined || !(value > 0 && value < Infinity)) return;
    const curve = this.curves.get(name) ?? this.begin(name);
    if (curve.x.at(-1) === this.steps) return;
    curve.x.push(this.steps);
    curve.y.push(value);
  }

  private begin(name: string): Series {
    const range = this.lines[name];
    const curve: Series = {
      name,
      xLabel: "linearization step",
      yLabel: "error",
      kind: "estimate",
      scales: { x: "linear", y: "log" },
      x: [],
      y: [],
      ...(range && { range }),
      ...(this.curves.size === 0 && { stops: this.stops }),
    };
    this.curves.set(name, curve);
    this.monitor?.history.push(curve);
    return curve;
  }
}
