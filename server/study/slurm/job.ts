// What a node runs: `job.js STORE BATCH INDEX`, one task of an array.
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { isFinal, lostRun, runTask } from "../run-task";
import { Store } from "../store";
import { Batch } from "./batch";

async function work([directory, name, position]: string[]): Promise<void> {
  const store = new Store(directory);
  const batch = new Batch(store, name);
  const index = Number(position);
  const task = batch.task(index);
  // Another study may have run it while this job waited.
  if (store.has(task)) return;
  const hidden = Object.keys(task.meshes).find((mesh) => task.meshes[mesh] && !existsSync(mesh));
  const report = hidden
    ? lostRun(`The node ${hostname()} cannot see the mesh file ${hidden}. Move it to a shared file system.`)
    : await runTask(task, store);
  if (!isFinal(report)) batch.leaveReport(index, report);
}

work(process.argv.slice(2)).catch((error: Error) => {
  process.stderr.write(`${error.message}\n`);
  process.exitCode = 1;
});
