// The curves, the table and the maps of a run of the Richards equation.
import { stepCount } from "../../../model/evolution";
import type { Field, Fields, Series, Table } from "../../../report/report";
import { toFloat64 } from "../../arithmetic/real";
import { sampleFields } from "../../outputs/fields";
import { latticePoints } from "../../outputs/lattice-points";
import { TimeCurves } from "../curves";
import type { FluxErrors } from "./errors";
import type { RichardsMarch } from "./march";
import type { Medium } from "./medium";
import { Sampler } from "./sampler";
import type { WaterBalance } from "./water";

const LINEAR = { x: "linear", y: "linear" } as const;

/** Counts the work of each of the problem's steps, and draws it at some of them. */
export class Course {
  private readonly curves: TimeCurves;
  private solves = 0;
  private most = { ever: 0, lately: 0 };
  private widths = { last: 0, least: Infinity, most: 0 };

  constructor(
    private readonly march: RichardsMarch,
    history: Series[],
  ) {
    this.curves = new TimeCurves(march, history);
  }

  accept(width: number): void {
    const { least, most } = this.widths;
    this.widths = { last: width, least: Math.min(least, width), most: Math.max(most, width) };
  }

  endStep(): void {
    const { ledger, layers } = this.march.solver;
    const solves = ledger.iterations[layers.linearization.name];
    const own = solves - this.solves;
    this.most = { ever: Math.max(this.most.ever, own), lately: Math.max(this.most.lately, own) };
    this.solves = solves;
  }

  draw(errors: FluxErrors, water: WaterBalance): void {
    const { curves, most, widths } = this;
    curves.addErrors(errors.current, "error so far");
    curves.add(
      { name: "linear solves", yLabel: "solves in a step", kind: "actual", scales: LINEAR },
      most.lately,
    );
    if (widths.last > 0) curves.add({ name: "last width", yLabel: "width", kind: "actual" }, widths.last);
    curves.add({ name: "stored", yLabel: "water", kind: "actual", scales: LINEAR }, water.stored);
    curves.add({ name: "defect", yLabel: "water", kind: "actual", scales: LINEAR }, water.defect);
    most.lately = 0;
  }

  get table(): Table {
    const { problem, counts, solver } = this.march;
    const ofSmoothing = [
      ["narrowest last width", this.widths.least],
      ["widest last width", this.widths.most],
      ["retries with a wider smoothing", counts.retries],
      ["halved steps", counts.halvings],
    ];
    return {
      title: "Time steps",
      description: "Counts of the whole run. The solves include those of attempts that failed.",
      columns: ["Figure", "value"],
      rows: [
        ["steps", stepCount(problem)],
        ["linear solves", this.solves],
        ["most solves in a step", this.most.ever],
        ...(solver.layers.smoothing && this.widths.most > 0 ? ofSmoothing : []),
      ],
      range: problem.layers[0].range,
    };
  }
}

/** Gives the maps of the march's present state. */
export function mapsOf(march: RichardsMarch, { space, component }: Medium, errors: FluxErrors): () => Fields {
  const storage = new Sampler(space, latticePoints(space.mesh.shape, 1)).reader([component.richards.storage]);
  return () => {
    const pressure = toFloat64(march.solver.state);
    const saturation = storage(march.time, [pressure]).slice();
    const maps: Field[] = [
      {
        name: "saturation",
        description: "The storage under `ddt`, at the computed pressure.",
        kind: "solution",
        order: 1,
        values: saturation,
      },
      {
        name: "discretization indicator",
        description:
          "The distance of the step's flux from its average over facets, on each cell. It is an estimate.",
        kind: "error",
        order: 0,
        values: errors.cells ?? new Float64Array(saturation.length / space.element.size),
      },
    ];
    return sampleFields(space, pressure, component.name, undefined, maps);
  };
}
