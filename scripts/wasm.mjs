// Compiles the AssemblyScript kernels into a module that every bundle embeds. The build and the tests both call it.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, URL } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const SOURCES = "server/engine/simd/assemblyscript";
const TARGET = join(ROOT, "server/engine/simd/binary.js");
const OPTIONS = "-O3 --noAssert --runtime stub --enable simd --importMemory --noExportMemory".split(" ");

function stampOfInputs() {
  const read = (path) => readFileSync(join(ROOT, path), "utf8");
  const sources = readdirSync(join(ROOT, SOURCES)).map((name) => read(join(SOURCES, name)));
  const compiler = JSON.parse(read("package.json")).devDependencies.assemblyscript;
  const hash = createHash("sha256").update(JSON.stringify([compiler, OPTIONS, sources]));
  return `// Written by scripts/wasm.mjs from inputs with the hash ${hash.digest("hex")}.`;
}

/** Does nothing if the module is up to date. */
export default async function compileKernels() {
  const stamp = stampOfInputs();
  if (existsSync(TARGET) && readFileSync(TARGET, "utf8").startsWith(stamp)) return;
  const { default: asc } = await import("assemblyscript/asc");
  let binary;
  const { error, stderr } = await asc.main(
    [`${SOURCES}/index.ts`, "--baseDir", ROOT, "--outFile", "kernels.wasm", ...OPTIONS],
    { writeFile: (_, contents) => void (binary = contents) },
  );
  if (error) throw new Error(`The kernels do not compile.\n${stderr.toString()}`);
  // Renamed into place, so that a build that runs beside this one never reads half a file.
  const draft = `${TARGET}.${process.pid}`;
  writeFileSync(draft, `${stamp}\nexport const BINARY = "${Buffer.from(binary).toString("base64")}";\n`);
  renameSync(draft, TARGET);
}
