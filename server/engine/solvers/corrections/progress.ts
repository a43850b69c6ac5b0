import type { Corrections, State } from "./corrections";

/** Corrections are dear and contract steadily if at all, so a few without progress settle the matter. */
const LEAST_PATIENCE = 5;
/** Of both the residual and the correction, over their least. */
const DIVERGED_GROWTH = 8;

export type Halt = "floor" | "divergence" | "stagnation";

/** Tells why corrections no longer help, before the general stop test would, which cannot name the cause. */
export class Progress {
  steps = 0;
  private lastProgress = 0;
  private leastResidual: number;
  private leastLength = Infinity;
  private totalGain = 0;

  constructor(
    private readonly corrections: Corrections,
    private readonly symmetric: boolean,
  ) {
    this.leastResidual = corrections.start.residual;
  }

  after(state: State): Halt | undefined {
    const { residual, length, gain } = state;
    this.steps++;
    this.totalGain += gain;
    const grown = residual > DIVERGED_GROWTH * this.leastResidual;
    const diverged =
      grown && (length > DIVERGED_GROWTH * this.leastLength || (this.symmetric && this.totalGain < 0));
    if (residual < this.leastResidual || (length > 0 && length < this.leastLength))
      this.lastProgress = this.steps;
    this.leastResidual = Math.min(this.leastResidual, residual);
    this.leastLength = Math.min(this.leastLength, length);
    const stalled =
      length === 0 || this.steps - this.lastProgress >= Math.max(LEAST_PATIENCE, this.steps / 8);
    if (!diverged && !stalled) return undefined;
    if (!diverged && this.corrections.isAtFloor(state)) return "floor";
    if (this.symmetric && gain > 0 && !diverged) return undefined;
    return diverged || length > this.leastLength * 1.1 ? "divergence" : "stagnation";
  }
}
