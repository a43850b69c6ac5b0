import type { Reals } from "../../arithmetic/real";
import { allFinite, norm } from "../../linalg/vectors";
import { differenceIn, type Ladder } from "./ladder";
import type { Stage } from "./stage";
import { SLOWEST } from "./tuning";

/** Cycles, besides twice a level's, in which the corrections must halve. */
const PATIENCE = 8;
/** A step that repeats this share of the one before follows a slow mode. Rounding has no such direction. */
const DRIFT = 0.5;

export type Ending = "met" | "stalled" | "limit";

/** The finest level's solution, and what its own corrections tell of its error. */
export class Iterate {
  /** Of the last correction, before the solution's format has rounded it. */
  private size = Infinity;
  /** The share of the step before it that the last step repeats. */
  private repeated = 0;
  private step?: { change: Reals; size: number };

  constructor(
    public stage: Stage,
    public x: Reals,
    private readonly ladder: Pick<Ladder, "kernels" | "energyNorm">,
    /** As measured in advance. */
    private readonly contraction: number,
    /** Is called before each cycle, and refuses it by returning false. */
    private readonly mayCycle: () => boolean,
  ) {}

  private get rate(): number {
    return Math.max(this.contraction, Math.min(this.repeated, SLOWEST));
  }

  /** An estimate of the energy error before the last cycle, which also covers that cycle's rounding. */
  get errorBefore(): number {
    return this.size / (1 - this.rate);
  }

  get error(): number {
    return this.rate * this.errorBefore;
  }

  get relativeResidual(): number {
    return norm(this.stage.residual(this.x)) / (norm(this.stage.stored.load) || 1);
  }

  /** False if the cycle was refused. */
  advance(): boolean {
    if (!this.mayCycle()) return false;
    const { stage, x: last, step: before } = this;
    const { kernels, energyNorm } = this.ladder;
    const correction = stage.correction(last);
    this.x = stage.improve(last, correction);
    if (!allFinite(this.x)) return true;
    const change = differenceIn(kernels, this.x, last);
    const size = energyNorm(change);
    [this.step, this.size, this.repeated] = [{ change, size }, energyNorm(correction), 0];
    if (!before || !(before.size > 0)) return true;
    const turn = energyNorm(differenceIn(kernels, change, before.change));
    this.repeated = (1 + (size / before.size) ** 2 - (turn / before.size) ** 2) / 2;
    return true;
  }

  /** `cycles` is the count in which the error should fall by a digit. */
  advanceUntil(holds: () => boolean, cycles: number): Ending {
    for (let [least, idle] = [this.size, 0]; allFinite(this.x);) {
      if (holds()) return "met";
      if (idle >= PATIENCE + 2 * cycles || this.step?.size === 0) break;
      if (!this.advance()) return "limit";
      if (this.size < least / 2) [least, idle] = [this.size, 0];
      else if (!(this.repeated > DRIFT && this.repeated < SLOWEST)) idle++;
    }
    return "stalled";
  }

  /** Goes on with other formats. */
  moveTo(stage: Stage): void {
    [this.stage, this.x] = [stage, stage.kernels.update.round(this.x)];
    [this.step, this.size, this.repeated] = [undefined, Infinity, 0];
  }
}
