import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { vi } from "vitest";
import type { Study } from "../../server/report/study";

const SCRIPT = resolve("scripts/private-slurm.sh");
const CLI = resolve("dist/cli.js");

/** Loaded into every Node process. It holds a job back for as long as the file GATE exists. */
const GATEKEEPER = `
while (process.env.SLURM_JOB_ID && require("fs").existsSync(process.env.GATE))
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);`;

export const eventually = (check: () => void): Promise<void> =>
  vi.waitFor(check, { timeout: 90_000, interval: 150 });

export interface Started {
  process: ChildProcess;
  /** Rejects if nothing was printed, as after SIGKILL. */
  result: () => Promise<Study & { exit: number | null }>;
  ended: Promise<number | null>;
}

/** A private Slurm. No command sees the caller's environment, and so none can reach another cluster. */
export class Cluster {
  /** Short, because it holds a socket. */
  readonly folder = fs.mkdtempSync("/tmp/mpde-slurm-");
  readonly gate = join(this.folder, "gate");
  readonly env = { PATH: process.env.PATH, SLURM_CONF: join(this.folder, "slurm.conf") };
  private readonly studies: ChildProcess[] = [];

  start(...settings: string[]): void {
    fs.writeFileSync(join(this.folder, "gatekeeper.cjs"), GATEKEEPER);
    this.run(SCRIPT, "start", this.folder, ...settings);
  }

  stop(): void {
    this.run(SCRIPT, "stop", this.folder);
  }

  run(command: string, ...args: string[]): string {
    return execFileSync(command, args, { env: this.env, encoding: "utf8", stdio: "pipe" }).trim();
  }

  /** One line for each job in those states, in the format of `squeue`. */
  jobs(states: string, format = "%i"): string[] {
    const listing = this.run("squeue", "--noheader", "--array", `--states=${states}`, `--format=${format}`);
    return listing.split("\n").filter(Boolean).sort();
  }

  study(cwd: string, args: string[], env: NodeJS.ProcessEnv = {}): Started {
    const gated = { GATE: this.gate, NODE_OPTIONS: `--require ${join(this.folder, "gatekeeper.cjs")}` };
    const child = spawn(process.execPath, [CLI, "study", "--json", ...args], {
      cwd,
      env: { ...this.env, ...gated, ...env },
      stdio: ["ignore", "pipe", "inherit"],
    });
    this.studies.push(child);
    let output = "";
    child.stdout.setEncoding("utf8").on("data", (text: string) => (output += text));
    const ended = new Promise<number | null>((done) => child.on("close", done));
    return {
      process: child,
      ended,
      result: async () => ({ exit: await ended, ...(JSON.parse(output) as Study) }),
    };
  }

  /** Leaves no study and no job, whatever a test did. */
  async clear(): Promise<void> {
    for (const child of this.studies.splice(0)) child.kill("SIGKILL");
    fs.rmSync(this.gate, { force: true });
    if (!fs.existsSync(join(this.folder, "slurmctld.id"))) return;
    const live = (): string[] => this.jobs("PENDING,RUNNING");
    if (live().length > 0) this.run("scancel", "--quiet", ...live());
    await eventually(() => {
      if (this.jobs("PENDING,RUNNING,COMPLETING").length > 0) throw new Error("Some jobs have not ended.");
    });
  }
}
