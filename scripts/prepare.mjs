// npm runs this when it packs or links mpde, or installs it from a git URL: all need dist/ and the library's types.
// It also runs it after `npm ci` or `npm install` in a checkout, which need neither.
import { execFileSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { sep } from "node:path";

const { INIT_CWD = ".", npm_command: command, npm_config_global: isGlobal } = process.env;
const calledInside = (realpathSync(INIT_CWD) + sep).startsWith(realpathSync(".") + sep);
const fetchesTools = calledInside && isGlobal !== "true" && !["pack", "publish", "link"].includes(command);

const node = (...line) => execFileSync(process.execPath, line, { stdio: ["ignore", 2, 2] });

if (!fetchesTools) {
  // For a global install from a git URL, npm leaves them out.
  if (!existsSync("node_modules/esbuild")) {
    console.error("The build tools are missing. In a checkout of mpde, run `npm install && npm pack`,");
    console.error("and install the tarball. `npm install --global` cannot build from a git URL.");
    process.exit(1);
  }
  node("scripts/build.mjs");
  node(createRequire(import.meta.url).resolve("typescript/bin/tsc"), "-p", "tsconfig.library.json");
}
