// The process of one study or tuning. Each checks many variants of the text, which would hold up the server.
import { checkFile } from "../../check";
import { type Batch, tuningBatch, withoutDetails } from "../../report/batch";
import type { TuningProgress } from "../../report/tuning";
import { planStudy } from "../../study/plan";
import { runStudy } from "../../study/run-study";
import { tuneInChild } from "../../tune/in-child";
import type { BatchJob, BatchNews, BatchOrder } from "./messages";

/** A study's news carries all its runs so far, so a large one is told less often. */
const millisecondsBetweenNews = (runs: number): number => 200 + 2 * runs;

const tell = (news: BatchNews): void => void process.send?.(news, undefined, undefined, () => {});

export function serveBatch(): void {
  const control = new AbortController();
  // The engines end by themselves once this process has gone.
  process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
  process.on("message", (order: BatchOrder) => {
    if (order === "stop") return control.abort();
    const perform = order.kind === "study" ? performStudy : performTuning;
    void perform(order, control.signal).then((batch) => tell({ batch }));
  });
}

async function performStudy({ text, path, limits, store }: BatchJob, signal: AbortSignal): Promise<Batch> {
  let [told, pause, tellLatest] = [-1, undefined as NodeJS.Timeout | undefined, (): void => {}];
  const study = await runStudy(planStudy(text, { path, limits }), {
    store,
    signal,
    onProgress({ done, total }, soFar) {
      tellLatest = () => {
        pause = undefined;
        if (done === told) return;
        told = done;
        const progress = { stage: `study, ${done} of ${total} runs done`, fraction: done / total };
        tell({ batch: { kind: "study", study: withoutDetails(soFar()) }, progress });
        pause = setTimeout(() => tellLatest(), millisecondsBetweenNews(done));
      };
      if (!pause) tellLatest();
    },
  });
  clearTimeout(pause);
  return { kind: "study", study };
}

async function performTuning({ text, path, limits }: BatchJob, signal: AbortSignal): Promise<Batch> {
  const { requirement } = checkFile(text, { path }).parts;
  const onProgress = ({ trials, mostRuns }: TuningProgress): void => {
    const stage = `tuning, run ${trials.length + 1} of at most ${mostRuns}`;
    tell({ batch: { kind: "tuning", trials, requirement }, progress: { stage } });
  };
  return tuningBatch(await tuneInChild(text, { path, signal, onProgress }, limits));
}
