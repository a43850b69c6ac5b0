import { createConnection } from "vscode-languageserver/node";
import { startServer } from "./server";

// The client names the transport in the arguments: --node-ipc or --stdio.
startServer(createConnection());
