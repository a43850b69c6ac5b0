import { spawn } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Report } from "../../server/report/report";
import { median } from "./table";

export type Command = string[];

export interface Measured {
  seconds: number;
  /** The peaks of the process and its descendants, added up. It needs Linux's /proc. */
  megabytes: number;
  output: string;
}

const MILLISECONDS_BETWEEN_SAMPLES = 40;

function notePeaks(pid: number, peaks: Map<number, number>) {
  try {
    const kilobytes = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
    if (kilobytes) peaks.set(pid, Number(kilobytes) / 1024);
    for (const thread of readdirSync(`/proc/${pid}/task`)) {
      const children = readFileSync(`/proc/${pid}/task/${thread}/children`, "utf8").match(/\d+/g) ?? [];
      for (const child of children) notePeaks(Number(child), peaks);
    }
  } catch {
    // It has just ended.
  }
}

/** From the start of the process to its end. Absent if the command is missing or fails. */
export function measure([program, ...args]: Command): Promise<Measured | undefined> {
  return new Promise((resolve) => {
    const started = performance.now();
    const child = spawn(program, args, { stdio: ["ignore", "pipe", "ignore"] });
    const peaks = new Map<number, number>();
    const sampler = setInterval(() => child.pid && notePeaks(child.pid, peaks), MILLISECONDS_BETWEEN_SAMPLES);
    let output = "";
    child.stdout.on("data", (chunk: Buffer) => (output += chunk.toString()));
    child.on("error", () => {});
    child.on("close", (code) => {
      clearInterval(sampler);
      const megabytes = [...peaks.values()].reduce((sum, peak) => sum + peak, 0);
      resolve(code === 0 ? { seconds: (performance.now() - started) / 1000, megabytes, output } : undefined);
    });
  });
}

/** Each command's median run. They take turns, so that a change in the machine's load meets all alike. */
export async function sideBySide(commands: Command[], rounds: number): Promise<(Measured | undefined)[]> {
  const runs = commands.map((): Measured[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, command] of commands.entries()) {
      const measured = runs[index].length === round ? await measure(command) : undefined;
      if (measured) runs[index].push(measured);
    }
  }
  return runs.map((own) => own.find(({ seconds }) => seconds === median(own.map((run) => run.seconds))));
}

const folder = mkdtempSync(join(tmpdir(), "mpde-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));
let files = 0;

export function mpdeRun(text: string): Command {
  const path = join(folder, `${++files}.mpde`);
  writeFileSync(path, text);
  return [process.execPath, "dist/cli.js", "run", "--json", path];
}

/** A benchmark counts only with a certified answer. */
export function reportOf(measured: Measured | undefined): Measured & { report: Report } {
  const report = measured && (JSON.parse(measured.output) as Report);
  if (!measured || report?.error?.total.upper === undefined)
    throw new Error("mpde gave no certified answer.");
  return { ...measured, report };
}

const CERTIFICATE_STAGES = ["hypotheses", "reference solve", "error bounds", "backward errors"];

export function stageSeconds({ timings }: Report) {
  const total = (names: string[]) => names.reduce((sum, name) => sum + (timings[name] ?? 0), 0);
  return { certificate: total(CERTIFICATE_STAGES), solve: total(["assembly", "solver"]) };
}
