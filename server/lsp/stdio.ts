import { createConnection } from "vscode-languageserver/node";
import { startServer } from "./server";

/** Serves the Language Server Protocol on standard input and output, until the client leaves. */
export function serveStdio(): void {
  startServer(createConnection(process.stdin, process.stdout));
}
