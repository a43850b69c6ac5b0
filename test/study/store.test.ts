import * as fs from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../server/index";
import { reportToJson } from "../../server/report/json";
import { emptyReport, type Report } from "../../server/report/report";
import { FILE_START } from "../../server/report/study";
import { planStudy } from "../../server/study/plan";
import { runStudy } from "../../server/study/run-study";
import { runTask } from "../../server/study/run-task";
import { defaultStore, Store } from "../../server/study/store";
import type { Executor } from "../../server/study/task";
import { parabola, scratchFolder } from "./problems";

const TEXT = parabola("study { n in 2..3 }");
const tasksOf = (text: string, options = {}) => planStudy(text, options).cases.map(({ task }) => task);
const keysOf = (text: string, options = {}) => tasksOf(text, options).map(({ key }) => key);
const figures = (report?: Report) =>
  report &&
  reportToJson({ ...report, timings: {}, diagnostics: report.diagnostics.map((d) => ({ ...d, fixes: [] })) });

test("a key follows the code and the values, and not the comments or the rest of the sweep", () => {
  const [two, three] = keysOf(TEXT);
  expect(two).not.toBe(three);
  expect(keysOf(`# new\r\n${parabola("study {\n  n in [3, 1 + 1, 9] # more\n}")}`).slice(0, 2)).toEqual([
    three,
    two,
  ]);
  expect(keysOf(TEXT, { set: { n: "3" }, limits: { timeLimit: 1 } })).toEqual([three]);
  expect(keysOf(TEXT.replace("= 2", "= 3"))).not.toContain(two);
  expect(keysOf(TEXT, { set: { p: 2 } })).not.toContain(two);
  const named = (name: string) => keysOf(`let _name = "a # ${name}"\n${TEXT}`)[0];
  expect(named("b")).not.toBe(named("c"));
});

test("a key follows the contents of the run's own mesh, and a run refuses a mesh or build that changed", async () => {
  const folder = scratchFolder();
  const [a, b] = ["a.msh", "b.msh"].map((name) => join(folder, name));
  for (const mesh of [a, b]) fs.copyFileSync("examples/plate.msh", mesh);
  const text = `let m = "a.msh"\nmesh file(m)\npde u { u = 1 }\nstudy { m in ["a.msh", "b.msh"] }`;
  const options = { path: join(folder, "a.mpde") };
  expect(planStudy(text, options).inputs).toEqual([options.path, a, b]);
  const before = tasksOf(text, options);
  fs.appendFileSync(b, "\n");
  expect(keysOf(text, options).map((key, index) => key === before[index].key)).toEqual([true, false]);

  const store = new Store(folder);
  expect((await runTask(before[1], store)).diagnostics[0].message).toMatch(/b.msh has changed/);
  expect((await runTask({ ...before[0], build: "0" }, store)).diagnostics[0].message).toMatch(
    /began with mpde 0/,
  );
  expect(before.some((task) => store.has(task))).toBe(false);
});

test("a stored report equals a fresh one, wherever comments and the study are put", () => {
  const store = new Store(scratchFolder());
  const [task] = tasksOf(TEXT);
  store.write(task, run(TEXT, task));
  const edits = fc.array(fc.constantFrom("\n", " # why\n", "\n\n# note\n", "\r\n"), {
    minLength: 11,
    maxLength: 11,
  });
  fc.assert(
    fc.property(edits, (breaks) => {
      const code = parabola("").trimEnd().split("\n");
      const text = `study {\n  n in [2, 7]\n}\n${code.map((line, index) => line + breaks[index]).join("")}`;
      const [moved] = tasksOf(text);
      expect(figures(store.read(moved))).toBe(figures(run(text, moved)));
    }),
    { numRuns: 8 },
  );
});

test("a report that cites a line by its number is not moved", () => {
  const store = new Store(scratchFolder());
  const [task] = tasksOf(TEXT);
  store.write(
    task,
    emptyReport("failed", [
      { code: "duplicate", severity: "error", message: "See line 3.", range: FILE_START },
    ]),
  );
  expect(store.has(task)).toBe(true);
  expect(store.has(tasksOf(`# moved\n${TEXT}`)[0])).toBe(false);
});

test("an entry that is cut, altered or misnamed is absent", () => {
  const folder = scratchFolder();
  const store = new Store(folder);
  const [task, other] = tasksOf(TEXT);
  const report = { ...emptyReport("ok"), outputs: { mass: NaN, heat: 1.25 } };
  store.write(task, report);
  expect(store.read(task)).toEqual(report);
  const path = join(folder, "v1", `${task.key}.jsonl`);
  const whole = fs.readFileSync(path, "utf8");
  fs.writeFileSync(join(folder, "v1", `${other.key}.jsonl`), whole);
  expect(store.has(other)).toBe(false);
  const cuts = [0, 10, whole.indexOf("\n"), whole.length - 2].map((end) => whole.slice(0, end));
  for (const damaged of [
    ...cuts,
    "null\n",
    whole.replace("1.25", "1.26"),
    whole.replace('"format":1', '"format":2'),
  ]) {
    fs.writeFileSync(path, damaged);
    expect(store.has(task)).toBe(false);
  }
});

test("the default store is beside the problem, unless that folder is read-only", () => {
  const folder = scratchFolder();
  expect(defaultStore(join(folder, "a.mpde"))).toBe(join(folder, ".mpde-store"));
  fs.chmodSync(folder, 0o555);
  expect(defaultStore(join(folder, "a.mpde"))).toMatch(/mpde.store$/);
  expect(defaultStore(join(folder, "a.mpde"))).not.toContain(folder);
});

test("an executor gets only what is missing, and a run that it loses is a row", async () => {
  const store = scratchFolder();
  const given: number[] = [];
  const firstOnly: Executor = {
    execute(tasks, store) {
      given.push(tasks.length);
      store.write(tasks[0], emptyReport("ok"));
      return Promise.resolve();
    },
  };
  const start = () => runStudy(planStudy(TEXT), { store, executor: firstOnly });
  expect((await start()).runs.map(({ report }) => report.status)).toEqual(["ok", "failed"]);
  expect(await start()).toMatchObject({ status: "ok", reused: 1 });
  expect(await start()).toMatchObject({ status: "ok", reused: 2 });
  expect(given).toEqual([2, 1]);
});

test("a store hides its own folder from git, and changes nothing in a folder that was there", () => {
  const [fresh, used] = [scratchFolder(), scratchFolder()];
  fs.mkdirSync(join(used, "v1"));
  fs.writeFileSync(join(used, "v1", ".gitignore"), "mine");
  const contents = [fresh, used].map((folder) => {
    new Store(folder).open();
    const entries = join(folder, "v1");
    return fs.readdirSync(entries).map((name) => fs.readFileSync(join(entries, name), "utf8"));
  });
  expect(contents).toEqual([["*\n"], ["mine"]]);
});
