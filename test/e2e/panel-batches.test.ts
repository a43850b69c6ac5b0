import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { type Batch, tuningBatch } from "../../server/report/batch";
import { emptyReport, type Report } from "../../server/report/report";
import { emptyStudy, type Study } from "../../server/report/study";
import type { Trial, Tuning } from "../../server/report/tuning";
import { PanelBrowser } from "../webview/browser";
import { line, stateOf } from "../webview/reports";

let browser: PanelBrowser;
beforeAll(async () => void (browser = await PanelBrowser.launch()));
afterAll(() => browser.close());
afterEach(() => expect(browser.faults).toEqual([]));

const MARKUP = '<img src="x">';
const texts = (selector: string) => browser.page.locator(selector).allTextContents();

/** Of second order, until rounding is the larger part. */
function converging(n: number, rounding: number): Report {
  const part = (actual: number) => ({ actual, range: line(1), advice: "" });
  const actual = Math.max(n ** -2, rounding);
  const parts = { discretization: part(n ** -2), assembly: part(rounding) };
  const error = { norm: "energy", solutionNorm: 1, total: { actual, upper: 2 * actual }, parts };
  return { ...emptyReport("ok"), cells: n * n, error };
}

const FAILED = emptyReport("failed", [
  { code: "engine-failure", severity: "error", message: `It broke at ${MARKUP}.`, range: line(1) },
]);

const STUDY: Study = {
  ...emptyStudy("failed"),
  sweeps: [
    { name: "n", kind: "number", values: [4, 8, 16, 32], range: line(1) },
    { name: "format", kind: "format", values: ["fp16", MARKUP], range: line(2) },
  ],
  runs: [4, 8, 16, 32].flatMap((n) => [
    { set: { n, format: "fp16" }, report: converging(n, 1 / 128) },
    { set: { n, format: MARKUP }, report: n === 32 ? FAILED : converging(n, 0) },
  ]),
};

describe("a study's page", () => {
  const batch: Batch = { kind: "study", study: STUDY };

  it("draws a curve for each format, with orders, bounds apart, and where rounding takes over", async () => {
    const page = await browser.standalone(stateOf({ batch }));
    expect(await texts("#orders tbody tr")).toEqual(["fp162.001.000.00", `${MARKUP}2.002.00`]);
    expect(await texts("#rounding-notes li")).toEqual([expect.stringMatching(/fp16.*at n = 16,/)]);
    expect(await texts(".chart .actual text")).toEqual(Array(7).fill("●"));
    expect(await texts(".chart .upper text")).toEqual(Array(7).fill("▼"));
    const ring = (await page.locator(".chart .rounding circle").boundingBox())!;
    const third = (await page.locator(".chart .actual text").nth(2).boundingBox())!;
    expect(ring.x + ring.width / 2).toBeCloseTo(third.x + third.width / 2, 0);
    await page.locator("#study-bounds").click();
    await browser.settle();
    expect(await texts(".chart .upper text")).toEqual([]);
  });

  it("lists a failed run with its message, as text", async () => {
    const page = await browser.standalone(stateOf({ batch }));
    expect(await texts('#runs tr[data-status="failed"]')).toEqual([
      `32${MARKUP}failed`,
      `It broke at ${MARKUP}.`,
    ]);
    expect(await page.locator("#runs tbody tr").count()).toBe(8 + 1);
    expect(await page.locator("img").count()).toBe(0);
  });

  it("keeps the chosen axis as runs come in", async () => {
    const partial: Batch = {
      kind: "study",
      study: { ...STUDY, status: "stopped", runs: STUDY.runs.slice(0, 3) },
    };
    const page = await browser.inEditor(stateOf({ batch: partial, progress: { stage: "study" } }));
    expect(await texts(".answer p")).toEqual(["Study under way", expect.stringMatching(/^3 of 8 runs/)]);
    await page.locator("#study-axis").click();
    await page.locator("vscode-option", { hasText: "format" }).click();
    await browser.post({ type: "state", state: stateOf({ batch }) });
    expect(await texts('[aria-label="Curves"] li')).toEqual(["n = 4", "n = 8", "n = 16", "n = 32"]);
    await page.locator("#run").click();
    await expect.poll(() => browser.sent.at(-1)).toEqual({ type: "study" });
  });
});

describe("a tuning's page", () => {
  const trial = (storage: string, cost: number, error: number): Trial => {
    const met = error <= 0.1;
    return { choices: { storage }, status: met ? "ok" : "unmet", cost, error, judgedOn: "upper", met };
  };
  const tuning: Tuning = {
    version: 1,
    status: "ok",
    diagnostics: [],
    choices: { storage: "fp16" },
    cost: 250,
    baselineCost: 1000,
    report: emptyReport("ok"),
    trials: [trial("fp64", 1000, 0.01), trial("e4m3", 125, 1), trial("fp16", 250, 0.05)],
    edits: [{ range: line(1), newText: "precision fp16" }],
    requirement: { tolerance: 0.1, relative: false, range: line(2) },
  };
  const batch = tuningBatch(tuning);

  it("puts the answer under the tolerance, at its share of the cost, and applies it", async () => {
    const page = await browser.inEditor(stateOf({ batch }));
    expect(await page.locator("#answer").innerText()).toMatch(/25% of the modelled cost.*<= 0.05, a proven/);
    const at = async (selector: string, name: string) =>
      Number(await page.locator(`.chart ${selector}`).getAttribute(name));
    const [left, right] = [await at(".tolerance line", "x1"), await at(".tolerance line", "x2")];
    expect(((await at(".chosen circle", "cx")) - left) / (right - left)).toBeCloseTo(0.25, 1);
    expect(await at(".chosen circle", "cy")).toBeGreaterThan(await at(".tolerance line", "y1"));
    await page.locator("#apply").click();
    await expect.poll(() => browser.sent.at(-1)).toEqual({ type: "applyTuning" });
  });

  it("has no button once the file has changed, or outside the editor", async () => {
    const page = await browser.inEditor(stateOf({ batch, stale: true }));
    expect(await page.locator("#applied").innerText()).toMatch(/has changed/);
    expect(await page.locator("#apply").count()).toBe(0);
    await browser.standalone(stateOf({ batch }));
    expect(await texts("#choices dd, #apply")).toEqual(["fp16"]);
  });
});
