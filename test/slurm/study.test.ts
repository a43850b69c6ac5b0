// These run dist/cli.js against a real Slurm, and fail if there is none: see .ci/install-system-packages.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import type { Study } from "../../server/report/study";
import { Cluster, eventually } from "./cluster";

const PROBLEM = `
let p = 1
let format = fp64
let known = sin(pi * x) * sin(pi * y)
mesh rectangle(cells = [4, 4])
space lagrange(degree = p)
pde u {
  -lap(u) = -lap(known)
  u = 0 on boundary
}
exact u = known
precision {
  storage = format
}
study {
  p in 1..2
  format in [fp16, fp64]
}
`;
const ONE = ["--set", "p=1", "--set", "format=fp64"];
const TWO = ["--set", "p=1"];
const CLOSED = ["--partition", "closed"];

const cluster = new Cluster();
let folder: string;
let earlier: Set<string>;

const start = (...args: string[]) => cluster.study(folder, ["a.mpde", "--slurm", ...args]);
/** The jobs of the current test. */
const submitted = () => cluster.jobs("all").filter((id) => !earlier.has(id));
const until = (state: string, count: number) =>
  eventually(() => expect(cluster.jobs(state)).toHaveLength(count));
const release = (ids: string[]) => {
  for (const id of new Set(ids.map((element) => element.split("_")[0])))
    cluster.run("scontrol", "update", `JobId=${id}`, "Partition=main");
};
const figures = ({ runs }: Study) => runs.map(({ set, report }) => ({ set, ...report, timings: undefined }));
const errors = ({ runs }: Study) =>
  runs.flatMap(({ report }) => report.diagnostics.filter(({ severity }) => severity === "error"));

beforeAll(() => cluster.start("MaxArraySize=3", "PartitionName=brief Nodes=ALL MaxTime=5"));
afterAll(() => {
  cluster.stop();
  fs.rmSync(cluster.folder, { recursive: true });
});
beforeEach(() => {
  folder = fs.mkdtempSync(join(tmpdir(), `mpde 'a' "b" $HOME \`c\` %j \\ é;`));
  fs.writeFileSync(join(folder, "a.mpde"), PROBLEM);
  earlier = new Set(cluster.jobs("all"));
});
afterEach(async () => {
  await cluster.clear();
  fs.rmSync(folder, { recursive: true });
});

test("gives the local results bit for bit, in arrays of MaxArraySize, and repeats only what is missing", async () => {
  const local = await cluster.study(folder, ["a.mpde", "--store", "local"]).result();
  const remote = await start().result();
  expect(remote).toMatchObject({ exit: 0, status: "ok", reused: 0 });
  expect(remote.runs).toHaveLength(4);
  expect(figures(remote)).toEqual(figures(local));
  expect(
    submitted()
      .map((id) => id.split("_")[1])
      .sort(),
  ).toEqual(["0", "0", "1", "2"]);
  expect(fs.readdirSync(join(folder, ".mpde-store/slurm"))).toEqual([]);

  const entries = join(folder, ".mpde-store/v1");
  fs.rmSync(
    join(
      entries,
      fs.readdirSync(entries).find((name) => name.endsWith(".jsonl"))!,
    ),
  );
  const again = await start().result();
  expect(again.reused).toBe(3);
  expect(figures(again)).toEqual(figures(local));
  expect(submitted()).toHaveLength(5);
});

test.each(["SIGINT", "SIGTERM"] as const)(
  "passes on its resources, and %s cancels only its jobs",
  async (signal) => {
    const bystander = cluster.run("sbatch", "--parsable", "--partition=closed", "--wrap=true");
    const study = start(...CLOSED, "--time", "1:30:00", "--memory", "3G", "--threads", "2");
    await until("PENDING", 5);
    expect(
      cluster.jobs("PENDING", "%P %l %m %c").filter((job) => job === "closed 1:30:00 3G 2"),
    ).toHaveLength(4);
    study.process.kill(signal);
    expect(await study.result()).toMatchObject({ exit: 1, status: "stopped", runs: [] });
    expect(cluster.jobs("PENDING,RUNNING")).toEqual([bystander]);
  },
);

test("waits for the jobs of a killed study, and submits only the others", async () => {
  const killed = start(...CLOSED, ...TWO);
  await until("PENDING", 2);
  const orphans = submitted();
  killed.process.kill("SIGKILL");
  await killed.ended;

  const resumed = start();
  await eventually(() => expect(submitted().length).toBeGreaterThan(2));
  release(orphans);
  const result = await resumed.result();
  expect(result.status).toBe("ok");
  expect(result.runs).toHaveLength(4);
  expect(submitted()).toHaveLength(4);
});

