import { type ChildProcess, fork } from "node:child_process";
import { totalmem } from "node:os";
import { join } from "node:path";
import { type Job, MEGABYTE, type News, type Rehearsal } from "./engine-messages";
import { type AnyProblem, sizeRange } from "./model/evolution";
import type { Diagnostic } from "./report/diagnostic";
import type { Report } from "./report/report";
import type { RunSettings } from "./run";

/** The same file whether this module runs from server/ or from a bundle in dist/. */
const ENGINE_SCRIPT = join(__dirname, "../dist/engine.js");
/** How long past its time limit the engine has to stop by itself and hand over what it found. */
const graceSeconds = (timeLimit: number): number => Math.max(1, timeLimit / 10);
const LONGEST_TIMEOUT = 2 ** 31 - 1;
/** A process that has grown past this is not kept: its garbage would count against the next run. */
const REUSABLE_MEGABYTES = 250;
/** Left to itself, glibc keeps freed arrays of up to 32 MB, which adds a sixth to a large run's peak. */
const ALLOCATOR_SETTINGS = { MALLOC_MMAP_THRESHOLD_: String(2 * MEGABYTE) };

export interface ChildSettings extends RunSettings {
  /** In megabytes, for the whole process. The default is four fifths of the machine's memory. */
  memoryLimit?: number;
  /** Aborting kills the process, and the run ends with the status `stopped`. */
  signal?: AbortSignal;
}

type Ending = Exclude<News, { kind: "progress" }> | { kind: "cancelled" } | { kind: "time-limit" };

/**
 * An engine in a process of its own, for one run at a time. It starts loading at once, so make it
 * early. While idle it does not keep this process alive, and it never outlives it.
 */
export class EngineChild {
  private readonly child: ChildProcess;
  private onNews?: (news: News) => void;
  private death?: string;

  constructor(script = ENGINE_SCRIPT) {
    this.child = fork(script, {
      serialization: "advanced",
      execArgv: [],
      env: { ...ALLOCATOR_SETTINGS, ...process.env },
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    this.child.on("message", (news: News) => {
      if (this.onNews) this.onNews(news);
      // Between runs only a rehearsal's failure is news, and it has ended the engine's thread.
      else this.kill();
    });
    this.child.on("error", (error) => this.died(error.message));
    this.child.on("exit", (code, signal) => this.died(signal ? `signal ${signal}` : `exit code ${code}`));
    this.keepAlive(false);
  }

  /** False once the process has ended. A run ends it unless it finishes cleanly and small. */
  get alive(): boolean {
    return this.death === undefined;
  }

  /** Solves a small problem unseen. The first real run then takes about half the time. */
  rehearse(problem: AnyProblem): void {
    this.child.send({ rehearse: problem } satisfies Rehearsal);
  }

  /** Never rejects: a crash or an exceeded limit is a report with a diagnostic. */
  async run(problem: AnyProblem, checked: Report, settings: ChildSettings = {}): Promise<Report> {
    const { timeLimit, threads, fields, memoryLimit = defaultMemoryLimit() } = settings;
    const job: Job = { problem, checked, settings: { timeLimit, threads, fields }, memoryLimit };
    this.keepAlive(true);
    const ending = await this.perform(job, settings);
    this.keepAlive(false);
    if (ending.kind !== "report" || ending.megabytes > REUSABLE_MEGABYTES) this.kill();
    return reportOf(ending, job);
  }

  kill(): void {
    this.child.kill("SIGKILL");
    this.died("it was stopped");
  }

  private perform(job: Job, { timeLimit = Infinity, signal, onProgress }: ChildSettings): Promise<Ending> {
    return new Promise((resolve) => {
      const end = (ending: Ending): void => {
        clearTimeout(deadline);
        signal?.removeEventListener("abort", cancel);
        this.onNews = undefined;
        resolve(ending);
      };
      const cancel = (): void => end({ kind: "cancelled" });
      const patience = Math.min(1000 * (timeLimit + graceSeconds(timeLimit)), LONGEST_TIMEOUT);
      const deadline = setTimeout(() => end({ kind: "time-limit" }), patience);
      signal?.addEventListener("abort", cancel);
      this.onNews = (news) => (news.kind === "progress" ? onProgress?.(news.progress) : end(news));

      if (signal?.aborted) cancel();
      else if (this.death !== undefined) end({ kind: "crash", reason: this.death });
      else this.child.send(job);
    });
  }

  private died(reason: string): void {
    this.death ??= reason;
    this.onNews?.({ kind: "crash", reason });
  }

  private keepAlive(wanted: boolean): void {
    for (const handle of [this.child, this.child.channel]) {
      if (wanted) handle?.ref();
      else handle?.unref();
    }
  }
}

export function defaultMemoryLimit(): number {
  return Math.round((0.8 * Math.min(totalmem(), process.constrainedMemory() || Infinity)) / MEGABYTE);
}

function reportOf(ending: Ending, { problem, checked, settings, memoryLimit }: Job): Report {
  const ended = (status: Report["status"], code: Diagnostic["code"], message: string): Report => {
    const diagnostic: Diagnostic = { code, severity: "error", message, range: sizeRange(problem) };
    return { ...checked, status, diagnostics: [...checked.diagnostics, diagnostic] };
  };
  const smaller = "Raise the limit, or use a coarser mesh or a lower degree.";
  switch (ending.kind) {
    case "report":
      return ending.report;
    case "cancelled":
      return { ...checked, status: "stopped" };
    case "time-limit":
      return ended(
        "stopped",
        "time-limit",
        `The run was stopped at its time limit of ${settings.timeLimit} s. ${smaller}`,
      );
    case "out-of-memory":
      return ended(
        "failed",
        "engine-failure",
        `The run needs more than its memory limit of ${memoryLimit} MB. ${smaller}`,
      );
    case "crash":
      return ended(
        "failed",
        "engine-failure",
        `The engine ended unexpectedly (${ending.reason}). If the machine is short of memory, make the problem smaller; otherwise this is a fault in mpde.`,
      );
  }
}
