import {
  type Connection,
  ErrorCodes,
  type ExecuteCommandParams,
  type InitializeParams,
  MessageType,
  ResponseError,
  type ServerCapabilities,
  TextDocumentSyncKind,
} from "vscode-languageserver";
import { summarize } from "../report/summary";
import { tellOutcome } from "./batch/plain-client";
import { BatchRunner } from "./batch/runner";
import { registerFeatures } from "./features";
import { ProblemDocument } from "./problem-document";
import { type BatchResult, type CommandOptions, COMMANDS, type InitializationOptions } from "./protocol";
import { Publisher } from "./publisher";
import { Scheduler } from "./scheduler";
import { DEFAULT_SETTINGS, updateSettings } from "./settings";

/** Polling needs nothing of the client, and sees files outside the workspace or not yet made. */
const MILLISECONDS_BETWEEN_MESH_POLLS = 300;

export function startServer(connection: Connection): void {
  connection.onInitialize((params) => ({
    capabilities: new Server(connection, params).capabilities,
    serverInfo: { name: "mpde" },
  }));
  connection.listen();
}

class Server {
  readonly capabilities: ServerCapabilities;
  private readonly documents = new Map<string, ProblemDocument>();
  private readonly publisher: Publisher;
  private readonly scheduler: Scheduler;
  private readonly batches: BatchRunner;
  /** Absent if the client has the panel. */
  private readonly tellOutcome?: (result: BatchResult) => Promise<void>;
  private settings = DEFAULT_SETTINGS;

  constructor(connection: Connection, { capabilities: client, initializationOptions }: InitializeParams) {
    const hasPanel = (initializationOptions as InitializationOptions | null | undefined)?.panel === true;
    this.publisher = new Publisher(connection, client, hasPanel, (document) => this.cancel(document));
    this.scheduler = new Scheduler(this.publisher, hasPanel);
    this.batches = new BatchRunner(this.publisher);
    if (!hasPanel) {
      const editor = { connection, client, publisher: this.publisher };
      this.tellOutcome = (result) => tellOutcome(result, () => this.documents.get(result.uri), editor);
    }
    this.configure(initializationOptions);
    this.trackDocuments(connection);
    connection.onDidChangeConfiguration(({ settings }) =>
      this.configure((settings as { mpde?: unknown } | null)?.mpde),
    );
    connection.onExecuteCommand((params) => this.execute(params));
    setInterval(() => this.pollMeshes(), MILLISECONDS_BETWEEN_MESH_POLLS).unref();

    this.capabilities = {
      ...registerFeatures(connection, (uri) => this.documents.get(uri), client),
      textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
      // VS Code registers each command that is named here, and the extension has its own by these names.
      ...(!hasPanel && { executeCommandProvider: { commands: Object.values(COMMANDS) } }),
    };
  }

  private configure(sent: unknown): void {
    this.settings = updateSettings(this.settings, sent, (message) =>
      this.publisher.say(MessageType.Warning, message),
    );
  }

  private trackDocuments(connection: Connection): void {
    connection.onDidOpenTextDocument(({ textDocument: { uri, version, text } }) => {
      this.close(uri);
      const document = new ProblemDocument(uri, version, text);
      this.documents.set(uri, document);
      this.publisher.changed(document);
      if (this.settings.runOnSave) this.scheduler.warmUp();
    });
    connection.onDidChangeTextDocument(({ textDocument: { uri, version }, contentChanges }) => {
      const document = this.documents.get(uri);
      if (!document) return;
      document.edit(contentChanges, version);
      this.publisher.changed(document);
    });
    connection.onDidSaveTextDocument(({ textDocument: { uri } }) => {
      const document = this.documents.get(uri);
      if (document && this.settings.runOnSave) void this.run(document);
    });
    connection.onDidCloseTextDocument(({ textDocument: { uri } }) => this.close(uri));
  }

  private close(uri: string): void {
    const document = this.documents.get(uri);
    if (!document) return;
    this.scheduler.cancel(document);
    this.batches.drop(document);
    this.publisher.closed(document);
    this.documents.delete(uri);
  }

  private pollMeshes(): void {
    for (const document of this.documents.values()) {
      if (!document.noticeMeshChange()) continue;
      this.publisher.changed(document);
      this.publisher.refreshViews();
    }
  }

  private async run(document: ProblemDocument): Promise<void> {
    this.pollMeshes();
    await this.scheduler.run(document, this.settings);
  }

  private async runBatch(document: ProblemDocument, command: string, options: unknown): Promise<void> {
    this.pollMeshes();
    const kind = command === COMMANDS.study ? "study" : "tuning";
    const keepsRuns = (options as CommandOptions | null | undefined)?.untrusted !== true;
    const result = await this.batches.run(document, kind, this.settings, keepsRuns);
    if (this.documents.get(document.uri) === document) await this.tellOutcome?.(result);
  }

  private cancel(document: ProblemDocument): void {
    this.scheduler.cancel(document);
    this.batches.cancel(document);
  }

  /** `run`, `study` and `tune` answer when they have ended. */
  private async execute({ command, arguments: [uri, options] = [] }: ExecuteCommandParams): Promise<null> {
    const document = this.documents.get(String(uri));
    if (!document) {
      throw new ResponseError(ErrorCodes.InvalidParams, `${command} takes the uri of an open problem file.`);
    }
    if (command === COMMANDS.run) {
      const run = this.run(document);
      const { problem, report } = document.inspection;
      if (!problem) this.publisher.say(MessageType.Error, summarize(report));
      await run;
    } else if (command === COMMANDS.study || command === COMMANDS.tune)
      await this.runBatch(document, command, options);
    else if (command === COMMANDS.cancel) this.cancel(document);
    else if (command === COMMANDS.showPanel) this.publisher.say(MessageType.Info, lastAnswer(document));
    else throw new ResponseError(ErrorCodes.InvalidParams, `There is no command ${command}.`);
    return null;
  }
}

/** Stands in for the panel in editors that have none. */
function lastAnswer({ lastRun }: ProblemDocument): string {
  if (!lastRun) return "This problem has not run yet.";
  return summarize(lastRun.report) + (lastRun.stale ? " The problem has changed since." : "");
}
