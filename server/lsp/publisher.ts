import {
  type ClientCapabilities,
  type Connection,
  ShowMessageNotification,
  MessageType,
  type WorkDoneProgressServerReporter,
} from "vscode-languageserver";
import type { Progress, Report } from "../report/report";
import type { BatchListener } from "./batch/runner";
import { diagnosticsOf } from "./features/diagnostics";
import type { ProblemDocument } from "./problem-document";
import { type BatchResult, type Notifications, pack, type RunResult } from "./protocol";
import type { RunListener } from "./scheduler";

/** Long enough for a burst of queued edits to be checked once. */
const SETTLING_MILLISECONDS = 1;

/** All that the server tells the client unasked, limited to what that client has declared. */
export class Publisher implements RunListener, BatchListener {
  private readonly pending = new Map<ProblemDocument, NodeJS.Timeout>();
  private readonly progress = new Map<ProblemDocument, Progress>();
  private readonly bars = new Map<string, Promise<WorkDoneProgressServerReporter | undefined>>();

  constructor(
    private readonly connection: Connection,
    private readonly client: ClientCapabilities,
    private readonly hasPanel: boolean,
    private readonly cancelRun: (document: ProblemDocument) => void,
  ) {}

  changed(document: ProblemDocument): void {
    clearTimeout(this.pending.get(document));
    this.pending.set(
      document,
      setTimeout(() => this.publish(document), SETTLING_MILLISECONDS),
    );
  }

  closed(document: ProblemDocument): void {
    clearTimeout(this.pending.get(document));
    this.pending.delete(document);
    send(this.connection.sendDiagnostics({ uri: document.uri, diagnostics: [] }));
  }

  progressed(document: ProblemDocument, progress?: Progress): void {
    if (progress) this.progress.set(document, progress);
    else this.progress.delete(document);
    if (this.hasPanel) this.sendStatus(document);
    else this.moveBar(document, "Solving", progress);
  }

  finished(document: ProblemDocument, result: RunResult, checked: Report): void {
    document.record(result, checked);
    this.publish(document);
    if (this.hasPanel) this.notify("mpde/result", result);
    this.refreshViews();
  }

  batchProgressed(document: ProblemDocument, result: BatchResult): void {
    if (this.hasPanel) this.notify("mpde/batch", result);
    else this.moveBar(document, result.batch.kind === "study" ? "Studying" : "Tuning", result.progress);
  }

  batchCrashed(kind: string, reason: string): void {
    const cure =
      "If the machine is short of memory, make the problem smaller; otherwise this is a fault in mpde.";
    this.say(MessageType.Error, `The ${kind} ended unexpectedly (${reason}). ${cure}`);
  }

  /** For changes that the client cannot know of. After an edit it asks again by itself. */
  refreshViews(): void {
    const { workspace } = this.client;
    if (workspace?.inlayHint?.refreshSupport) send(this.connection.languages.inlayHint.refresh());
    if (workspace?.codeLens?.refreshSupport) send(this.connection.sendRequest("workspace/codeLens/refresh"));
  }

  /** As a notification: `connection.window` would send a request, which not every client answers. */
  say(type: MessageType, message: string): void {
    send(this.connection.sendNotification(ShowMessageNotification.type, { type, message }));
  }

  private publish(document: ProblemDocument): void {
    clearTimeout(this.pending.get(document));
    this.pending.delete(document);
    const { uri, version } = document;
    send(
      this.connection.sendDiagnostics({ uri, version, diagnostics: diagnosticsOf(document, this.client) }),
    );
    if (this.hasPanel) this.sendStatus(document);
  }

  private sendStatus(document: ProblemDocument): void {
    const { uri, fingerprint, inspection } = document;
    const status = { uri, fingerprint, valid: !!inspection.problem, progress: this.progress.get(document) };
    this.notify("mpde/status", status);
  }

  private notify<Method extends keyof Notifications>(method: Method, value: Notifications[Method]): void {
    send(this.connection.sendNotification(method, pack(value)));
  }

  /** The protocol's own progress, for editors without mpde's status bar item. */
  private moveBar(document: ProblemDocument, title: string, progress?: Progress): void {
    const key = `${title} ${document.uri}`;
    const bar = this.bars.get(key) ?? this.openBar(document, title);
    if (progress) this.bars.set(key, bar);
    else this.bars.delete(key);
    void bar.then((reporter) => {
      if (!progress) reporter?.done();
      else if (progress.fraction === undefined) reporter?.report(progress.stage);
      else reporter?.report(100 * progress.fraction, progress.stage);
    });
  }

  private async openBar(
    document: ProblemDocument,
    title: string,
  ): Promise<WorkDoneProgressServerReporter | undefined> {
    const reporter = await this.connection.window.createWorkDoneProgress().catch(() => undefined);
    reporter?.begin(title, 0, undefined, true);
    reporter?.token.onCancellationRequested(() => this.cancelRun(document));
    return reporter;
  }
}

/** A client that has left, or refuses a refresh, is no reason to stop. */
function send(message: Promise<unknown>): void {
  message.catch(() => {});
}
