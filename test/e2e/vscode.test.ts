import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { reportFromJson } from "../../server/report/json";
import { summarize } from "../../server/report/summary";
import { ENDLESS_PROBLEM, QUICK_PROBLEM } from "../support/problems";
import { launch, PATIENCE, shows } from "./vscode";

const PLATE = readFileSync("examples/plate.mpde", "utf8");
const lineOf = (words: string) => 1 + PLATE.split("\n").findIndex((line) => line.includes(words));

it("is packed into less than 3 MB", () => {
  expect(statSync("mpde.vsix").size).toBeLessThan(3e6);
});

// One sitting: each test starts where the one before has left the editor.
describe("in VS Code", () => {
  const code = launch(
    {
      "plate.mpde": PLATE,
      "endless.mpde": ENDLESS_PROBLEM,
      "typo.mpde": QUICK_PROBLEM.replace("lap", "lapp"),
    },
    { trusted: true },
  );
  const answer = () => code.panel.locator("#answer");
  const position = () => code.page.locator('[id="status.editor.selection"]');

  it("shows a bound on hovering a precision, before any run", async () => {
    await code.open("plate.mpde");
    await shows(code.editor.locator(".codelens-decoration"), /Run/);
    await shows(await code.hover(lineOf("storage = bf16"), 5), /bf16.*<= \d/s);
    await code.page.keyboard.press("Escape");
  });

  it("solves on save, and opens the breakdown without taking the keyboard", async () => {
    await code.page.keyboard.press("Control+S");
    await shows(answer(), /error in the energy norm is <= \d/);
    await shows(code.panel.locator("[data-part]"), /discretization.*assembly.*algebraic/is);
    await shows(code.statusItem, /error <= \d/);
    await shows(code.editor.locator(".codelens-decoration"), /largest part/);
    expect(await code.page.locator(".monaco-editor.focused").count()).toBe(1);
  });

  it("puts the run's diagnostic on the line to blame", async () => {
    await code.command("Problems: Focus on Problems View");
    await shows(
      code.page.locator(".markers-panel .monaco-list-row"),
      new RegExp(`assembly.*error-cause.*Ln ${lineOf("storage = bf16")},`, "is"),
    );
    await code.command("View: Toggle Panel Visibility");
  });

  it("reads well in a light and a dark theme", async () => {
    await code.command("View: Toggle Primary Side Bar Visibility");
    for (const [theme, name] of [
      ["light", "Light Modern"],
      ["dark", "Dark Modern"],
    ]) {
      await code.command("Preferences: Color Theme");
      await code.choose(name, name);
      await code.panel.locator(`body.vscode-${theme}`).waitFor();
      for (const [subject, words, column, expected] of [
        ["mesh", "mesh file", 7, /390 triangles/],
        ["equation", "pde u", 2, /guaranteed upper and lower/],
        ["editor", "storage = bf16", 5, /proven bound.*measured/s],
        ["precision", "precision {", 2, /role alone/],
      ] as const) {
        await shows(await code.hover(lineOf(words), column), expected);
        await code.screenshot(`${subject}-${theme}`);
        await code.page.keyboard.press("Escape");
      }
    }
  });

  it("leads from the answer to the warnings", async () => {
    await code.panel.getByRole("link", { name: /\d warnings?/ }).click();
    const top = () => code.panel.locator("#diagnostics").evaluate((node) => node.getBoundingClientRect().top);
    await expect.poll(top, PATIENCE).toBeLessThan(500);
  });

  it("marks the report stale after an edit, and still leads from a part to its line", async () => {
    await code.moveTo(1, 1);
    await code.page.keyboard.press("Enter");
    await shows(code.panel.locator("#status"), /Out of date/);
    await shows(code.statusItem, /stale/);
    await code.panel.locator('[data-part="assembly"]').click();
    await shows(position(), new RegExp(`Ln ${lineOf("storage = bf16") + 1},`));
  });

  it("completes a format, and sets the previous run beside the new one", async () => {
    const before = await answer().innerText();
    await code.moveTo(lineOf("storage = bf16") + 1, 13);
    await code.page.keyboard.press("Shift+End");
    await code.page.keyboard.press("Delete");
    await code.page.keyboard.press("Control+Space");
    await shows(code.page.locator(".suggest-widget .monaco-list-row"), /bf16/);
    await code.page.locator(".suggest-widget .monaco-list-row", { hasText: "bf16" }).first().click();
    await shows(code.editor.locator(".view-lines"), /storage = bf16/);

    await code.moveTo(lineOf("degree = 2") + 1, 25);
    await code.page.keyboard.press("Delete");
    await code.page.keyboard.type("1");
    await code.page.keyboard.press("Control+S");
    await expect.poll(() => answer().innerText(), PATIENCE).not.toBe(before);
    await shows(code.panel.locator("body"), /previous/i);
  });

  it("exports the report in each format", async () => {
    const exported: Record<string, string> = {};
    for (const format of ["HTML", "VTU", "JSON"]) {
      const path = join(code.folder, `plate.${format.toLowerCase()}`);
      await code.command("mpde: Export Report...");
      await code.choose(format, format);
      await code.saveAs(path);
      await expect.poll(() => existsSync(path), PATIENCE).toBe(true);
      exported[format] = readFileSync(path, "utf8");
    }
    expect(exported.HTML).toContain("<title>plate.mpde");
    expect(exported.VTU).toContain("<UnstructuredGrid>");
    expect(summarize(reportFromJson(exported.JSON))).toBe(await answer().innerText());
  });

  it("keeps the report across a window reload", async () => {
    const before = await answer().innerText();
    await code.page.reload();
    expect(await answer().innerText()).toBe(before);
    await code.panel.locator("canvas").first().waitFor();
    await shows(code.panel.locator("#status"), /^$/);
  });

  it("applies a quick fix, while the panel follows the active problem", async () => {
    await code.open("typo.mpde");
    await shows(code.panel.locator("h1"), /typo\.mpde/);
    await shows(code.statusItem, /fix errors/);
    await code.editor.locator(".squiggly-error").first().waitFor();
    await code.moveTo(3, 6);
    await code.page.keyboard.press("Control+.");
    await shows(code.page.locator(".action-widget .monaco-list-row.focused"), /lap/);
    await code.page.keyboard.press("Enter");
    await shows(code.editor.locator(".view-lines"), /-lap\(u\)/);
    await shows(code.statusItem, /mpde: run/);
  });

  it("cancels a run from the panel and from the status bar", async () => {
    await code.open("endless.mpde");
    for (const button of [code.panel.locator("#cancel"), code.statusItem]) {
      await code.command("View: Focus First Editor Group");
      await code.page.getByRole("button", { name: "Run Problem" }).click();
      await shows(code.panel.locator("#status"), /Running: (?!starting)/);
      await code.screenshot("running");
      await button.click();
      await shows(code.statusItem, /mpde: run/);
    }
  });

  it("restarts a crashed server with a message, and then runs an untitled file", async () => {
    await code.command("mpde: Run Problem");
    await shows(code.panel.locator("#status"), /Running/);
    for (const id of code.languageServers()) process.kill(id, "SIGKILL");
    await shows(code.page.locator(".notifications-toasts"), /server ended unexpectedly/);
    await shows(code.statusItem, /mpde: run/);

    await code.command("File: New Untitled Text File");
    await code.page.locator('.monaco-editor.focused[data-uri^="untitled"]').waitFor();
    await code.page.keyboard.insertText(QUICK_PROBLEM);
    await code.command("Change Language Mode");
    await code.choose("mpde", "mpde");
    await shows(code.panel.locator("h1"), /Untitled/);
    await code.command("mpde: Run Problem");
    await shows(code.statusItem, /not met, error <= /);
    await shows(code.editor.locator(".view-lines"), /defaults: .* solver { direct }/);
  });

  it("copies an example with its mesh, and overwrites no other mesh", async () => {
    const folder = join(code.folder, "new");
    mkdirSync(folder);
    writeFileSync(join(folder, "plate.msh"), "someone's own");
    await code.command("mpde: New Problem from Example...");
    await code.choose("plate", "plate");
    await code.saveAs(join(folder, "mine.mpde"));
    await shows(code.editor.locator(".view-lines"), /file\("plate-2\.msh"\)/);
    await code.command("mpde: Run Problem");
    await shows(code.panel.locator("h1"), /mine\.mpde/);
    await shows(answer(), /<= \d/);
    expect(readFileSync(join(folder, "plate.msh"), "utf8")).toBe("someone's own");
  });
});

describe("in an untrusted workspace", () => {
  const code = launch({ "endless.mpde": ENDLESS_PROBLEM }, { trusted: false });

  it("checks, and runs on command but not on save", async () => {
    await code.open("endless.mpde");
    await shows(code.page.locator(".statusbar"), /Restricted Mode/);
    await shows(code.editor.locator(".codelens-decoration"), /Run/);
    await code.page.keyboard.press("Enter");
    await code.page.locator(".tab.dirty").waitFor();
    await code.page.keyboard.press("Control+S");
    await code.page.locator(".tab.dirty").waitFor({ state: "detached" });

    // The server answers in order, so a run would show before this error does.
    await code.page.keyboard.type(")");
    await shows(code.statusItem, /fix errors/);
    expect(await code.page.locator("iframe.webview").count()).toBe(0);
    await code.page.keyboard.press("Backspace");
    await code.command("mpde: Run Problem");
    await shows(code.panel.locator("#status"), /Running/);
  });
});
