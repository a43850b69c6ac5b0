import { type Disposable, type ExtensionContext, Uri, window, workspace } from "vscode";
import {
  CloseAction,
  type CloseHandlerResult,
  DidChangeConfigurationNotification,
  ExecuteCommandRequest,
  LanguageClient,
  TransportKind,
} from "vscode-languageclient/node";
import {
  type CommandOptions,
  type InitializationOptions,
  type Notifications,
  type Packed,
  type Settings,
  unpack,
} from "../server/lsp/protocol";
import { LANGUAGE, type Problems, SCHEMES } from "./problems";

/** The language server: its start, its settings, its news and its restart after a crash. */
export class ServerConnection {
  private readonly client: LanguageClient;

  constructor(
    context: ExtensionContext,
    private readonly problems: Problems,
  ) {
    const server = { module: context.asAbsolutePath("dist/server.js"), transport: TransportKind.ipc };
    const debug = { ...server, options: { execArgv: ["--inspect=127.0.0.1:6009"] } };
    this.client = new LanguageClient(
      LANGUAGE,
      "mpde",
      { run: server, debug },
      {
        documentSelector: SCHEMES.map((scheme) => ({ scheme, language: LANGUAGE })),
        initializationOptions: (): InitializationOptions => ({ ...settings(), panel: true }),
        errorHandler: {
          error: (...fault) => standard.error(...fault),
          closed: async () => this.crashed(await standard.closed()),
        },
      },
    );
    const standard = this.client.createDefaultErrorHandler();
    context.subscriptions.push(
      this.on("mpde/status", (status) => problems.setStatus(status)),
      this.on("mpde/batch", (batch) => problems.setBatch(batch)),
      this.on("mpde/result", (result) => problems.addResult(result)),
      workspace.onDidChangeConfiguration(
        (change) => change.affectsConfiguration("mpde") && this.sendSettings(),
      ),
      workspace.onDidGrantWorkspaceTrust(() => this.sendSettings()),
    );
  }

  start(): Promise<void> {
    return this.client.start();
  }

  async stop(): Promise<void> {
    if (this.client.needsStop()) await this.client.stop();
  }

  /** The server knows only open documents, and the panel may show a closed one. */
  async execute(command: string, uri: string): Promise<void> {
    await workspace.openTextDocument(Uri.parse(uri));
    await this.start();
    try {
      const options: CommandOptions = { untrusted: !workspace.isTrusted };
      await this.client.sendRequest(ExecuteCommandRequest.type, { command, arguments: [uri, options] });
    } catch (error) {
      this.client.error(`${command} did not finish.`, error, false);
    }
  }

  private on<Method extends keyof Notifications>(
    method: Method,
    handle: (value: Notifications[Method]) => void,
  ): Disposable {
    return this.client.onNotification(method, (packed: Packed) => handle(unpack<Method>(packed)));
  }

  private async sendSettings(): Promise<void> {
    if (!this.client.needsStop()) return;
    await this.client.sendNotification(DidChangeConfigurationNotification.type, {
      settings: { mpde: settings() },
    });
  }

  private crashed({ action }: CloseHandlerResult): CloseHandlerResult {
    this.problems.endRuns();
    void window.showWarningMessage(
      action === CloseAction.Restart
        ? "The mpde server ended unexpectedly and is being restarted. A run that was under way is lost."
        : 'The mpde server keeps ending unexpectedly. The "mpde" output may say why. Run a problem to start it again.',
    );
    return { action, handled: true };
  }
}

function settings(): Partial<Settings> {
  const section = workspace.getConfiguration("mpde");
  return {
    runOnSave: workspace.isTrusted && section.get("runOnSave"),
    timeLimit: section.get("timeLimit"),
    memoryLimit: section.get("memoryLimit"),
    threads: section.get("threads"),
  };
}
