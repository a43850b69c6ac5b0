import { slurm } from "./commands";

/** One element of an array, as `squeue` shows it. */
export interface Job {
  /** As `scancel` takes it: "1234_5". */
  id: string;
  name: string;
  index: number;
  state: string;
  /** Why it waits, or why it failed. */
  reason: string;
  /** Its script's; 0 if a signal ended it. */
  exitCode: number;
}

const ENDED = /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT)$/;
const SLURMS_DEFAULT_ARRAY_SIZE = 1001;

export const hasEnded = ({ state }: Job): boolean => ENDED.test(state);

/** Without it, root and operators would act on everyone's jobs. */
const ownJobsOnly = (): string => `--user=${process.getuid?.()}`;

/** The most tasks of one array, from the output of `scontrol show config`. 0 if arrays are disabled. */
export function largestArray(config: string): number {
  const size = /^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1] ?? SLURMS_DEFAULT_ARRAY_SIZE;
  const tasks = /^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)/m.exec(config)?.[1] ?? Infinity;
  return Math.min(Number(size), Number(tasks));
}

export function parseQueue(listing: string): Job[] {
  return listing.split("\n").flatMap((line) => {
    const [id, state, exit, name, reason] = line.split("|").map((field) => field.trim());
    if (reason === undefined) return [];
    // Either "code:signal", or the status as wait(2) gives it.
    const exitCode = exit.includes(":") ? parseInt(exit) : Number(exit) % 256 ? 0 : Number(exit) >> 8;
    return [{ id, name, index: Number(id.split("_")[1] ?? 0), state, reason, exitCode }];
  });
}

/** The user's jobs, with those that ended in the last minutes. Unlike `sacct`, this needs no accounting database. */
export async function readQueue(signal: AbortSignal): Promise<Job[]> {
  const format = "--Format=JobArrayID:|,State:|,exit_code:|,Name:|,Reason:";
  const args = ["--noheader", "--all", "--array", "--states=all", ownJobsOnly(), format];
  return parseQueue(await slurm("squeue", args, signal));
}

export async function cancel(...selection: string[]): Promise<void> {
  await slurm("scancel", ["--quiet", ownJobsOnly(), ...selection]);
}
