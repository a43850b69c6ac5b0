import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import { defaultMemoryLimit, EngineChild } from "../engine-child";
import type { Report } from "../report/report";
import { isFinal, runTask } from "./run-task";
import type { Store } from "./store";
import type { Engine, Executor, Task, Watch } from "./task";

/** Runs up to `jobs` tasks at once on this machine, each in an engine process that serves one after another. */
export function localPool(jobs = availableParallelism(), start = (): Engine => new EngineChild()): Executor {
  return {
    async execute(tasks, store, watch) {
      const crowdedOut = await runSideBySide(tasks, Math.min(jobs, tasks.length), store, watch, start);
      await runSideBySide(crowdedOut, 1, store, watch, start);
    },
  };
}

const brokeDown = ({ diagnostics }: Report): boolean =>
  diagnostics.some(({ code }) => code === "engine-failure");

/** The runs share the cores and the memory. Returns those that may have failed only for want of all of it. */
async function runSideBySide(
  tasks: Task[],
  jobs: number,
  store: Store,
  watch: Watch,
  start: () => Engine,
): Promise<Task[]> {
  const queue = tasks.values();
  const crowdedOut: Task[] = [];
  const failure = new AbortController();
  const signal = AbortSignal.any([watch.signal, failure.signal]);
  setMaxListeners(jobs + 1, signal);

  async function work(): Promise<void> {
    let child: Engine | undefined;
    const engine = (): Engine => (child = child?.alive ? child : start());
    try {
      for (const task of queue) {
        // Invalid runs never wait for a process, and a row of them would shut out an interrupt.
        await nextTurn();
        if (signal.aborted) return;
        watch.onProgress(task);
        const limits = {
          timeLimit: task.limits.timeLimit,
          threads: task.limits.threads ?? Math.max(1, Math.floor(availableParallelism() / jobs)),
          memoryLimit: task.limits.memoryLimit ?? Math.round(defaultMemoryLimit() / jobs),
        };
        // Another study on the same store may have got there first.
        const report =
          store.read(task) ??
          (await runTask({ ...task, limits }, store, {
            engine,
            signal,
            onProgress: (progress) => watch.onProgress(task, progress),
          }));
        if (signal.aborted && !isFinal(report)) return;
        if (jobs > 1 && task.limits.memoryLimit === undefined && brokeDown(report)) crowdedOut.push(task);
        else watch.onReport(task, report);
      }
    } catch (error) {
      failure.abort(error);
    } finally {
      child?.kill();
    }
  }

  await Promise.all(Array.from({ length: jobs }, work));
  failure.signal.throwIfAborted();
  return crowdedOut;
}
