import { build } from "esbuild";
import compileKernels from "./wasm.mjs";

await compileKernels();

const debug = process.argv.includes("--debug");
const common = {
  bundle: true,
  minify: !debug,
  sourcemap: debug && "inline",
  outdir: "dist",
  logLevel: "warning",
};

await Promise.all([
  build({
    ...common,
    platform: "node",
    target: "node20",
    external: ["vscode"],
    entryPoints: {
      index: "server/index.ts",
      cli: "server/cli/main.ts",
      server: "server/lsp/main.ts",
      engine: "server/engine-process.ts",
      worker: "server/threads/worker.ts",
      extension: "client/extension.ts",
    },
  }),
  build({
    ...common,
    format: "iife",
    target: "es2022",
    entryPoints: { panel: "webview/main.ts" },
  }),
]);
