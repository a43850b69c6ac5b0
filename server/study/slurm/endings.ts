import { join } from "node:path";
import type { Store } from "../store";
import { EXIT_NO_PROGRAM, EXIT_NO_STORE } from "./batch";
import type { Job } from "./queue";

/** This module is bundled into the same folder. */
export const JOB_PROGRAM = join(__dirname, "job.js");

const AGAIN = "Start the study again to repeat it.";

const KILLS: Record<string, string> = {
  TIMEOUT: "reached its time limit. Raise --time, and start the study again.",
  OUT_OF_MEMORY: "ran out of memory. Raise --memory, and start the study again.",
  NODE_FAIL: `lost its node. ${AGAIN}`,
  BOOT_FAIL: `was given a node that did not boot. ${AGAIN}`,
  PREEMPTED: `was preempted by another job. ${AGAIN}`,
  DEADLINE: `missed its deadline. ${AGAIN}`,
  CANCELLED: `was cancelled. ${AGAIN}`,
};

/** What a node lacked, if the job could not even start mpde. */
export function unseenByNode({ id, state, exitCode }: Job, store: Store): string | undefined {
  if (state !== "FAILED") return undefined;
  if (exitCode === EXIT_NO_STORE)
    return `The node of Slurm job ${id} cannot see or write the store ${store.directory}. Give --store a folder on a file system that the nodes share.`;
  if (exitCode === EXIT_NO_PROGRAM)
    return `The node of Slurm job ${id} cannot see ${process.execPath} or ${JOB_PROGRAM}. Install Node and mpde on a file system that the nodes share.`;
  return undefined;
}

/** Why a job that has ended left no report. Without a job, Slurm has forgotten it. */
export function causeOfLoss(job: Job | undefined, lastWords?: string): string {
  const said = lastWords ? ` It wrote: ${lastWords}` : "";
  if (!job) return `The run's job left Slurm's queue without a report. ${AGAIN}${said}`;
  const { id, state, exitCode, reason } = job;
  if (state in KILLS) return `Slurm job ${id} ${KILLS[state]}`;
  if (state === "COMPLETED")
    return `Slurm job ${id} ended, but its report has not reached the store. ${AGAIN}`;
  const how = exitCode ? `exit code ${exitCode}` : reason;
  return `Slurm job ${id} failed (${how}). If it was short of memory, raise --memory. ${AGAIN}${said}`;
}
