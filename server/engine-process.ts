// The engine's own process. A worker thread solves, so that the main thread stays free to watch
// the memory and to notice that the parent has gone, even inside a loop that never yields.
import { totalmem } from "node:os";
import { type MessagePort, parentPort, Worker } from "node:worker_threads";
import { type Job, MEGABYTE, type News, type Rehearsal } from "./engine-messages";
import { emptyReport } from "./report/report";

const MILLISECONDS_BETWEEN_MEMORY_CHECKS = 20;

/** The resident set: unlike the heap's size, it counts typed arrays and WebAssembly memory. */
const megabytesInUse = (): number => process.memoryUsage.rss() / MEGABYTE;

function supervise(): void {
  const resourceLimits = { maxOldGenerationSizeMb: totalmem() / MEGABYTE };
  const worker = new Worker(__filename, { resourceLimits });
  let memoryWatch: NodeJS.Timeout | undefined;
  const tell = (news: News): void => {
    if (news.kind !== "progress") clearInterval(memoryWatch);
    process.send?.(news, undefined, undefined, (error) => error && die());
  };

  process.on("disconnect", die);
  process.on("message", (job: Job | Rehearsal) => {
    worker.postMessage(job);
    if ("rehearse" in job) return;
    memoryWatch = setInterval(() => {
      if (megabytesInUse() <= job.memoryLimit) return;
      void worker.terminate();
      tell({ kind: "out-of-memory" });
    }, MILLISECONDS_BETWEEN_MEMORY_CHECKS);
  });
  worker.on("message", tell);
  worker.on("error", (error: Error) => {
    const outOfMemory = /out of memory|allocation failed|invalid (typed )?array (buffer )?length/i;
    tell(
      outOfMemory.test(error.message) ? { kind: "out-of-memory" } : { kind: "crash", reason: error.message },
    );
  });
}

/** An orderly exit would wait for the worker. */
function die(): void {
  process.kill(process.pid, "SIGKILL");
}

async function work(port: MessagePort): Promise<void> {
  const { runProblem } = await import("./run");
  const tell = (news: News): void => port.postMessage(news);
  port.on("message", (job: Job | Rehearsal) => {
    if ("rehearse" in job) return void runProblem(job.rehearse, emptyReport("ok"), { fields: true });
    const { problem, checked, settings } = job;
    const report = runProblem(problem, checked, {
      ...settings,
      onProgress: (progress) => tell({ kind: "progress", progress }),
    });
    tell({ kind: "report", report, megabytes: megabytesInUse() });
  });
}

if (parentPort) void work(parentPort);
else supervise();
