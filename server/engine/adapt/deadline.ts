import type { Monitor } from "../monitor";

/** For the report, and for work that grows a little faster than the mesh. */
const SAFETY = 2;

/** Foresees whether the time left suffices to solve on a mesh and to certify the result. */
export class Deadline {
  private readonly secondsPerUnknown = { solve: 0, certify: 0 };

  constructor(private readonly monitor: Monitor) {}

  timed<Result>(kind: "solve" | "certify", unknowns: number, work: () => Result): Result {
    const before = this.monitor.secondsLeft;
    const result = work();
    if (Number.isFinite(before))
      this.secondsPerUnknown[kind] = (before - this.monitor.secondsLeft) / unknowns;
    return result;
  }

  allows(unknowns: number): boolean {
    const { solve, certify } = this.secondsPerUnknown;
    return SAFETY * unknowns * (solve + certify) <= this.monitor.secondsLeft;
  }
}
