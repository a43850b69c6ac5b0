import { roundedUp } from "../../report/quantity";
import type { LayerCost, Quantity, Report, Series, Table } from "../../report/report";
import { unknownCount } from "../assembly/discretization";
import type { Findings } from "../findings";
import { cellCount } from "../mesh/mesh";
import type { Solution } from "../solution";
import type { Monitor } from "../monitor";
import { degreeMap, sampleFields } from "../outputs/fields";
import type { AdaptSettings } from "./settings";

const AXES = { unknowns: "unknowns", cost: "cost: unknowns times solver steps, summed" };
/** Earlier meshes are kept for the panel until they hold this many cells in all. */
const KEPT_CELLS = 150_000;
const SAMPLES_PER_MESH = 20_000;

/** What an adaptive run did on each mesh. */
export class AdaptRecord {
  /** They grow as the run goes. */
  readonly curves: Series[] = [];
  private readonly table: Table;
  private readonly meshes: NonNullable<Report["meshes"]> = [];
  private readonly iterations: Record<string, number> = {};
  private readonly layerCosts = new Map<string, LayerCost>();
  private cost = 0;
  private keptCells = 0;

  constructor(
    private readonly settings: AdaptSettings,
    private readonly withFields: boolean,
  ) {
    this.table = {
      title: "Meshes",
      description: `The ${settings.indicator} indicator's estimate on each mesh, and the proven bound where a mesh was certified.`,
      columns: ["mesh", "cells", "unknowns", "solver steps", "estimate", "upper bound"],
      rows: [],
      range: settings.range,
    };
  }

  get meshCount(): number {
    return this.table.rows.length;
  }

  /** Also of a solve that is done again in a wider format. */
  addWork({ stack, discretization }: Solution): void {
    for (const [layer, count] of Object.entries(stack.iterations))
      this.iterations[layer] = (this.iterations[layer] ?? 0) + count;
    for (const cost of stack.cost ?? []) {
      const key = `${cost.layer} ${cost.format}`;
      const { operations = 0, bytes = 0 } = this.layerCosts.get(key) ?? {};
      this.layerCosts.set(key, {
        ...cost,
        operations: operations + cost.operations,
        bytes: bytes + cost.bytes,
      });
    }
    this.cost += unknownCount(discretization) * Math.max(1, stack.steps);
  }

  addMesh(solved: Solution, error: Quantity, indicators: Float64Array): void {
    const { discretization, stack, problem } = solved;
    const [step, cells, dofs] = [
      this.meshCount + 1,
      cellCount(discretization.space.mesh),
      unknownCount(discretization),
    ];
    this.table.rows.push([
      step,
      cells,
      dofs,
      stack.steps,
      error.estimate ?? "",
      error.upper === undefined ? "" : roundedUp(error.upper),
    ]);
    for (const kind of ["estimate", "upper", "actual"] as const) {
      const value = error[kind];
      if (value === undefined || !(value > 0)) continue;
      this.addPoint(kind, AXES.unknowns, dofs, value);
      this.addPoint(kind, AXES.cost, this.cost, value);
    }
    this.keptCells += cells;
    if (!this.withFields || this.keptCells > KEPT_CELLS) return;
    const { space, subspace } = discretization;
    const description = "Each cell's share of the estimated error, by which cells were marked.";
    const shares = { name: "total error", description, kind: "error", order: 0, values: indicators } as const;
    const maps = [shares, ...(subspace ? [degreeMap(subspace.space.degrees)] : [])];
    const fields = sampleFields(
      space,
      solved.values,
      problem.equation.unknown,
      undefined,
      maps,
      SAMPLES_PER_MESH,
    );
    this.meshes.push({ step, dofs, error, fields });
  }

  /** For the last mesh, if it was certified only to be reported. */
  addBound(step: number, upper: number | undefined): void {
    const row = this.table.rows[step - 1];
    if (!upper || step < this.meshCount || row.at(-1) !== "") return;
    row[row.length - 1] = roundedUp(upper);
    this.addPoint("upper", AXES.unknowns, row[2] as number, upper);
    this.addPoint("upper", AXES.cost, this.cost, upper);
  }

  /** `step` is that of the mesh whose solution is the result. */
  report(found: Findings, monitor: Monitor, step: number, stoppedBecause: string): void {
    for (const curve of this.curves) {
      const slope = fittedSlope(curve);
      if (slope !== undefined) curve.slope = slope;
    }
    if (this.curves.length > 0) this.curves[0].stoppedBecause = stoppedBecause;
    monitor.tables.unshift(this.table);
    found.iterations = { adapt: this.meshCount, ...this.iterations };
    found.cost = { ...found.cost, layers: [...this.layerCosts.values()] };
    const earlier = this.meshes.filter((mesh) => mesh.step < step);
    if (earlier.length > 0) found.meshes = earlier;
  }

  private addPoint(kind: keyof Quantity, xLabel: string, x: number, y: number): void {
    const { goal, range } = this.settings;
    let curve = this.curves.find((known) => known.kind === kind && known.xLabel === xLabel);
    if (!curve) {
      const name = { estimate: "indicator", upper: "bound", actual: "true error", lower: "bound" }[kind];
      const yLabel = goal ? `error of ${goal.name}` : "error";
      this.curves.push(
        (curve = { name, kind, xLabel, yLabel, scales: { x: "log", y: "log" }, x: [], y: [], range }),
      );
    }
    curve.x.push(x);
    curve.y.push(y);
  }
}

/** By least squares over the last decade of x, or its last three points. Absent unless they span a factor 2. */
export function fittedSlope({ x, y }: Pick<Series, "x" | "y">): number | undefined {
  const last = x[x.length - 1];
  const first = Math.min(
    x.length - 3,
    x.findIndex((value) => value >= last / 10),
  );
  if (first < 0 || x[first] > last / 2) return undefined;
  const centred = (values: number[]): number[] => {
    const logs = values.slice(first).map(Math.log);
    const mean = logs.reduce((sum, log) => sum + log) / logs.length;
    return logs.map((log) => log - mean);
  };
  const [across, up] = [centred(x), centred(y)];
  return across.reduce((sum, a, i) => sum + a * up[i], 0) / across.reduce((sum, a) => sum + a * a, 0);
}
