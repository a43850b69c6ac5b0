import { inspect } from "../check";
import { EngineChild } from "../engine-child";
import type { Progress, Report } from "../report/report";
import type { ProblemDocument } from "./problem-document";
import type { RunResult, Settings } from "./protocol";

/** Small, yet it takes the engine through rounded kernels, a solver, the certificate and the fields. */
const REHEARSAL = `mesh rectangle(cells = 10)
space lagrange(degree = 2)
pde u {
  -lap(u) = 1
  u = 0 on left
  dot(grad(u), normal) = 1 on right
}
precision {
  default = fp32
  storage = bf16
  unit = amx
}`;

export interface RunListener {
  /** `progress` is absent once the document has no run under way. */
  progressed(document: ProblemDocument, progress?: Progress): void;
  finished(document: ProblemDocument, result: RunResult, checked: Report): void;
}

/** Runs documents, each at most once at a time, and keeps an engine loaded for the next run. */
export class Scheduler {
  private readonly runs = new Map<ProblemDocument, AbortController>();
  private spare?: EngineChild;

  constructor(
    private readonly listener: RunListener,
    private readonly wantsFields: boolean,
  ) {}

  warmUp(): void {
    if (this.spare?.alive) return;
    this.spare = new EngineChild();
    const { problem } = inspect(REHEARSAL);
    if (problem) this.spare.rehearse(problem);
  }

  /** Replaces the document's run. There is no result if its text has an error, or if this run is cancelled. */
  async run(document: ProblemDocument, settings: Settings): Promise<RunResult | undefined> {
    this.cancel(document);
    const { uri, text, fingerprint, inspection } = document;
    if (!inspection.problem) return undefined;

    const control = new AbortController();
    this.runs.set(document, control);
    this.listener.progressed(document, { stage: "starting" });
    const engine = this.takeEngine();
    const report = await engine.run(inspection.problem, inspection.report, {
      timeLimit: settings.timeLimit || undefined,
      threads: settings.threads || undefined,
      memoryLimit: settings.memoryLimit,
      fields: this.wantsFields,
      signal: control.signal,
      onProgress: (progress) => this.listener.progressed(document, progress),
    });
    this.giveBack(engine);
    if (control.signal.aborted) return undefined;

    const result = { uri, text, fingerprint, report };
    this.runs.delete(document);
    this.listener.finished(document, result, inspection.report);
    this.listener.progressed(document);
    return result;
  }

  cancel(document: ProblemDocument): void {
    this.runs.get(document)?.abort();
    if (this.runs.delete(document)) this.listener.progressed(document);
  }

  private takeEngine(): EngineChild {
    const engine = this.spare?.alive ? this.spare : new EngineChild();
    this.spare = undefined;
    return engine;
  }

  /** An engine that has run is the better spare: its hot loops are compiled already. */
  private giveBack(engine: EngineChild): void {
    if (!engine.alive) return this.warmUp();
    this.spare?.kill();
    this.spare = engine;
  }
}
