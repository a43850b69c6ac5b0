// These run dist/cli.js, which `npm test` builds first.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import type { Study } from "../../server/report/study";
import { parabola, scratchFolder } from "../study/problems";

const CLI = resolve("dist/cli.js");
const PATIENCE = { timeout: 30_000, interval: 5 };
/** With 9e7 steps it goes on for minutes. */
const endless = (steps: string) => `let n = 10
time [0, 1]
pde y1 {
  ddt(y1) = cos(t)
  y1 = 0 at start
}
solver { runge_kutta(steps = n) }
study { n in ${steps} }`;

let folder: string;
const write = (name: string, text: string) => fs.writeFileSync(join(folder, name), text);
const read = (name: string) => fs.readFileSync(join(folder, name), "utf8");
function stored(store = ".mpde-store"): string[] {
  const entries = join(folder, store, "v1");
  return fs.existsSync(entries) ? fs.readdirSync(entries).filter((name) => name.endsWith(".jsonl")) : [];
}
beforeEach(() => void (folder = scratchFolder()));

/** In a process group of its own, which shows whether anything is left of it. */
function start(line: string) {
  const child = spawn(process.execPath, [CLI, "study", ...line.split(" ")], {
    cwd: folder,
    env: {},
    detached: true,
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  let stdout = "";
  child.stdout.on("data", (chunk: Buffer) => (stdout += chunk.toString()));
  return { child, ended: once(child, "close").then(() => ({ exit: child.exitCode, stdout })) };
}

async function json(line: string) {
  const { exit, stdout } = await start(`${line} --json`).ended;
  return { exit, ...(JSON.parse(stdout) as Study) };
}

test("a study that is killed midway resumes to the same table", async () => {
  write("a.mpde", parabola("study {\n  n in 2..13\n  format in [fp32, fp64]\n}"));
  const whole = json("a.mpde --store other --jobs 2 --csv whole.csv");
  const { child, ended } = start("a.mpde --jobs 1 --csv resumed.csv");
  await vi.waitUntil(() => stored().length >= 3, PATIENCE);
  child.kill("SIGKILL");
  await ended;
  const kept = stored();
  expect(kept.length).toBeLessThan(24);
  expect(fs.existsSync(join(folder, "resumed.csv"))).toBe(false);
  fs.truncateSync(join(folder, ".mpde-store/v1", kept[0]), 500);

  const resumed = await json("a.mpde --jobs 1 --csv resumed.csv --html a.html");
  expect(resumed).toMatchObject({ exit: 0, status: "ok", reused: kept.length - 1 });
  expect(await whole).toMatchObject({ exit: 0, reused: 0 });
  expect(read("resumed.csv")).toBe(read("whole.csv"));
  expect(read("a.html")).toMatch(/^<!doctype html>/);
  expect(resumed.runs).toHaveLength(24);
  for (const { set, report } of resumed.runs)
    expect(report.error?.total.actual).toBeCloseTo(1 / (Number(set.n) * Math.sqrt(3)), 6);
}, 60_000);

test("an invalid run is a row, and two studies share a store", async () => {
  write("a.mpde", parabola("study { p in [1, 99, 2] }"));
  const [first, text] = await Promise.all([json("a.mpde --jobs 1"), start("a.mpde --jobs 1").ended]);
  expect(first).toMatchObject({ exit: 1, status: "failed" });
  expect(first.runs.map(({ set, report }) => [set.p, report.status])).toEqual([
    [1, "ok"],
    [99, "invalid"],
    [2, "ok"],
  ]);
  expect(text.stdout).toMatch(/^p = 99: .*degree[^]*3 runs \(2 ok, 1 invalid\)/m);
  expect(stored()).toHaveLength(3);
}, 60_000);

test("a run that a limit cuts short is a row, and is not stored", async () => {
  write("a.mpde", endless("[9e7]"));
  const studies = await Promise.all([json("a.mpde --time-limit 0.05"), json("a.mpde --memory-limit 1")]);
  expect(studies.map(({ exit, runs }) => [exit, runs[0].report.status])).toEqual([
    [1, "stopped"],
    [1, "failed"],
  ]);
  expect(stored()).toEqual([]);
}, 60_000);

test.skipIf(process.platform === "win32")(
  "an interrupt keeps what had ended, and leaves no process",
  async () => {
    write("a.mpde", endless("[10, 9e7]"));
    write("a.csv", "older");
    const { child, ended } = start("a.mpde --jobs 1 --csv a.csv");
    await vi.waitUntil(() => stored().length === 1, PATIENCE);
    child.kill("SIGINT");
    const { exit, stdout } = await ended;
    expect([exit, read("a.csv"), stored().length]).toEqual([1, "older", 1]);
    expect(stdout).toContain("1 of 2 runs ended");
    await vi.waitFor(() => expect(() => process.kill(-Number(child.pid), 0)).toThrow("ESRCH"), PATIENCE);
  },
  60_000,
);

test("refuses, before any run, an output over an input and a store that is no folder", async () => {
  const text = parabola("study { p in 1..2 }");
  write("a.mpde", text);
  for (const study of await Promise.all([json("a.mpde --csv a.mpde"), json("a.mpde --store a.mpde")]))
    expect(study).toMatchObject({
      exit: 2,
      status: "invalid",
      runs: [],
      diagnostics: [{ code: "unwritable-file" }],
    });
  expect([read("a.mpde"), fs.readdirSync(folder)]).toEqual([text, ["a.mpde"]]);
}, 60_000);
