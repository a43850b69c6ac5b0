import { randomUUID } from "node:crypto";
import {
  commands,
  type ExtensionContext,
  Range,
  Uri,
  ViewColumn,
  type WebviewOptions,
  type WebviewPanel,
  window,
  workspace,
} from "vscode";
import type { Range as SourceRange } from "../grammar/positions";
import { followEdits } from "../server/lsp/follow-edits";
import type { FromPage, ToPage } from "../webview/messages";
import { packMessage } from "../webview/packing";
import { webviewPage } from "../webview/page";
import { PanelMemory } from "./panel-memory";
import {
  activeProblem,
  columnOf,
  onDidChangeActiveProblem,
  panelState,
  type Problems,
  type ProblemState,
} from "./problems";

const VIEW_TYPE = "mpde.panel";

/** Hosts the one report page, which follows the active problem file. */
export class Panel {
  private view?: WebviewPanel;
  /** What the page was last sent. */
  private shown?: ProblemState;
  /** If one of these changes, the page must be drawn anew. */
  private contents: unknown[] = [];
  /** A panel that the user has closed stays closed. */
  private hasOpened = false;
  private readonly memory: PanelMemory;

  constructor(
    private readonly context: ExtensionContext,
    private readonly problems: Problems,
  ) {
    this.memory = new PanelMemory(context);
    context.subscriptions.push(
      problems.onDidChange((state) => this.changed(state)),
      onDidChangeActiveProblem(() => this.follow(activeProblem())),
      window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: (view) => this.restore(view),
      }),
    );
  }

  get uri(): string | undefined {
    return this.shown?.uri;
  }

  /** Leaves the keyboard where it is. */
  show(uri: string): void {
    if (this.view) this.view.reveal(undefined, true);
    else {
      const place = { viewColumn: ViewColumn.Beside, preserveFocus: true };
      this.adopt(
        window.createWebviewPanel(VIEW_TYPE, "mpde", place, {
          ...this.options,
          retainContextWhenHidden: true,
        }),
      );
    }
    this.follow(uri);
  }

  private get options(): WebviewOptions {
    return { enableScripts: true, localResourceRoots: [Uri.joinPath(this.context.extensionUri, "dist")] };
  }

  private adopt(view: WebviewPanel): void {
    this.view?.dispose();
    this.view = view;
    this.hasOpened = true;
    const { webview } = view;
    const asset = (path: string): Uri => Uri.joinPath(this.context.extensionUri, path);
    view.iconPath = asset("media/icon.svg");
    view.onDidDispose(() => {
      if (this.view === view) this.view = this.shown = undefined;
    });
    webview.onDidReceiveMessage((message: FromPage) => this.receive(message));
    webview.options = this.options;
    webview.html = webviewPage({
      scriptUri: webview.asWebviewUri(asset("dist/panel.js")).toString(),
      styleUri: webview.asWebviewUri(asset("dist/panel.css")).toString(),
      cspSource: webview.cspSource,
      nonce: randomUUID(),
    });
  }

  private async restore(view: WebviewPanel): Promise<void> {
    const saved = await this.memory.load();
    const uri = saved?.uri ?? activeProblem();
    if (uri === undefined) return void view.dispose();
    const known = this.problems.get(uri);
    if (saved && !known.result && !known.batch) this.problems.update(uri, saved);
    this.adopt(view);
    this.follow(uri);
    // Once the file is open the server checks it, which tells whether the result still holds.
    workspace.openTextDocument(Uri.parse(uri)).then(undefined, () => {});
  }

  private changed(state: ProblemState): void {
    if (!this.hasOpened && state.status?.progress && state.uri === activeProblem()) this.show(state.uri);
    else if (state.uri === this.uri) this.follow(state.uri);
  }

  private follow(uri: string | undefined): void {
    if (!this.view || uri === undefined) return;
    const state = this.problems.get(uri);
    const page = panelState(state);
    const contents = [uri, state.showsBatch ? state.batch : state.result, page.other, page.applied];
    // What a tuning offers depends on whether it is stale.
    if (page.batch?.kind === "tuning") contents.push(page.stale);
    const sameResult = !!this.shown && contents.every((part, index) => part === this.contents[index]);
    [this.shown, this.contents] = [state, contents];
    if (sameResult) return this.post({ type: "status", stale: page.stale, progress: page.progress });
    this.view.title = `Report: ${page.title}`;
    this.post({ type: "state", state: page });
    this.memory.save(state);
  }

  private post(message: ToPage): void {
    void this.view?.webview.postMessage(packMessage(message));
  }

  private async receive(message: FromPage): Promise<void> {
    if (!this.shown) return;
    if (message.type === "ready") this.post({ type: "state", state: panelState(this.shown) });
    else if (message.type === "reveal") await reveal(this.shown, message.range);
    else if (message.type === "showOther")
      this.problems.update(this.shown.uri, { showsBatch: !this.shown.showsBatch });
    else await commands.executeCommand(`mpde.${message.type}`, this.shown.uri);
  }
}

async function reveal(state: ProblemState, range: SourceRange): Promise<void> {
  const { uri } = state;
  const result = state.showsBatch ? state.batch : state.result;
  try {
    const document = await workspace.openTextDocument(Uri.parse(uri));
    const { start, end } = result ? followEdits(result.text, document.getText())(range) : range;
    await window.showTextDocument(document, {
      viewColumn: columnOf(document),
      selection: new Range(start.line, start.character, end.line, end.character),
    });
  } catch {
    void window.showErrorMessage("The file of this report cannot be opened. Has it been moved or deleted?");
  }
}
