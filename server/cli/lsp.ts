import type { Command } from "./command";

export const lsp: Command = {
  name: "lsp",
  files: "",
  summary: "serve the Language Server Protocol to an editor",
  options: {
    stdio: { help: "talk on standard input and output, as it does anyway" },
    clientProcessId: { value: "PID", help: "end when this process does" },
  },

  async perform() {
    (await import("../lsp/stdio")).serveStdio();
    return 0;
  },
};
