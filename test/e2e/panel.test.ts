import type { Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { emptyReport, type Fields } from "../../server/report/report";
import { summarize } from "../../server/report/summary";
import { linearAxis } from "../../webview/charts/axis";
import { colourBands, palette } from "../../webview/fields/palette";
import { PanelBrowser } from "../webview/browser";
import { adapted, grid, line, nested, SHAPES, solved, stateOf, withMaps } from "../webview/reports";
import { THEMES } from "../webview/themes";

let browser: PanelBrowser;
beforeAll(async () => void (browser = await PanelBrowser.launch()));
afterAll(() => browser.close());
afterEach(() => expect(browser.faults).toEqual([]));

const showing = (fields: Fields) => stateOf({ report: { ...emptyReport("ok"), fields } });

/** The value and then the coordinates in the read-out. */
async function readout(page: Page) {
  await browser.settle();
  const text = await page.locator("#readout").innerText();
  return [...text.matchAll(/= ([^ ,]+)/g)].map((match) => Number(match[1]));
}

/** Points a little off the middle of the picture, and gives the read-out and the colour on the screen. */
async function probe(page: Page, dx: number, dy: number) {
  await page.locator("#stage").scrollIntoViewIfNeeded();
  const box = (await page.locator("#stage").boundingBox())!;
  const [x, y] = [Math.round(box.x + box.width / 2 + dx), Math.round(box.y + box.height / 2 + dy)];
  await page.mouse.move(x, y);
  const numbers = await readout(page);
  const png = await page.screenshot({ clip: { x, y, width: 1, height: 1 } });
  const colour = await page.evaluate(
    async (bytes) => {
      const context = new OffscreenCanvas(1, 1).getContext("2d")!;
      context.drawImage(await createImageBitmap(new Blob([new Uint8Array(bytes)])), 0, 0);
      return [...context.getImageData(0, 0, 1, 1).data];
    },
    [...png],
  );
  return { numbers, colour };
}

/** Where a colour lies on the colour bar, from 0 to 1. */
function levelOf(colour: number[], kind: "solution" | "error") {
  const distances = palette(kind).map((hex) =>
    Math.hypot(
      ...[0, 1, 2].map(
        (channel) => parseInt(hex.slice(1 + 2 * channel, 3 + 2 * channel), 16) - colour[channel],
      ),
    ),
  );
  expect(Math.min(...distances)).toBeLessThan(4);
  return distances.indexOf(Math.min(...distances)) / 255;
}

describe("the panel", () => {
  it("answers first, and goes to a part's line by pointer or keyboard", async () => {
    const page = await browser.inEditor(stateOf({ report: solved() }));
    expect(await page.locator("#answer").innerText()).toBe(summarize(solved()));
    await page.locator('[data-part="discretization"]').click();
    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await page.locator(".diagnostic").click();
    await expect
      .poll(() => browser.sent)
      .toEqual([{ type: "ready" }, ...[5, 9, 17].map((number) => ({ type: "reveal", range: line(number) }))]);
  });

  it("draws bounds, estimates and the previous run apart, on one log scale", async () => {
    const previous = solved();
    previous.error!.parts.assembly.upper = 0.28;
    const page = await browser.inEditor(stateOf({ report: solved(), previous }));
    const marks = (part: string, kind: string) => page.locator(`[data-part="${part}"] .plot .${kind} > *`);
    expect([
      await marks("algebraic", "proven").count(),
      await marks("algebraic", "estimated").count(),
    ]).toEqual([0, 2]);
    const end = async (part: string, index: number) =>
      Number(await marks(part, "proven").nth(index).getAttribute("x2"));
    const decade = (await end("assembly", 0)) - (await end("assembly", 1));
    const tolerance = Number(await marks("assembly", "tolerance").getAttribute("x1"));
    expect((tolerance - (await end("discretization", 1))) / decade).toBeCloseTo(Math.log10(0.01 / 4e-3), 6);
    expect(await page.locator('[data-part="assembly"] .change').innerText()).toBe(
      "was <= 0.28, now 10× smaller",
    );
  });

  it("follows a run from its start to its end, and then an edit", async () => {
    const page = await browser.inEditor(stateOf({}));
    expect(await page.locator("#empty").innerText()).toContain("no result yet");
    await page.locator("#run").click();
    await browser.post({ type: "status", stale: false, progress: { stage: "assembly", fraction: 0.25 } });
    expect(await page.locator("progress").getAttribute("value")).toBe("0.25");
    await browser.post({
      type: "status",
      stale: false,
      progress: { stage: "cg", history: solved().history.slice(0, 1) },
    });
    expect(await page.locator("#status").innerText()).toBe("Running: cg");
    expect(await page.getByRole("img", { name: "algebraic error against iteration" }).count()).toBe(1);
    await page.keyboard.press("Enter");
    await expect.poll(() => browser.sent.map(({ type }) => type)).toEqual(["ready", "run", "cancel"]);
    await browser.post({ type: "state", state: stateOf({ report: solved() }) });
    expect(await page.locator("#cancel").isVisible()).toBe(false);
    await browser.post({ type: "status", stale: true });
    expect(await page.locator("#status").innerText()).toContain("Out of date");
    expect(await page.locator("#answer").isVisible()).toBe(true);
  });

  it("marks where each loop stopped, under the same step of the plot, and counts why", async () => {
    const page = await browser.inEditor(stateOf({ report: nested(20, 25) }));
    const middleOf = async (selector: string) => {
      const box = (await page.locator(selector).last().boundingBox())!;
      return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    };
    await page.locator(".lanes").scrollIntoViewIfNeeded();
    const tick = (await page.locator("#history").getByText("50", { exact: true }).boundingBox())!;
    const limit = await middleOf(".lanes .stop-limit > *");
    expect(Math.abs(limit.x - (tick.x + tick.width / 2))).toBeLessThan(1.5);
    await page.mouse.move(limit.x, limit.y);
    await expect
      .poll(() => page.locator(".lanes").textContent())
      .toContain("newton stopped at linearization step 50");
    expect(await page.locator(".lanes .stop-failure > *").count()).toBe(1);
    expect(await page.locator(".stops dt").allInnerTexts()).toEqual(["adapt", "newton", "cg"]);
    expect(await page.locator(".stops").innerText()).toContain("449 × balanced(0.1) was met");
  });

  it("shows figures that are not finite", async () => {
    const report = solved({ status: "failed", outputs: { heat: NaN } });
    Object.assign(report.error!, {
      total: { estimate: Infinity },
      solutionNorm: NaN,
      note: "It overflowed.",
    });
    report.error!.parts.algebraic.estimate = NaN;
    report.history[0].y[3] = Infinity;
    const page = await browser.inEditor(stateOf({ report }));
    const text = await page.locator("main").innerText();
    for (const words of ["No guarantee: It overflowed.", "~ Infinity", "NaN →", "Not drawn: 1 value"])
      expect(text).toContain(words);
  });

  it.each(THEMES)("fits 300 pixels in the %s theme", async (theme) => {
    const fields = withMaps(grid("hexahedron", 2), ["u", "solution", 1, (x) => 1e6 + 1e-3 * x]);
    const page = await browser.inEditor(stateOf({ report: solved({ fields }), previous: solved() }), {
      theme,
      width: 300,
    });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(300);
  });

  it("keeps its map, view and place across a new run and a reload", async () => {
    const state = stateOf({ report: solved() });
    const page = await browser.inEditor(state);
    await page.locator("#map").press("ArrowDown");
    await page.locator("#stage").focus();
    for (const key of ["+", "+", "ArrowRight", "ArrowUp", "ArrowUp"]) await page.keyboard.press(key);
    const [reading, scroll] = [await readout(page), await page.evaluate(() => scrollY)];
    expect(reading[0]).toBeLessThan(1e-2);
    expect(reading[2]).toBeGreaterThan(reading[1]);
    expect(scroll).toBeGreaterThan(0);
    await browser.post({ type: "state", state });
    expect(await readout(page)).toEqual(reading);
    await page.reload();
    await browser.post({ type: "state", state });
    expect(await page.evaluate(() => scrollY)).toBe(scroll);
    expect(await page.evaluate(() => sessionStorage.getItem("state"))).toContain(state.uri);
    await page.locator("#reset-view").press("Tab");
    expect(await readout(page)).toEqual(reading);
  });
});

describe("fields", () => {
  const cubic = (x: number, y: number, z: number) => ((x + 2 * y + 3 * z) / 6) ** 3;

  it.each(SHAPES)("on a %s read the true value, and show its colour", async (shape) => {
    const fields = grid(shape, 2);
    const most = cubic(1, Number(fields.dimension > 1), Number(fields.dimension > 2));
    const error = (x: number, y: number, z: number) => 1e-50 * (1 + (99 * (x + y + z)) / fields.dimension);
    const page = await browser.inEditor(
      showing(withMaps(fields, ["u", "solution", 3, cubic], ["e", "error", 5, error])),
    );
    await page.locator("#show-mesh").click();
    const solution = await probe(page, 41, -67);
    const [value, x, y = 0, z = 0] = solution.numbers;
    expect(value / most).toBeCloseTo(cubic(x, y, z) / most, 2);
    if (fields.dimension === 1) return;
    expect(z).toBe(fields.dimension === 3 ? 0.5 : 0);
    expect(levelOf(solution.colour, "solution")).toBeCloseTo(value / most, 2);
    await page.locator("#map").press("ArrowDown");
    const { numbers, colour } = await probe(page, 41, -67);
    expect(numbers[0] / error(x, y, z)).toBeCloseTo(1, 1.8);
    expect(levelOf(colour, "error")).toBeCloseTo(Math.log10(numbers[0] / 1e-50) / 2, 2);
  });

  it.each([
    [1e9, 1],
    [0, 1e-60],
  ])("are right on a domain at %d of size %d", async (origin, size) => {
    const fields = grid("quadrilateral", 4, (point) => point.map((x) => origin + size * x));
    const page = await browser.inEditor(showing(withMaps(fields, ["u", "solution", 1, (x) => x])));
    const { numbers, colour } = await probe(page, 42, 20);
    // The domain takes 96% of the picture's 440 pixels.
    expect((numbers[0] - origin) / size).toBeCloseTo(0.5 + 42.5 / 422.4, 2.5);
    expect(levelOf(colour, "solution")).toBeCloseTo(0.6, 2);
  });

  it("zoom about the pointer, down to a cell of a billionth of the domain", async () => {
    const lines = [0, 0.5, 0.5 + 1e-9, 1];
    const fields = grid("quadrilateral", 3, (point) => point.map((x) => lines[Math.round(3 * x)]));
    const page = await browser.inEditor(
      showing(withMaps(fields, ["u", "solution", 0, (x, y) => Number(x === 0.5 && y === 0.5)])),
    );
    await page.locator("#stage").focus();
    for (let step = 0; step < 47; step++) await page.keyboard.press("+");
    expect((await probe(page, 30, -30)).numbers[0]).toBe(1);
    expect((await probe(page, -30, -30)).numbers[0]).toBe(0);
    await page.locator("#reset-view").click();
    await page.locator("#stage").focus();
    const before = (await probe(page, 100, 50)).numbers;
    await page.mouse.wheel(0, -500);
    (await probe(page, 100, 50)).numbers.forEach((value, index) =>
      expect(value).toBeCloseTo(before[index], 2),
    );
    expect((await probe(page, 0, 50)).numbers[1]).toBeCloseTo(before[1] - 100 / 422.4 / 1.5 ** 5, 2);
  });

  it("turn a solid and move its cut", async () => {
    const page = await browser.inEditor(
      showing(withMaps(grid("tetrahedron", 3), ["u", "solution", 1, (x) => x])),
    );
    await page.locator("#cut-fraction").fill("0.6");
    expect((await probe(page, 0, 0)).numbers[3]).toBe(0.6);
    await page.mouse.down();
    const box = (await page.locator("#stage").boundingBox())!;
    await page.mouse.move(box.x + box.width / 2 + 374, box.y + box.height / 2);
    await page.mouse.up();
    expect((await probe(page, 0, 0)).numbers[3]).toBe(0);
    await page.locator("#cut-flipped").click();
    expect((await probe(page, 0, 0)).numbers[3]).toBe(0.6);
  });

  it("come back after the graphics context is lost", async () => {
    const page = await browser.inEditor(showing(solved().fields!));
    const before = await probe(page, 20, 7);
    await page.evaluate(async () => {
      const canvas = document.querySelector("canvas")!;
      const context = canvas.getContext("webgl2")!.getExtension("WEBGL_lose_context")!;
      canvas.addEventListener("webglcontextlost", () => setTimeout(() => context.restoreContext()));
      context.loseContext();
      await new Promise((resolve) => canvas.addEventListener("webglcontextrestored", resolve));
    });
    expect(await probe(page, 20, 7)).toEqual(before);
  });

  it("say so when WebGL 2 is missing", async () => {
    const page = await browser.inEditor(stateOf({}));
    await page.evaluate(() => void (HTMLCanvasElement.prototype.getContext = () => null));
    await browser.post({ type: "state", state: stateOf({ report: solved() }) });
    expect(await page.locator("#field-fault").innerText()).toContain("needs WebGL 2");
    expect(await page.locator("[data-part]").count()).toBe(4);
  });
});

describe("an adaptive run", () => {
  it("steps through its meshes by keyboard, keeping the view and each degree's colour", async () => {
    const page = await browser.standalone(stateOf({ report: adapted() }));
    await page.locator("#map").press("ArrowDown");
    await page.locator("#stage").focus();
    await page.keyboard.press("+");
    const bands = colourBands("count", linearAxis(0.5, 8.5));
    expect(new Set(bands).size).toBe(8);
    expect(await page.locator("#colour-bar [aria-label=rect] rect").count()).toBe(8);
    for (const [label, degree] of [
      ["Last mesh · 2,601 unknowns · error <= 0.0304", 6],
      ["Step 1 · 16 unknowns · error <= 0.25", 3],
      ["Step 0 · 4 unknowns · error <= 0.5", 2],
    ] as const) {
      const { numbers, colour } = await probe(page, 120, 30);
      expect(await page.locator("#step").getAttribute("aria-valuetext")).toBe(label);
      expect(numbers[0]).toBe(degree);
      expect(numbers[1]).toBeCloseTo(0.5 + 120 / 422.4 / 1.5, 2);
      const hex = colour.slice(0, 3).map((channel) => channel.toString(16).padStart(2, "0"));
      expect(`#${hex.join("")}`).toBe(bands[degree - 1]);
      await page.locator("#step").press("ArrowLeft");
    }
  });

  it("shades between its bounds, and labels each different slope", async () => {
    const page = await browser.inEditor(stateOf({ report: adapted() }));
    const plot = page.getByRole("img", { name: "energy error against unknowns" });
    expect(await plot.getByText("slope").allTextContents()).toEqual(["slope −0.50", "slope −1.00"]);
    expect(await plot.locator(".slope path").count()).toBe(2);
    expect(await plot.locator(".band path").count()).toBe(1);
  });

  it("marks the errors of outputs, and folds all tables but the first until they are opened", async () => {
    const state = stateOf({ report: adapted() });
    const page = await browser.inEditor(state);
    expect(await page.locator("#outputs").innerText()).toMatch(/heat\s+0.73\s+<= 0.0124\s+flux\s+2\s+~ 0.5/);
    expect(await page.locator("#tables").innerText()).toMatch(/Steps.*0\s+1,200\s+0.333\s+Bits$/s);
    await page.getByText("Solver cost (a model)").press("Enter");
    await browser.post({ type: "state", state });
    expect(await page.locator("#work").innerText()).toMatch(/not measure speed.*cg\s+fp16\s+12,345\s+2 MB/s);
  });
});

describe("the stand-alone report", () => {
  it("works offline, has no buttons for the editor, and follows the colour scheme", async () => {
    const page = await browser.standalone(stateOf({ report: solved() }), { offline: true });
    expect(await page.locator("#answer").innerText()).toBe(summarize(solved()));
    expect(await page.locator("#run, #cancel, #export, [data-part][role]").count()).toBe(0);
    expect((await probe(page, 0, 0)).numbers[0]).toBeCloseTo(1, 3);
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe("rgb(255, 255, 255)");
    await page.emulateMedia({ colorScheme: "dark" });
    await expect.poll(background).toBe("rgb(22, 24, 29)");
  });

  it("keeps users' text as text", async () => {
    const markup = `</script></title><!--<b id="made">"&amp;`;
    const report = solved({ outputs: { [markup]: 1 } });
    report.diagnostics[0].message = report.history[0].name = report.history[0].yLabel = markup;
    Object.assign(report.fields!.maps[0], { name: markup, description: markup });
    report.history[0].stops = [{ x: 1, layer: markup, because: markup }];
    report.error!.parts[markup] = { upper: 1, range: line(1), advice: markup };
    const page = await browser.standalone(stateOf({ title: markup, report }));
    expect(await page.locator("#made").count()).toBe(0);
    expect(await page.title()).toContain(markup);
    for (const place of [
      "h1",
      "#answer",
      "#diagnostics",
      "#outputs",
      "#history",
      ".stops",
      "#field-caption",
    ]) {
      expect(await page.locator(place).textContent()).toContain(markup);
    }
  });
});
