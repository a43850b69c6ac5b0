// Runs the built command line on the problem from standard input, and keeps the bytecode that this compiled.
import { renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

process.argv.splice(2, Infinity, "run", "-");
const { script } = createRequire(import.meta.url)("../dist/cli.js");

process.on("exit", () => {
  // V8 does not notice a cache that was cut short.
  const draft = `dist/programs.${process.pid}.tmp`;
  writeFileSync(draft, script.createCachedData());
  renameSync(draft, "dist/programs.cache");
});
