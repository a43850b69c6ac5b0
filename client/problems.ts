import { Disposable, EventEmitter, Uri, window, workspace } from "vscode";
import type { DocumentStatus, RunResult } from "../server/lsp/protocol";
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

  addResult(result: RunResult): void {
    const { result: last, previous } = this.get(result.uri);
    this.update(result.uri, {
      result,
      previous: last?.report.error ? withoutFields(last.report) : previous,
    });
  }

  /** Runs die with the server. */
  endRuns(): void {
    for (const { uri, status } of this.states.values()) {
      if (status?.progress) this.update(uri, { status: { ...status, progress: undefined } });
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
  const { uri, status, result, previous } = state;
  return {
    title: fileName(uri),
    uri,
    report: result?.report,
    previous,
    stale: isStale(state),
    progress: status?.progress,
  };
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
