import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { pathToFileURL } from "node:url";
import {
  type ClientCapabilities,
  createMessageConnection,
  type InitializeResult,
  type MessageConnection,
  type PublishDiagnosticsParams,
  type Range,
} from "vscode-languageserver/node";
import {
  type InitializationOptions,
  type Notifications,
  type Packed,
  unpack,
} from "../../server/lsp/protocol";

/** A small editor that talks to the built `mpde lsp --stdio` and records all that it is sent. */
export class Editor {
  readonly received: { method: string; params: unknown }[] = [];
  readonly server: ChildProcessWithoutNullStreams = spawn(process.execPath, [
    "dist/cli.js",
    "lsp",
    "--stdio",
  ]);
  readonly connection: MessageConnection = createMessageConnection(this.server.stdout, this.server.stdin);
  private readonly arrivals = new EventEmitter();
  private readonly unread: Editor["received"] = [];
  private version = 0;

  async initialize(capabilities: ClientCapabilities = {}, initializationOptions?: InitializationOptions) {
    const record = (method: string, params: unknown) => {
      const message = { method, params: method.startsWith("mpde/") ? unpack(params as Packed) : params };
      this.received.push(message);
      this.unread.push(message);
      this.arrivals.emit("message");
      return null;
    };
    this.server.stderr.pipe(process.stderr, { end: false });
    this.server.on("exit", () => this.arrivals.emit("message"));
    this.connection.onNotification((method, params) => void record(method, params));
    this.connection.onUnhandledProgress((params) => void record("$/progress", params));
    this.connection.onRequest(record);
    this.connection.listen();
    const params = { processId: null, rootUri: null, capabilities, initializationOptions };
    const result = await this.connection.sendRequest<InitializeResult>("initialize", params);
    this.notify("initialized", {});
    return result;
  }

  notify(method: string, params: object) {
    void this.connection.sendNotification(method, params);
  }

  /** Returns the document's uri. */
  open(pathOrUntitled: string, text: string) {
    const uri = pathOrUntitled.startsWith("untitled:") ? pathOrUntitled : pathToFileURL(pathOrUntitled).href;
    this.notify("textDocument/didOpen", {
      textDocument: { uri, languageId: "mpde", version: ++this.version, text },
    });
    return uri;
  }

  /** Replaces a range, or without one the whole text. */
  edit(uri: string, text: string, range?: Range) {
    this.notify("textDocument/didChange", {
      textDocument: { uri, version: ++this.version },
      contentChanges: [{ text, range }],
    });
  }

  save(uri: string) {
    this.notify("textDocument/didSave", { textDocument: { uri } });
  }

  configure(mpde: object) {
    this.notify("workspace/didChangeConfiguration", { settings: { mpde } });
  }

  execute(command: string, uri: string) {
    return this.connection.sendRequest("workspace/executeCommand", { command, arguments: [uri] });
  }

  /** Waits for a message, and skips the earlier ones of its method. */
  async next<Params>(method: string, wanted: (params: Params) => unknown = () => true): Promise<Params> {
    for (;;) {
      const index = this.unread.findIndex((message) => message.method === method);
      if (index >= 0) {
        const params = this.unread.splice(index, 1)[0].params as Params;
        if (wanted(params)) return params;
      } else if (this.server.exitCode !== null || this.server.signalCode !== null) {
        throw new Error(`The server ended before it sent ${method}.`);
      } else await once(this.arrivals, "message");
    }
  }

  /** The next diagnostics that are for the latest edit. */
  async diagnostics(wanted: (diagnostics: PublishDiagnosticsParams["diagnostics"]) => unknown = () => true) {
    const { diagnostics } = await this.next<PublishDiagnosticsParams>(
      "textDocument/publishDiagnostics",
      ({ version, diagnostics }) => version === this.version && wanted(diagnostics),
    );
    return diagnostics;
  }

  status(wanted?: (status: Notifications["mpde/status"]) => unknown) {
    return this.next("mpde/status", wanted);
  }

  /** Waits until the engine is at work. */
  solving() {
    return this.status(({ progress }) => progress && progress.stage !== "starting");
  }

  result() {
    return this.next<Notifications["mpde/result"]>("mpde/result");
  }

  /** The ids of the server's engine processes. */
  engines() {
    return processes()
      .filter(({ parent }) => parent === this.server.pid)
      .map(({ id }) => id);
  }

  quit() {
    this.connection.dispose();
    this.server.kill();
  }
}

/** Those that have not ended. */
export function processes() {
  return execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,state=,args="], { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith("Z"))
    .map(([id, parent, , ...command]) => ({
      id: Number(id),
      parent: Number(parent),
      command: command.join(" "),
    }));
}
