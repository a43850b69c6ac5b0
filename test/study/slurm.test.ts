// What needs no cluster. test/slurm has the rest.
import { expect, test } from "vitest";
import { slurmExecutor } from "../../server/cli/slurm-options";
import { causeOfLoss, unseenByNode } from "../../server/study/slurm/endings";
import { hasEnded, largestArray, parseQueue } from "../../server/study/slurm/queue";
import { Store } from "../../server/study/store";

const executorOf = (options: Record<string, string>, slurm = true) =>
  slurmExecutor({
    files: [],
    options: new Map(
      Object.entries({ ...options, ...(slurm && { slurm: "" }) }).map(([name, to]) => [name, [to]]),
    ),
  });

test("takes Slurm's notations, and refuses all else", () => {
  for (const time of ["5", "0:30", "2:00:00", "1-0", "1-12:30", "1-12:30:15"])
    expect(executorOf({ time })).toBeDefined();
  for (const memory of ["500", "500M", "4g", "1TB"]) expect(executorOf({ memory })).toBeDefined();
  for (const time of ["0", "0:00", "1h", "1.5", "-1", "1:2:3:4"])
    expect(() => executorOf({ time })).toThrow("--time needs a positive time");
  for (const memory of ["0", "0G", "1.5G", "G", "4 G"])
    expect(() => executorOf({ memory })).toThrow("--memory needs a positive");
  expect(() => executorOf({ partition: "a b" })).toThrow("--partition needs");
});

test("points to the local limits without --slurm", () => {
  expect(executorOf({}, false)).toBeUndefined();
  expect(() => executorOf({ time: "5" }, false)).toThrow(/needs --slurm.*--time-limit/);
  expect(() => executorOf({ memory: "5" }, false)).toThrow(/needs --slurm.*--memory-limit/);
});

test("reads both limits on an array's size", () => {
  expect(largestArray("MaxArraySize            = 40\nSchedulerParameters     = (null)\n")).toBe(40);
  expect(largestArray("MaxArraySize = 40\nSchedulerParameters = defer,max_array_tasks=7\n")).toBe(7);
  expect(largestArray("MaxArraySize = 0\n")).toBe(0);
});

test("reads the queue, with either notation of an exit code", () => {
  const jobs = parseQueue(
    "7_2|COMPLETING|0|a|None\n8|FAILED|24832|b|NonZeroExitCode\n9_0|FAILED|98:0|c|None\n",
  );
  expect(jobs.map(({ index, exitCode }) => [index, exitCode])).toEqual([
    [2, 0],
    [0, 97],
    [0, 98],
  ]);
  expect(jobs.map(hasEnded)).toEqual([false, true, true]);
  expect(unseenByNode(jobs[2], new Store("store"))).toContain("Install Node and mpde");
});

test.each([
  ["TIMEOUT|15|a|TimeLimit", /7_1 reached its time limit. Raise --time/],
  ["OUT_OF_MEMORY|253|a|OutOfMemory", /7_1 ran out of memory. Raise --memory/],
  ["FAILED|4021|a|JobLaunchFailure", /7_1 failed \(JobLaunchFailure\)/],
  ["FAILED|256|a|NonZeroExitCode", /exit code 1.*It wrote: disk full/],
])("names the cause of %s", (line, cause) => {
  expect(causeOfLoss(parseQueue(`7_1|${line}`)[0], "disk full")).toMatch(cause);
});
