import { describe, expect, it } from "vitest";
import { costErrorFront, type Trial } from "../../server/report/tuning";
import { runProblem } from "../../server/run";
import { applyEdits } from "../../server/tune/rewrite";
import { totalCost } from "../../server/tune/space";
import { solved } from "../support/solved";
import { DECAY, POISSON, tuned } from "../support/tuned";

const LOOSE = `${POISSON}\nrequire error <= 0.12\n`;
const STEPS = `${DECAY}\nsolver { forward_euler(steps = 20) }\nrequire error <= 0.02\n`;

describe("tune", () => {
  it("reports the run of the text that it writes, and then has nothing to change", async () => {
    const { status, cost, baselineCost, report, written, trials } = await tuned(LOOSE);
    expect(status).toBe("ok");
    expect(trials.length).toBeLessThanOrEqual(30);
    expect(baselineCost).toBe(totalCost(solved(LOOSE).cost!));
    expect(cost).toBeLessThan(0.3 * baselineCost!);
    const again = solved(written);
    expect(again.error).toEqual(report.error);
    expect(again.error!.total.upper).toBeLessThanOrEqual(0.12);
    expect(totalCost(again.cost!)).toBe(cost);
    const once = await tuned(STEPS);
    expect((await tuned(once.written)).edits).toEqual([]);
  });

  it("asks for a `require`, with a fix that makes tuning possible", async () => {
    const { status, diagnostics } = await tuned(DECAY);
    expect([status, diagnostics[0].code]).toEqual(["invalid", "tune-needs-require"]);
    expect((await tuned(applyEdits(DECAY, diagnostics[0].fixes![0].edits))).status).toBe("ok");
  });

  it("says what to change if fp64 misses", async () => {
    const { status, diagnostics, trials, edits } = await tuned(
      `precision fp16\n${POISSON}require error <= 1e-4\n`,
    );
    expect([status, trials.length, edits]).toEqual(["unmet", 1, []]);
    expect(diagnostics[0].message).toMatch(/largest part is discretization.*refine/);
    expect(diagnostics[0].range.start.line).toBe(1);
  });

  it("warns if its answer would end a study's sweep of formats", async () => {
    const swept = STEPS.replace("steps = 20", "steps = n, precision = f");
    const text = `let f = fp64\nlet n = 20\n${swept}study {\n  n in [20, 40]\n  f in [fp32, fp64]\n}\n`;
    const { diagnostics } = await tuned(text);
    expect(diagnostics.map(({ code, range }) => [code, text.split("\n")[range.start.line]])).toEqual([
      ["tune-ends-sweep", "  f in [fp32, fp64]"],
    ]);
  });

  it("keeps rounding options", async () => {
    const { choices } = await tuned(`${STEPS}precision fp32(rounding = stochastic)\n`);
    for (const format of Object.values(choices)) expect(format).toMatch(/^(?!fp32).*stochastic/);
  });

  it("stays on the tile unit, unless none of its formats will do", async () => {
    const onUnit = "precision {\n  storage = fp16\n  unit = v100\n}\n";
    const { choices, trials } = await tuned(LOOSE + onUnit);
    expect([trials[0].choices.unit, choices.unit, choices.storage]).toEqual(["none", "v100", "fp16"]);
    const exact = "mesh interval(cells = 3)\npde u { u = 0.1 + x }\nrequire error <= 1e-6\n";
    const dropped = await tuned(exact + onUnit);
    expect([dropped.choices.unit, dropped.diagnostics[0].code]).toEqual(["none", "tune-unit-dropped"]);
  });

  it("does not count a run that loses its proven bound", async () => {
    let runs = 0;
    const { cost, baselineCost, trials } = await tuned(LOOSE, {
      run(problem, checked) {
        const report = runProblem(problem, checked);
        if (runs++ > 0 && report.verdict) report.verdict.judgedOn = "estimate";
        return report;
      },
    });
    expect(cost).toBe(baselineCost);
    expect(trials[1].note).toMatch(/proven/);
  });

  it("gives the best answer so far when aborted, and limits every run after the first", async () => {
    const controller = new AbortController();
    const limits: (number | undefined)[] = [];
    const { status, trials, cost } = await tuned(LOOSE, {
      signal: controller.signal,
      run(problem, checked, { timeLimit }) {
        if (limits.push(timeLimit) === 2) controller.abort();
        return runProblem(problem, checked);
      },
    });
    expect([status, trials.length, cost]).toEqual(["stopped", 2, trials[1].cost]);
    expect(limits.map(Number.isFinite)).toEqual([false, true]);
  });
});

it("leaves dominated and unproven trials off the front", () => {
  const trial = (cost: number, error: number, judgedOn: Trial["judgedOn"] = "upper"): Trial => ({
    choices: {},
    status: "ok",
    met: true,
    cost,
    error,
    judgedOn,
  });
  const trials = [trial(8, 1), trial(4, 2), trial(5, 3), trial(2, 5), trial(1, 1, "estimate")];
  expect(costErrorFront(trials).map(({ cost }) => cost)).toEqual([2, 4, 8]);
});
