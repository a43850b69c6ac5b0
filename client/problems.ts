import { Disposable, EventEmitter, type TextDocument, Uri, ViewColumn, window, workspace } from "vscode";
import type { BatchResult, DocumentStatus, RunResult } from "../server/lsp/protocol";
import { withoutDetails } from "../server/report/batch";
import { withoutFields } from "../server/report/json";
import type { Report } from "../server/report/report";
import type { PanelState } from "../webview/messages";

export const LANGUAGE = "mpde";
export const SCHEMES = ["file", "untitled"];

/** What the server has said of one problem file. */
export interface ProblemState {
  uri: string;
  status?: DocumentStatus;
  result?: RunResult;
  /** The last run before `result` that had an answer, without fields. */
  previous?: Report;
  /** The last study or tuning. */
  batch?: BatchResult;
  /** Whether the panel shows `batch`, and not `result`. */
  showsBatch?: boolean;
  /** The text as the last tuning's edit left it. */
  tunedText?: string;
}

/** Results live here and not in the server, so that they outlast its crash. */
export class Problems {
  private readonly states = new Map<string, ProblemState>();
  private readonly changes = new EventEmitter<ProblemState>();
  readonly onDidChange = this.changes.event;

  get(uri: string): ProblemState {
    return this.states.get(uri) ?? { uri };
  }

  update(uri: string, change: Partial<ProblemState>): void {
    const state = { ...this.get(uri), ...change };
    this.states.set(uri, state);
    this.changes.fire(state);
  }

  /** A run that starts comes to the front, unless a study or a tuning is under way. */
  setStatus(status: DocumentStatus): void {
    const { status: last, batch } = this.get(status.uri);
    const takesOver = status.progress && !last?.progress && !batch?.progress;
    this.update(status.uri, { status, ...(takesOver && { showsBatch: false }) });
  }

  setBatch(batch: BatchResult): void {
    const starts = batch.progress && !this.get(batch.uri).batch?.progress;
    this.update(batch.uri, { batch, ...(starts && { showsBatch: true, tunedText: undefined }) });
  }

  addResult(result: RunResult): void {
    const { result: last, previous } = this.get(result.uri);
    this.update(result.uri, {
      result,
      previous: last?.report.error ? withoutFields(last.report) : previous,
    });
  }

  /** Runs die with the server. */
  endRuns(): void {
    for (const { uri, status, batch } of this.states.values()) {
      if (status?.progress) this.update(uri, { status: { ...status, progress: undefined } });
      if (batch?.progress) this.update(uri, { batch: { ...batch, progress: undefined } });
    }
  }

  keepOnly(wanted: (uri: string) => boolean): void {
    for (const uri of this.states.keys()) if (!wanted(uri)) this.states.delete(uri);
  }
}

export function isStale({ status, result }: ProblemState): boolean {
  return result !== undefined && result.fingerprint !== status?.fingerprint;
}

export function fileName(uri: string): string {
  return Uri.parse(uri).path.replace(/.*\//, "");
}

export function panelState(state: ProblemState): PanelState {
  const { uri, status, result, previous, batch, tunedText } = state;
  if (batch && state.showsBatch) {
    const applied = tunedText !== undefined && tunedText === openDocument(uri)?.getText();
    const shown = batch.batch;
    return {
      title: fileName(uri),
      uri,
      batch: shown.kind === "study" ? { ...shown, study: withoutDetails(shown.study) } : shown,
      other: result || status?.progress ? "run" : undefined,
      applied,
      stale: !applied && batch.fingerprint !== status?.fingerprint,
      progress: batch.progress,
    };
  }
  return {
    title: fileName(uri),
    uri,
    report: result?.report,
    previous,
    other: batch?.batch.kind,
    stale: isStale(state),
    progress: status?.progress,
  };
}

function openDocument(uri: string): TextDocument | undefined {
  return workspace.textDocuments.find((document) => document.uri.toString() === uri);
}

/** Where a document is on show, else the first column. */
export function columnOf(document: TextDocument): ViewColumn {
  return (
    window.visibleTextEditors.find((editor) => editor.document === document)?.viewColumn ?? ViewColumn.One
  );
}

/** The uri of the problem file in the active editor, if that holds one. */
export function activeProblem(): string | undefined {
  const document = window.activeTextEditor?.document;
  if (document?.languageId !== LANGUAGE || !SCHEMES.includes(document.uri.scheme)) return undefined;
  return document.uri.toString();
}

/** A document whose language is changed opens anew, in the same editor. */
export function onDidChangeActiveProblem(listener: () => void): Disposable {
  return Disposable.from(
    window.onDidChangeActiveTextEditor(listener),
    workspace.onDidOpenTextDocument(listener),
  );
}
