// `npm run bench -- PART...` runs some parts only. docs/performance.md gives the method.
import { cpus } from "node:os";
import { benchArithmetic } from "./arithmetic";
import { benchEditor } from "./editor";
import { benchPeers } from "./peers";
import { benchScaling } from "./scaling";
import { printRows } from "./table";
import { benchWaves } from "./waves";

const PARTS: Record<string, () => Promise<void> | void> = {
  editor: benchEditor,
  peers: benchPeers,
  arithmetic: () => printRows(benchArithmetic()),
  scaling: benchScaling,
  waves: () => printRows(benchWaves()),
};

async function main() {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
  if (!names.every((name) => name in PARTS))
    throw new Error(`The parts are ${Object.keys(PARTS).join(", ")}.`);
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}.`);
  for (const name of names) {
    console.log(`\n## ${name}\n`);
    await PARTS[name]();
  }
}

void main();
