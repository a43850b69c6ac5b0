import { createHash } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";

/** Beside this module once it is bundled, and in dist/ while it runs from its source. */
const BUNDLES = [join(__dirname, "programs.js"), join(__dirname, "../../dist/programs.js")];

export const sha256 = (data: string | Buffer): string => createHash("sha256").update(data).digest("hex");

let build: string | undefined;

/** The version, and a digest of the engine's code: a rebuilt checkout may compute other figures under one version. */
export function currentBuild(): string {
  const bundle = BUNDLES.find((path) => existsSync(path));
  return (build ??= bundle ? `${version}+${sha256(readFileSync(bundle)).slice(0, 12)}` : version);
}

/** Empty if the file cannot be read, which the check of a run then reports. */
export function fileDigest(path: string): string {
  try {
    return statSync(path).isFile() ? sha256(readFileSync(path)) : "";
  } catch {
    return "";
  }
}