test("leaves a live study's jobs alone on an interrupt, but cancels those of a killed one", async () => {
  const first = start(...CLOSED, ...TWO);
  await until("PENDING", 2);
  const firsts = submitted();
  const interruptAnother = async () => {
    const another = start(...CLOSED);
    await until("PENDING", 4);
    another.process.kill("SIGINT");
    await another.ended;
  };
  await interruptAnother();
  expect(cluster.jobs("PENDING")).toEqual(firsts);
  first.process.kill("SIGKILL");
  await first.ended;
  await interruptAnother();
  expect(cluster.jobs("PENDING")).toEqual([]);
});

test("makes a row of each job that Slurm kills, and submits it again next time", async () => {
  fs.writeFileSync(cluster.gate, "");
  const study = start(...TWO, "--threads", "2");
  await until("RUNNING", 1);
  cluster.run("scancel", ...cluster.jobs("PENDING"));
  const node = `NodeName=${cluster.jobs("RUNNING", "%N")[0]}`;
  cluster.run("scontrol", "update", node, "State=DOWN", "Reason=test");
  cluster.run("scontrol", "update", node, "State=RESUME");
  const result = await study.result();
  expect(result).toMatchObject({ exit: 1, status: "failed" });
  expect(errors(result).map(({ message }) => /^Slurm job \S+ (.*?)\./.exec(message)?.[1])).toEqual([
    "lost its node",
    "was cancelled",
  ]);

  fs.rmSync(cluster.gate);
  expect(await start(...TWO).result()).toMatchObject({ status: "ok", reused: 0 });
  expect(submitted()).toHaveLength(4);
});

test("brings back the report of a run that its own limit stopped", async () => {
  const result = await start(...ONE, "--memory-limit", "1").result();
  expect(errors(result)[0].message).toContain("its memory limit of 1 MB");
});

test("queues no more than --jobs runs at once", async () => {
  const study = start(...CLOSED, ...TWO, "--jobs", "1");
  for (const count of [1, 2]) {
    await eventually(() => expect(submitted()).toHaveLength(count));
    expect(cluster.jobs("PENDING")).toHaveLength(1);
    release(cluster.jobs("PENDING"));
  }
  expect((await study.result()).status).toBe("ok");
});

test("halves its arrays while Slurm says that the user has too many jobs", async () => {
  // The limit itself needs an accounting database, so a wrapper refuses arrays as Slurm would.
  const wrapper = `#!/bin/sh
case "$*" in *--array=0-0*) PATH=\${PATH#*:} exec sbatch "$@" ;; esac
echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1`;
  fs.writeFileSync(join(cluster.folder, "sbatch"), wrapper, { mode: 0o755 });
  const PATH = `${cluster.folder}:${cluster.env.PATH}`;
  expect((await cluster.study(folder, ["a.mpde", "--slurm", ...TWO], { PATH }).result()).status).toBe("ok");
  expect(submitted().map((id) => id.split("_")[1])).toEqual(["0", "0"]);
});

test("says so if the nodes cannot see the store", async () => {
  const study = start(...CLOSED, ...ONE);
  await until("PENDING", 1);
  fs.renameSync(join(folder, ".mpde-store"), join(folder, "unmounted"));
  release(submitted());
  const { exit, diagnostics } = await study.result();
  expect(exit).toBe(2);
  expect(diagnostics[0].message).toContain(`cannot see or write the store ${fs.realpathSync(folder)}`);
});

test.each([
  ["--partition $(nowhere)", /invalid partition specified: \$\(nowhere\).*Give --partition/],
  ["--memory 1T", /Lower --memory/],
  ["--partition brief --time 6", /less time than --time/],
])("explains why Slurm will not run %s, and leaves no job", async (options, message) => {
  const { exit, diagnostics } = await start(...options.split(" ")).result();
  expect(exit).toBe(2);
  expect(diagnostics).toMatchObject([{ code: "slurm", message: expect.stringMatching(message) as string }]);
  expect(cluster.jobs("PENDING,RUNNING")).toEqual([]);
});

test("says so if Slurm is not installed", async () => {
  const { exit, diagnostics } = await cluster.study(folder, ["a.mpde", "--slurm"], { PATH: folder }).result();
  expect(exit).toBe(2);
  expect(diagnostics[0].message).toMatch(/not on the PATH.*leave out --slurm/);
});

// Last, because it stops the cluster.
test("says so if the controller is down", async () => {
  cluster.stop();
  fs.appendFileSync(cluster.env.SLURM_CONF, "MessageTimeout=1\n");
  const { exit, diagnostics } = await start().result();
  expect(exit).toBe(2);
  expect(diagnostics[0].message).toMatch(/controller does not answer/);
});
