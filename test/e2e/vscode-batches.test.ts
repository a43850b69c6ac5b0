import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { ENDLESS_STUDY, QUICK_STUDY, TUNABLE_PROBLEM } from "../support/batches";
import { launch, PATIENCE, shows } from "./vscode";

// One sitting: each test starts where the one before has left the editor.
describe("studies and tuning in VS Code", () => {
  const code = launch(
    { "sweep.mpde": QUICK_STUDY, "endless.mpde": ENDLESS_STUDY, "loose.mpde": TUNABLE_PROBLEM },
    { trusted: true },
  );
  const answer = () => code.panel.locator("#answer");
  const lens = (title: string) => code.editor.locator(".codelens-decoration a", { hasText: title });
  const text = () => code.editor.locator(".view-lines");

  it("starts a study from its lens, and exports it", async () => {
    await code.open("sweep.mpde");
    await lens("Run study (6 runs)").click();
    await shows(answer(), /^6 runs over .*6 solved/);
    await shows(code.panel.locator("#orders"), /fp64\s+0\.9\d\s+(0\.99|1\.00)/);
    await code.screenshot("study");

    const path = join(code.folder, "table.csv");
    await code.panel.locator("#export").click();
    await code.choose("CSV", "CSV");
    await code.saveAs(path);
    await expect.poll(() => existsSync(path), PATIENCE).toBe(true);
    expect(readFileSync(path, "utf8").trim().split("\n")).toHaveLength(7);
  });

  it("does the single run on save, and keeps the study a click away", async () => {
    await code.moveTo(1, 1);
    await code.page.keyboard.press("Control+S");
    await shows(answer(), /error in the energy norm/);
    await code.panel.locator("#other").click();
    await shows(answer(), /^6 runs/);
  });

  it("shows rows while a study runs, and leaves no process when it is cancelled", async () => {
    await code.open("endless.mpde");
    await code.command("mpde: Run Study");
    await shows(code.statusItem, /1 of 2 runs done/);
    await shows(code.panel.locator("#runs tbody tr"), /^2\s/);
    await code.panel.locator("#cancel").click();
    await shows(code.panel.locator(".headline"), /Study stopped/);
    await expect.poll(() => code.languageServers(), PATIENCE).toHaveLength(1);
  });

  it("refuses a tuning once the text has changed", async () => {
    await code.open("loose.mpde");
    await lens("Find cheapest precisions").click();
    const offer = code.page.locator(".notifications-toasts").getByRole("button", { name: "Apply" });
    await offer.waitFor();
    await code.screenshot("tuning");
    await code.moveTo(1, 1);
    await code.page.keyboard.press("Enter");
    await offer.click();
    await shows(code.page.locator(".notifications-toasts"), /not applied/);
    await shows(code.panel.locator("#applied"), /has changed/);
    await code.moveTo(1, 1);
    await code.page.keyboard.press("Control+Z");
  });

  it("applies a tuning as one edit, which one undo takes back", async () => {
    await code.panel.locator("#apply").click();
    await shows(code.panel.locator("#applied"), /Applied/);
    await code.page.locator(".tab.dirty").waitFor();
    await shows(text(), /(^|\n)precision/);
    await code.page.locator(".monaco-editor.focused").waitFor();
    await code.page.keyboard.press("Control+Z");
    await code.page.locator(".tab.dirty").waitFor({ state: "detached" });
    await code.panel.locator("#apply").waitFor();
  });
});
