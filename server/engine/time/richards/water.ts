import { isConstant } from "../../../model/expression/scalar";
import { freshAlgebra } from "../../../model/fresh-algebra";
import { regularized } from "../../../model/soil/regularized";
import { DiagnosticError } from "../../../report/diagnostic";
import type { Table } from "../../../report/report";
import { toFloat64 } from "../../arithmetic/real";
import { FIXED } from "../../assembly/discretization";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { innerProduct } from "../../linalg/vectors";
import { ByWidth, StepEquations } from "./equations";
import type { RichardsMarch, Taken } from "./march";
import type { Medium } from "./medium";
import type { Reader } from "./sampler";

/** The mass balance, in fp64. What the fixed nodes leave of the residual is the water that entered there. */
export class WaterBalance {
  /** The integral of the storage as it is written. */
  stored: number;
  /** The sum over the steps of the size of its change at each point. */
  moved = 0;
  /** The two causes of the defect: the smoothed storage, and the residual that the free nodes keep. */
  readonly lost = { smoothing: 0, unsolved: 0 };
  private readonly initial: number;
  private throughFixed = 0;
  private supplied = 0;
  private readonly equations: StepEquations;
  private readonly storages: ByWidth<Reader>;
  private pressure: Float64Array;

  constructor(
    private readonly march: RichardsMarch,
    private readonly medium: Medium,
  ) {
    this.equations = new StepEquations(medium, FP64_KERNELS, false);
    this.storages = new ByWidth((width) =>
      march.indicators.sampler.reader([regularized(freshAlgebra().algebra, medium.component, width).storage]),
    );
    this.pressure = medium.initial;
    this.initial = this.stored = this.content(0, march.time);
    if (Number.isFinite(this.initial)) return;
    const message =
      "The storage is not finite for this start. Look for a division by zero, or a root or logarithm of a negative number.";
    throw new DiagnosticError("data-not-finite", message, medium.component.initial.range);
  }

  get defect(): number {
    return this.stored - this.initial - this.throughFixed - this.supplied;
  }

  add({ step: { time, dt }, systems, indication }: Taken): void {
    const { component, constraints, scale, sides } = this.medium;
    const { width } = systems[systems.length - 1];
    const [old, before, smoothedBefore] = [this.pressure, this.stored, this.content(width, time - dt)];
    const pressure = (this.pressure = toFloat64(this.march.solver.state));
    const residual = new Float64Array(pressure.length);
    this.equations.residual(residual, { time, dt, old }, width, pressure);
    let [entered, unsolved] = [0, 0];
    residual.forEach((entry, node) => {
      if (constraints.entries[node] === FIXED) entered += entry / scale;
      else unsolved += entry / scale;
    });
    const gain = this.content(width, time) - smoothedBefore;
    this.stored = this.content(0, time);
    this.throughFixed += entered;
    // The test functions add up to 1, so the flux within the domain drops out of the whole residual.
    if (sides.length > 0 || !isConstant(component.remainder, 0)) this.supplied += gain - entered - unsolved;
    this.lost.unsolved += unsolved;
    this.lost.smoothing += this.stored - before - gain;
    this.moved += indication.water.moved;
  }

  get table(): Table {
    return {
      title: "Mass balance",
      description:
        "Integrals of the storage, measured in fp64. The defect is the gain less what entered. An exact solve of the laws as written has none.",
      columns: ["Water", "amount"],
      rows: [
        ["stored at the start", this.initial],
        ["entered where the pressure is fixed", this.throughFixed],
        ["entered by sources and flux conditions", this.supplied],
        ["stored at the end", this.stored],
        ["defect", this.defect],
        ["defect from smoothing the storage", this.lost.smoothing],
        ["defect from unfinished solves and rounding", this.lost.unsolved],
      ],
      range: this.medium.component.range,
    };
  }

  private content(width: number, time: number): number {
    return innerProduct(this.storages.at(width, 0)(time, [this.pressure]), this.march.indicators.weights);
  }
}
