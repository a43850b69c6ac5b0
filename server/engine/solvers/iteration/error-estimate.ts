import type { InnerLayer } from "../layer";
import { Contraction } from "./contraction";
import { DelayedSum } from "./delayed-sum";

/** A `creeping` method is slow on smooth errors, so a few fast steps promise nothing of the next. */
export type Pace = "steady" | "creeping";

const LOCAL_PRECONDITIONERS = ["jacobi", "ichol"];

/** Of a Krylov method. */
export const paceWith = (preconditioner: InnerLayer | undefined): Pace =>
  !preconditioner || LOCAL_PRECONDITIONERS.includes(preconditioner.run.layer.name) ? "creeping" : "steady";

/** Without gains, the iterate is looked at whenever the residual has fallen to this share. */
const STRIDE_FALL = 0.25;

/** An iteration's own estimate of its energy error, from the steps' gains or else from the iterates' distances. */
export class ErrorEstimate {
  /** The last step whose error is known well enough, and that error. Later steps have less. */
  step = -1;
  value = Infinity;
  /** The length of the last step, or of the last few if they have no gains. */
  lastStride = Infinity;
  private steps = 0;
  private totalGain = 0;
  private strideResidual = 1;
  private readonly delayed = new DelayedSum();
  private readonly contraction = new Contraction();

  constructor(
    private readonly pace: Pace,
    /** The distance of the iterate from that of the last call, in the energy norm. */
    private readonly stride: () => number,
  ) {}

  /** The energy norm of the iterate, roughly. */
  get solutionNorm(): number {
    return Math.sqrt(this.totalGain);
  }

  /** Takes a step's relative residual and gain. The delayed sum, which takes time, moves on only if asked. */
  add(residual: number, gain: number | undefined, thorough: boolean): void {
    this.steps++;
    if (gain === undefined) return this.addStride(residual);
    this.totalGain += gain;
    this.lastStride = Math.sqrt(gain);
    this.delayed.add(gain);
    if (thorough) this.delayed.update();
    if (this.pace === "steady") this.contraction.add(Math.sqrt(gain), residual, "squares");
    const contracts = this.contraction.error < this.delayed.value;
    this.step = contracts ? this.steps : this.delayed.step;
    this.value = contracts ? this.contraction.error : this.delayed.value;
  }

  private addStride(residual: number): void {
    if (residual > STRIDE_FALL * this.strideResidual) return;
    const length = (this.lastStride = this.stride());
    this.strideResidual = residual;
    this.totalGain += length ** 2;
    this.contraction.add(length, residual, "lengths");
    this.step = this.steps;
    this.value = this.contraction.error;
  }
}
