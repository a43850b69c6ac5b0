import { setTimeout as sleep } from "node:timers/promises";
import type { Report } from "../../report/report";
import { lostRun } from "../run-task";
import type { Store } from "../store";
import type { Executor, Task, Watch } from "../task";
import { Batch } from "./batch";
import { slurm, slurmFault } from "./commands";
import { causeOfLoss, JOB_PROGRAM, unseenByNode } from "./endings";
import { cancel, hasEnded, type Job, largestArray, readQueue } from "./queue";

export interface SlurmSettings {
  /** These three are in the notation of `sbatch`. */
  partition?: string;
  time?: string;
  memory?: string;
  /** The most runs that are queued at once. */
  jobs?: number;
}

/** A network file system may show a node's file this late. */
const SECONDS_FOR_A_FILE = 60;
/** A controller that restarts is back within this time, with its jobs. */
const SECONDS_OF_SILENCE = 600;
const IDS_FOR_ONE_CANCEL = 1000;

const now = (): number => performance.now() / 1000;
const clamp = (least: number, value: number, most: number): number => Math.max(least, Math.min(value, most));

/** A task in the queue. */
interface Ticket {
  task: Task;
  batch: Batch;
  index: number;
  /** Who submitted it: this study, one that was killed, or one that may still be waiting for it. */
  origin: "own" | "orphan" | "shared";
  job?: Job;
  endedAt?: number;
}

/** Runs each task as an element of a Slurm job array. The nodes write to the store themselves. */
export const slurmArrays = (settings: SlurmSettings): Executor => ({
  execute: (tasks, store, watch) => new Campaign(settings, store, watch).run(tasks),
});

class Campaign {
  private unsent: Task[] = [];
  private readonly tickets = new Set<Ticket>();
  private readonly submitted = new Set<Batch>();
  private readonly adopted: Batch[] = [];
  private largestArray = 0;
  /** Lowered when Slurm refuses more: clusters limit each user's jobs. */
  private mostQueued: number;
  private nodesHaveDelivered = false;
  private lastAnswer = now();

  constructor(
    private readonly settings: SlurmSettings,
    private readonly store: Store,
    private readonly watch: Watch,
  ) {
    this.mostQueued = settings.jobs ?? Infinity;
  }

  async run(tasks: Task[]): Promise<void> {
    const { signal } = this.watch;
    try {
      this.watch.onNote("asking Slurm");
      this.largestArray = largestArray(await slurm("scontrol", ["show", "config"], signal));
      this.joinQueued(tasks, await readQueue(signal));
      await this.follow();
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      // Out of touch with Slurm, the jobs and their files are left for the next start.
      if (now() - this.lastAnswer < SECONDS_OF_SILENCE || signal.aborted) await this.withdraw();
    }
  }

  /** Waits for the jobs that earlier starts left in the queue, and leaves the other tasks unsent. */
  private joinQueued(tasks: Task[], queue: Job[]): void {
    const wanted = new Map(tasks.map((task) => [task.key, task]));
    for (const batch of Batch.existing(this.store)) {
      const live = queue.filter((job) => job.name === batch.name && !hasEnded(job));
      const keys = batch.keys();
      const origin = batch.isOrphan() ? "orphan" : "shared";
      const ticketsBefore = this.tickets.size;
      for (const job of live) {
        const task = wanted.get(keys[job.index]);
        if (!task) continue;
        wanted.delete(task.key);
        this.tickets.add({ task, batch, index: job.index, origin, job });
      }
      if (origin === "shared") continue;
      const joined = this.tickets.size - ticketsBefore;
      if (joined > 0) batch.adopt();
      if (live.length === 0) batch.remove();
      else if (joined === live.length) this.adopted.push(batch);
    }
    this.unsent = [...wanted.values()].filter((task) => !this.deliverStored(task));
  }

  /** The longer a study lasts, the less often it asks: the controller serves a whole cluster. */
  private async follow(): Promise<void> {
    const { signal } = this.watch;
    const started = now();
    let nextQuestion = started + 1;
    await this.submitAll();
    while (this.tickets.size + this.unsent.length > 0) {
      const age = now() - started;
      await sleep(1000 * clamp(0.2, age / 30 + this.tickets.size / 1000, 5), undefined, { signal });
      const answered = now() >= nextQuestion && (await this.askQueue());
      if (now() >= nextQuestion) nextQuestion = now() + clamp(1, age / 10, 30);
      for (const ticket of this.tickets) this.settle(ticket);
      if (answered) await this.submitAll();
    }
  }

  private async submitAll(): Promise<void> {
    while (this.unsent.length > 0 && this.tickets.size < this.mostQueued) {
      this.watch.signal.throwIfAborted();
      const size = Math.min(this.largestArray || 1, this.mostQueued - this.tickets.size, this.unsent.length);
      try {
        await this.submit(this.unsent.slice(0, size));
        this.unsent = this.unsent.slice(size);
      } catch (error) {
        const isQueueFull = /MaxSubmit|job submit limit|temporarily/i.test((error as Error).message);
        if (!isQueueFull || (size === 1 && this.tickets.size === 0)) throw error;
        this.mostQueued = this.tickets.size + Math.floor(size / 2);
      }
    }
    this.note();
  }

