#!/usr/bin/env node
// Built as cli.js, engine.js, job.js and server.js, it starts the program of its own name. Compiling would take
// a quarter of a short run, so it offers V8 the bytecode that the build kept. Another version of V8 ignores that.
import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Script } from "node:vm";
import type * as programs from "./programs";

type Bundle = (load: NodeJS.Require, filename: string, dirname: string) => typeof programs;

const [filename, cache] = ["programs.js", "programs.cache"].map((name) => join(__dirname, name));

/** scripts/code-cache.mjs takes the bytecode from it. */
export const script = new Script(readFileSync(filename, "utf8"), {
  filename,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});

const bundle = script.runInThisContext() as Bundle;
const name = basename(__filename, ".js");
void bundle(require, __filename, __dirname)[
  name === "engine" || name === "job" || name === "server" ? name : "cli"
]();
