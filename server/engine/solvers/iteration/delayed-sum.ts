/** The share of the squared error that the delayed sum may miss. */
const MISSED_SHARE = 0.25;
/** The iteration's past counts as a guide back to where the squared error was this much larger. */
const MEMORY = 1e4;
const LEAST_DELAY = 4;
const LEAST_DELAY_SHARE = 0.1;
/** A gain this far below the sum needs no waiting: the iteration has all but terminated. */
const COLLAPSE = 1e-16;

/**
 * The squared energy error of step k is the sum of all later steps' gains (Hestenes and Stiefel 1952,
 * Theorem 6.1; Strakoš and Tichý 2002), so a few more steps estimate it from below. The delay adapts as
 * in Meurant, Papež and Tichý (2021): the longer the recent plateaus, the longer the wait.
 */
export class DelayedSum {
  /** The last step whose error is known well enough, and that error. Later steps have less. */
  step = -1;
  value = Infinity;
  private readonly gains: number[] = [];

  add(gain: number): void {
    this.gains.push(gain);
  }

  /** Takes time in proportion to the delay. Returns whether the estimate has moved on. */
  update(): boolean {
    const { gains } = this;
    const steps = gains.length;
    const missed = this.plateauFactor() * gains[steps - 1];
    const leastDelay = Math.max(LEAST_DELAY, LEAST_DELAY_SHARE * steps);
    let sum = gains[steps - 1];
    for (let step = steps - 2; step > this.step; step--) {
      const waited = steps - step >= leastDelay || missed <= COLLAPSE * gains[step];
      sum += gains[step];
      if (!waited || !(missed <= MISSED_SHARE * sum)) continue;
      this.step = step;
      this.value = Math.sqrt(sum / (1 - MISSED_SHARE));
      return true;
    }
    return false;
  }

  /** The largest recent ratio of a step's squared error to its gain. */
  private plateauFactor(): number {
    const { gains } = this;
    let [sum, factor, enough] = [0, 1, Infinity];
    for (let step = gains.length - 1; step >= 0 && sum <= enough; step--) {
      sum += gains[step];
      if (gains[step] > 0) factor = Math.max(factor, sum / gains[step]);
      if (step === this.step + 1) enough = MEMORY * sum;
    }
    return factor;
  }
}
