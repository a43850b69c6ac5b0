import { type ChildProcess, fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Batch } from "../../report/batch";
import { emptyStudy } from "../../report/study";
import type { ProblemDocument } from "../problem-document";
import type { BatchResult, Settings } from "../protocol";
import { BATCH_FLAG, type BatchJob, type BatchNews, type BatchOrder } from "./messages";

/** How long a cancelled batch has to hand over what it found. */
const GRACE_MILLISECONDS = 2000;

export interface BatchListener {
  /** `result.progress` is absent once the batch has ended. */
  batchProgressed(document: ProblemDocument, result: BatchResult): void;
  batchCrashed(kind: Batch["kind"], reason: string): void;
}

/** Runs studies and tunings, at most one for each document, beside its single runs. */
export class BatchRunner {
  private readonly running = new Map<ProblemDocument, { child: ChildProcess; end: () => void }>();

  constructor(private readonly listener: BatchListener) {
    // A child that is busy checking would notice only later that it is alone.
    process.on("exit", () => this.running.forEach(({ child }) => child.kill("SIGKILL")));
  }

  /** Replaces the document's batch. Unless `keepsRuns`, a study neither reads nor writes the file's store. */
  run(
    document: ProblemDocument,
    kind: Batch["kind"],
    { timeLimit, memoryLimit, threads }: Settings,
    keepsRuns: boolean,
  ): Promise<BatchResult> {
    this.drop(document);
    const { uri, text, path, fingerprint } = document;
    const store = keepsRuns && path !== undefined ? undefined : join(tmpdir(), `mpde-store-${randomUUID()}`);
    const limits = { timeLimit: timeLimit || undefined, threads: threads || undefined, memoryLimit };
    const child = fork(join(__dirname, "server.js"), [BATCH_FLAG], {
      serialization: "advanced",
      execArgv: [],
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    let batch: Batch = kind === "study" ? { kind, study: emptyStudy("stopped") } : { kind, trials: [] };

    return new Promise((resolve) => {
      const isCurrent = (): boolean => this.running.get(document)?.child === child;
      const hear = (news: BatchNews): void => {
        if (!isCurrent()) return;
        batch = news.batch;
        const result = { uri, text, fingerprint, ...news };
        this.listener.batchProgressed(document, result);
        if (news.progress) return;
        this.running.delete(document);
        child.kill("SIGKILL");
        resolve(result);
      };
      const crashed = (reason: string): void => {
        if (isCurrent()) this.listener.batchCrashed(kind, reason);
        hear({ batch });
      };
      this.running.set(document, { child, end: () => hear({ batch }) });
      child.on("message", hear);
      child.on("error", (error) => crashed(error.message));
      child.on("exit", (code, signal) => {
        crashed(signal ? `signal ${signal}` : `exit code ${code}`);
        if (store) rm(store, { recursive: true, force: true }).catch(() => {});
      });
      hear({ batch, progress: { stage: `${kind}, starting` } });
      child.send({ kind, text, path, limits, store } satisfies BatchJob);
    });
  }

  /** The batch ends with what it has found. */
  cancel(document: ProblemDocument): void {
    const batch = this.running.get(document);
    batch?.child.send("stop" satisfies BatchOrder, () => {});
    if (batch) setTimeout(batch.end, GRACE_MILLISECONDS).unref();
  }

  /** The batch ends at once. */
  drop(document: ProblemDocument): void {
    this.running.get(document)?.end();
  }
}
