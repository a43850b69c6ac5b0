// Packs the built extension. It has the npm package's files but for the library, which it never loads.
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { createVSIX } from "@vscode/vsce";

const STAGE = ".cache/extension";
const isLibrary = (path) => path === join("dist", "index.js") || path.endsWith(".d.ts");

const { files } = JSON.parse(readFileSync("package.json", "utf8"));
rmSync(STAGE, { recursive: true, force: true });
for (const name of [...files, "package.json", "README.md"])
  cpSync(name, join(STAGE, name), {
    recursive: true,
    filter: (path) => !isLibrary(path) && !path.includes(".mpde-store"),
  });

await createVSIX({
  cwd: resolve(STAGE),
  packagePath: resolve("mpde.vsix"),
  dependencies: false,
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
});