  private async submit(tasks: Task[]): Promise<void> {
    const { partition, time, memory } = this.settings;
    // A job has the cores that it asked for, not all of its node's.
    const threads = tasks[0].limits.threads ?? 1;
    const confined = tasks.map((task) => ({ ...task, limits: { ...task.limits, threads } }));
    const batch = Batch.create(this.store, confined);
    // Listed first: Slurm may take a job although its answer is lost.
    this.submitted.add(batch);
    const options = {
      "job-name": batch.name,
      array: this.largestArray > 0 ? `0-${tasks.length - 1}` : undefined,
      partition,
      time,
      mem: memory,
      ntasks: 1,
      "cpus-per-task": threads,
      chdir: "/",
      output: "/dev/null",
      error: "/dev/null",
    };
    await slurm("sbatch", [
      ...Object.entries(options).flatMap(([name, value]) => (value ? [`--${name}=${value}`] : [])),
      "--no-requeue",
      batch.script,
      ...[process.execPath, JOB_PROGRAM, this.store.directory, batch.name],
    ]);
    this.lastAnswer = now();
    tasks.forEach((task, index) => this.tickets.add({ task, batch, index, origin: "own" }));
  }

  /** False if Slurm did not answer. */
  private async askQueue(): Promise<boolean> {
    let queue: Job[];
    try {
      queue = await readQueue(this.watch.signal);
    } catch (error) {
      this.watch.signal.throwIfAborted();
      if (now() - this.lastAnswer >= SECONDS_OF_SILENCE) throw error;
      this.watch.onNote("Slurm does not answer; still trying");
      return false;
    }
    this.lastAnswer = now();
    this.forgetFinished(queue);
    const jobs = new Map(queue.map((job) => [`${job.name} ${job.index}`, job]));
    for (const ticket of this.tickets) {
      const job = jobs.get(`${ticket.batch.name} ${ticket.index}`);
      if (job?.state === "RUNNING" && ticket.job?.state !== "RUNNING") this.watch.onProgress(ticket.task);
      ticket.job = job;
      ticket.endedAt = job && !hasEnded(job) ? undefined : (ticket.endedAt ?? now());
      // Slurm accepts such a job, and never starts it.
      if (
        ticket.origin === "own" &&
        job?.reason === "PartitionTimeLimit" &&
        !this.settings.partition?.includes(",")
      )
        throw slurmFault(
          'The partition allows less time than --time asks for. `sinfo -o "%P %l"` lists the limits.',
        );
    }
    return true;
  }

  /** An array with no live job and no open ticket needs neither its files nor a cancellation. */
  private forgetFinished(queue: Job[]): void {
    const inUse = new Set(queue.filter((job) => !hasEnded(job)).map(({ name }) => name));
    for (const { batch } of this.tickets) inUse.add(batch.name);
    for (const batch of this.submitted) {
      if (inUse.has(batch.name)) continue;
      batch.remove();
      this.submitted.delete(batch);
    }
  }

  /** Closes a ticket if its task has a report, or will never have one. */
  private settle(ticket: Ticket): void {
    const { task, origin, endedAt } = ticket;
    if (this.deliverStored(task)) this.nodesHaveDelivered = true;
    else if (endedAt === undefined) return;
    // Another start's job had other limits, or was cancelled by that start.
    else if (origin !== "own") this.unsent.push(task);
    else {
      const report = this.lastReport(ticket, now() - endedAt);
      if (!report) return;
      this.watch.onReport(task, report);
    }
    this.tickets.delete(ticket);
  }

  /** The row of a job that ended with nothing in the store. Absent while its files may still appear. */
  private lastReport({ job, batch, index }: Ticket, secondsSinceEnd: number): Report | undefined {
    const unseen = job && unseenByNode(job, this.store);
    // If other jobs got through, only some nodes lack the file system.
    if (unseen && !this.nodesHaveDelivered) throw slurmFault(unseen);
    if (!job || job.state === "COMPLETED") {
      const report = batch.report(index);
      if (report || secondsSinceEnd < SECONDS_FOR_A_FILE) return report;
    }
    return lostRun(unseen ?? causeOfLoss(job, batch.lastWords(index)));
  }

  private deliverStored(task: Task): boolean {
    const report = this.store.read(task);
    if (report) this.watch.onReport(task, report);
    return report !== undefined;
  }

  private note(): void {
    const tickets = [...this.tickets];
    const waiting = tickets.filter(({ job }) => !job || job.state === "PENDING");
    const reason = waiting.find(({ job }) => job && job.reason !== "None")?.job?.reason;
    const pending = `${waiting.length + this.unsent.length} pending${reason ? ` (${reason})` : ""}`;
    this.watch.onNote(`Slurm: ${tickets.length - waiting.length} running, ${pending}`);
  }

  /** Cancels what is left of this study's jobs, and removes their files. */
  private async withdraw(): Promise<void> {
    const open = [...this.tickets];
    const isComplete = open.length + this.unsent.length === 0;
    const orphans = open.flatMap(({ origin, job }) =>
      origin === "orphan" && job && !hasEnded(job) ? [job.id] : [],
    );
    try {
      // Of a complete study, a running job is about to exit, and a pending one was overtaken by another study.
      for (const { name } of this.submitted)
        await cancel(`--name=${name}`, ...(isComplete ? ["--state=PENDING"] : []));
      while (orphans.length > 0) await cancel(...orphans.splice(0, IDS_FOR_ONE_CANCEL));
    } catch (error) {
      if (open.length === 0) return;
      throw slurmFault(
        `The study's jobs may still be queued, under names that start with mpde-. ${(error as Error).message}`,
      );
    }
    for (const batch of [...this.submitted, ...this.adopted]) batch.remove();
  }
}
