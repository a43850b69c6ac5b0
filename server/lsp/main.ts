import { createConnection } from "vscode-languageserver/node";
import { BATCH_FLAG } from "./batch/messages";
import { startServer } from "./server";

if (process.argv.includes(BATCH_FLAG)) void import("./batch/process").then(({ serveBatch }) => serveBatch());
// The client names the transport in the arguments: --node-ipc or --stdio.
else startServer(createConnection());
