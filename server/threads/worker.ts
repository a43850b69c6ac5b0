import { type MessagePort, workerData } from "node:worker_threads";
import { TASKS } from "../engine/parallel/tasks";
import { type Answer, ANSWERS, claimedPieces, type Job } from "./job";

const port = workerData as MessagePort;

port.on("message", (job: Job) => {
  const task = TASKS.find(({ name }) => name === job.task);
  let work: ((piece: number) => unknown) | undefined;
  for (const piece of task ? claimedPieces(job) : []) {
    const answer: Answer = { id: job.id, piece };
    try {
      work ??= task?.prepare(job.input as never, () => {});
      port.postMessage({ ...answer, done: { result: work?.(piece) } });
    } catch {
      port.postMessage(answer);
      return;
    } finally {
      Atomics.add(job.counters, ANSWERS, 1);
      Atomics.notify(job.counters, ANSWERS);
    }
  }
});
