// What a study and a tuning ask of their engine processes, and do when one dies.
import { beforeEach, expect, test } from "vitest";
import { type ChildSettings, defaultMemoryLimit } from "../../server/engine-child";
import type { AnyProblem } from "../../server/model/evolution";
import type { Report } from "../../server/report/report";
import { runProblem } from "../../server/run";
import { localPool } from "../../server/study/local-pool";
import { planStudy } from "../../server/study/plan";
import { runStudy } from "../../server/study/run-study";
import { lostRun } from "../../server/study/run-task";
import type { Engine } from "../../server/study/task";
import { tuneInChild } from "../../server/tune/in-child";
import { DECAY } from "../support/tuned";
import { parabola, scratchFolder } from "./problems";

let asked: ChildSettings[];
let crashes: (checked: Report, settings: ChildSettings) => boolean;
beforeEach(() => void ([asked, crashes] = [[], () => false]));

function start(): Engine {
  const engine = {
    alive: true,
    kill: (): void => void (engine.alive = false),
    run(problem: AnyProblem, checked: Report, settings: ChildSettings = {}): Promise<Report> {
      asked.push(settings);
      if (crashes(checked, settings)) engine.kill();
      return Promise.resolve(engine.alive ? runProblem(problem, checked) : lostRun("It died."));
    },
  };
  return engine;
}

const PLAN = planStudy(parabola("study { n in 2..4 }"));
async function statuses(store: string): Promise<string[]> {
  const { runs } = await runStudy(PLAN, { store, executor: localPool(2, start) });
  return runs.map(({ report }) => report.status);
}

test("a run that dies beside others is tried again alone, with all the memory", async () => {
  const [all, half] = [defaultMemoryLimit(), Math.round(defaultMemoryLimit() / 2)];
  crashes = ({ cells }, { memoryLimit }) => cells === 2 && memoryLimit === half;
  expect(await statuses(scratchFolder())).toEqual(["ok", "ok", "ok"]);
  expect(asked.map(({ memoryLimit }) => memoryLimit)).toEqual([half, half, half, all]);
});

test("a run that dies twice is a row, and the next start repeats only it", async () => {
  const store = scratchFolder();
  crashes = ({ cells }) => cells === 2;
  expect([await statuses(store), asked.length]).toEqual([["failed", "ok", "ok"], 4]);
  crashes = () => false;
  expect([await statuses(store), asked.length]).toEqual([["ok", "ok", "ok"], 5]);
});

test.each([undefined, 1e6, 2])(
  "a tuning's runs keep to its patience and to a limit of %s s",
  async (timeLimit) => {
    crashes = () => asked.length === 2;
    const text = `${DECAY}solver { forward_euler(steps = 20) }\nrequire error <= 0.02\n`;
    const { status, trials } = await tuneInChild(text, {}, { timeLimit }, start);
    expect([status, trials.slice(0, 2).map(({ status }) => status)]).toEqual(["ok", ["ok", "failed"]]);
    const [first, ...later] = asked.map((settings) => settings.timeLimit);
    expect(first).toBe(timeLimit);
    for (const limit of later) expect(limit).toBeLessThanOrEqual(Math.min(timeLimit ?? Infinity, 1e4));
  },
);
