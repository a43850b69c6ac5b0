import type { Progress, Series, Table } from "../report/report";
import { ONE_THREAD, type Pool, type Task } from "./parallel/task";

const SECONDS_BETWEEN_NEWS = 0.1;

export class TimeLimitReached extends Error {}

/** Times a run's stages, passes on its progress, lends it threads and ends it at its time limit. */
export class Monitor {
  readonly timings: Record<string, number> = {};
  /** Solvers add their curves here as they start, so that progress shows them growing. */
  readonly history: Series[] = [];
  readonly tables: Table[] = [];
  private readonly started = seconds();
  private stageName = "";
  private stageStart = 0;
  private lastNews = -Infinity;

  constructor(
    private readonly onProgress: (progress: Progress) => void = () => {},
    private timeLimit: number = Infinity,
    private readonly pool: Pool = ONE_THREAD,
  ) {}

  /** A stage within another is timed under its own name alone. */
  stage<Result>(name: string, work: () => Result): Result {
    const outer = this.switchTo(name);
    this.lastNews = -Infinity;
    try {
      this.tick();
      return work();
    } finally {
      this.switchTo(outer);
    }
  }

  /** Does the pieces of a task on the run's threads. */
  share<Input, Result>(task: Task<Input, Result>, input: Input, pieces: number): Result[] {
    return this.pool.map(task, input, pieces, this.tick);
  }

  get secondsLeft(): number {
    return this.timeLimit - (seconds() - this.started);
  }

  /** For a run that has stopped, and still owes the report of what it had. */
  liftTimeLimit(): void {
    this.timeLimit = Infinity;
  }

  /** Long loops call this every millisecond or so. It throws TimeLimitReached. */
  readonly tick = (fraction?: number): void => {
    const now = seconds();
    if (now - this.started > this.timeLimit) throw new TimeLimitReached();
    if (now - this.lastNews < SECONDS_BETWEEN_NEWS) return;
    this.lastNews = now;
    this.onProgress({ stage: this.stageName, fraction, history: this.history });
  };

  /** Returns the stage that was under way. */
  private switchTo(name: string): string {
    const [before, now] = [this.stageName, seconds()];
    if (before !== "") this.timings[before] = (this.timings[before] ?? 0) + now - this.stageStart;
    [this.stageName, this.stageStart] = [name, now];
    return before;
  }
}

function seconds(): number {
  return performance.now() / 1000;
}
