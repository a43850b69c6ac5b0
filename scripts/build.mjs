import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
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

const forNode = { ...common, platform: "node", target: "node20" };

// V8 tells a stale cache only by the length of its source.
rmSync("dist/programs.cache", { force: true });

await Promise.all([
  build({
    ...forNode,
    entryPoints: { programs: "server/cli/programs.ts" },
    // The function that server/cli/launcher.ts calls.
    banner: { js: "(function (require, __filename, __dirname) { 'use strict'; const module = {};" },
    footer: { js: "return module.exports; })" },
  }),
  build({
    ...forNode,
    external: ["vscode"],
    entryPoints: {
      index: "server/index.ts",
      cli: "server/cli/launcher.ts",
      server: "server/cli/launcher.ts",
      engine: "server/cli/launcher.ts",
      job: "server/cli/launcher.ts",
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

// Small enough to be solved in the command's own process.
const REHEARSAL = `
mesh rectangle(cells = [8, 8], refine = 1)
space lagrange(degree = 2)
pde u {
  -div((1 + x) * grad(u)) = 1
  u = 0 on boundary
}
output mass = integral(u)
`;
if (!debug)
  spawnSync(process.execPath, ["scripts/code-cache.mjs"], {
    input: REHEARSAL,
    stdio: ["pipe", "ignore", "inherit"],
  });
