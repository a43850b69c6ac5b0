import type { Monitor } from "../monitor";

const MULTIPLY_ADDS_PER_TICK = 2e5;

/** Ticks by the work done, since one cell may take nanoseconds or seconds. */
export class Pacer {
  /** Of the work that is done, or NaN if that is not known. */
  fraction = NaN;
  private work = 0;

  constructor(private readonly monitor?: Pick<Monitor, "tick">) {}

  spend(multiplyAdds: number): void {
    this.work += multiplyAdds;
    if (this.work < MULTIPLY_ADDS_PER_TICK) return;
    this.work = 0;
    this.monitor?.tick(Number.isNaN(this.fraction) ? undefined : this.fraction);
  }
}
