import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { ONE_THREAD, type Pool, shared, type Task } from "../engine/parallel/task";
import { type Answer, ANSWERS, claimedPieces, type Job, NEXT_PIECE } from "./job";

/** Beside the bundle. Where there is none, as when the sources run directly, one thread does all the work. */
const WORKER_SCRIPT = join(__dirname, "worker.js");
/** Each further thread holds its own copy of a task's tables, and memory soon limits what it gains. */
const MOST_THREADS_BY_DEFAULT = 8;
const MILLISECONDS_BETWEEN_TICKS = 50;
/** A worker that stays silent this long, beyond what all the caller's pieces took, has probably died. */
const PATIENCE_MILLISECONDS = 10_000;

/** Workers outlive a run, so that the next finds their code compiled. They never keep the process alive. */
const ports: MessagePort[] = [];
let jobs = 0;

function startWorker(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  const worker = new Worker(WORKER_SCRIPT, { workerData: port2, transferList: [port2], execArgv: [] });
  // Its pieces are done again by the caller.
  worker.on("error", () => {});
  worker.unref();
  port1.unref();
  return port1;
}

/** The calling thread works too, and workers start only when a task has several pieces. */
export function threadPool(threads = Math.min(availableParallelism(), MOST_THREADS_BY_DEFAULT)): Pool {
  const helpers = Math.min(threads, 4 * availableParallelism()) - 1;
  if (helpers < 1 || !existsSync(WORKER_SCRIPT)) return ONE_THREAD;
  return {
    map: (task, input, count, tick) => {
      if (count < 2) return ONE_THREAD.map(task, input, count, tick);
      const wanted = Math.min(helpers, count - 1);
      while (ports.length < wanted) ports.push(startWorker());
      return share(ports.slice(0, wanted), task, input, count, tick);
    },
  };
}

function share<Input, Result>(
  helpers: MessagePort[],
  task: Task<Input, Result>,
  input: Input,
  count: number,
  tick: () => void,
): Result[] {
  const job: Job = { id: ++jobs, task: task.name, input, count, counters: shared(Int32Array, 2) };
  for (const port of helpers) port.postMessage(job);
  const started = performance.now();
  const known = new Map<number, Answer["done"]>();
  try {
    const work = task.prepare(input, tick);
    try {
      for (const piece of claimedPieces(job)) known.set(piece, { result: work(piece) });
    } catch {
      // Done again below, in order, so that the first faulty piece is the one that is reported.
      Atomics.store(job.counters, NEXT_PIECE, count);
      return Array.from(
        { length: count },
        (_, piece) => (known.get(piece)?.result as Result | undefined) ?? work(piece),
      );
    }
    const deadline = 2 * performance.now() - started + PATIENCE_MILLISECONDS;
    while (known.size < count && performance.now() < deadline) {
      const answers = Atomics.load(job.counters, ANSWERS);
      for (const port of helpers) collect(port, job.id, known);
      if (known.size < count) Atomics.wait(job.counters, ANSWERS, answers, MILLISECONDS_BETWEEN_TICKS);
      tick();
    }
    return Array.from(
      { length: count },
      (_, piece) => (known.get(piece) ?? { result: work(piece) }).result as Result,
    );
  } finally {
    Atomics.store(job.counters, NEXT_PIECE, count);
  }
}

function collect(port: MessagePort, id: number, known: Map<number, Answer["done"]>): void {
  for (let received = receiveMessageOnPort(port); received; received = receiveMessageOnPort(port)) {
    const answer = received.message as Answer;
    if (answer.id === id) known.set(answer.piece, answer.done);
  }
}
