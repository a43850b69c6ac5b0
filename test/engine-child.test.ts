import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { inspect } from "../server/check";
import { type ChildSettings, EngineChild } from "../server/engine-child";
import { runProblem } from "../server/run";
import { ENDLESS_PROBLEM, QUICK_PROBLEM } from "./support/problems";

function run(engine: EngineChild, text: string, settings?: ChildSettings) {
  onTestFinished(() => engine.kill());
  const { problem, report } = inspect(text);
  return engine.run(problem ?? expect.fail("invalid problem"), report, settings);
}

/** An engine that is only this script. */
function engineOf(script: string) {
  const folder = mkdtempSync(join(tmpdir(), "mpde-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "engine.js"), script);
  return new EngineChild(join(folder, "engine.js"));
}

it("gives the same report as a run in this process, after a rehearsal and when used again", async () => {
  const { problem, report } = inspect(QUICK_PROBLEM);
  const direct = runProblem(problem ?? expect.fail(), report, { fields: true });
  const engine = new EngineChild();
  engine.rehearse(inspect(QUICK_PROBLEM.replace("[4, 4]", "[2, 3]")).problem ?? expect.fail());
  for (let i = 0; i < 2; i++) {
    expect(await run(engine, QUICK_PROBLEM, { fields: true })).toEqual({
      ...direct,
      timings: expect.anything() as unknown,
    });
  }
});

it("passes on progress, and ends when cancelled", async () => {
  const control = new AbortController();
  const engine = new EngineChild();
  const report = await run(engine, ENDLESS_PROBLEM, {
    signal: control.signal,
    onProgress: () => control.abort(),
  });
  expect(report.status).toBe("stopped");
  expect(engine.alive).toBe(false);
});

it("kills an engine that ignores its time limit", async () => {
  const engine = engineOf(`process.on("message", () => { for (;;); });`);
  const report = await run(engine, QUICK_PROBLEM, { timeLimit: 0.01 });
  expect(report).toMatchObject({ status: "stopped", diagnostics: [{ code: "time-limit" }] });
  expect(engine.alive).toBe(false);
});

it("reports an engine that cannot start, and one that is used after its end", async () => {
  const engine = engineOf("process.exit(7);");
  for (let i = 0; i < 2; i++) {
    const report = await run(engine, QUICK_PROBLEM);
    expect(report).toMatchObject({ status: "failed", diagnostics: [{ code: "engine-failure" }] });
  }
});
