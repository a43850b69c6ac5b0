import { existsSync } from "node:fs";
import { build } from "esbuild";

const debug = process.argv.includes("--debug");
const common = {
  bundle: true,
  minify: !debug,
  sourcemap: debug && "inline",
  outdir: "dist",
  logLevel: "warning",
};
const present = (entries) =>
  Object.fromEntries(Object.entries(entries).filter(([, path]) => existsSync(path)));

await Promise.all([
  build({
    ...common,
    platform: "node",
    target: "node20",
    external: ["vscode"],
    entryPoints: present({
      index: "server/index.ts",
      cli: "server/cli/main.ts",
      server: "server/lsp/main.ts",
      engine: "server/engine-process.ts",
      extension: "client/extension.ts",
    }),
  }),
  build({
    ...common,
    format: "iife",
    target: "es2022",
    entryPoints: present({ panel: "webview/main.ts" }),
  }),
]);
