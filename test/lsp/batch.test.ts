import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import type { ApplyWorkspaceEditParams, ShowMessageParams } from "vscode-languageserver";
import type { BatchResult } from "../../server/lsp/protocol";
import { ENDLESS_STUDY, QUICK_STUDY, TUNABLE_PROBLEM } from "../support/batches";
import { Editor, processes } from "../support/editor";
import { QUICK_PROBLEM } from "../support/problems";

const PATIENCE = { timeout: 60_000 };

let editor: Editor;
let folder: string;
beforeEach(() => {
  editor = new Editor();
  folder = mkdtempSync(join(tmpdir(), "mpde é "));
});
afterEach(() => {
  editor.quit();
  rmSync(folder, { recursive: true, maxRetries: 5 });
});

const open = (text: string) => editor.open(join(folder, "a.mpde"), text);
const runsOf = ({ batch }: BatchResult) => (batch.kind === "study" ? batch.study.runs : []);
const ended = () => editor.next<BatchResult>("mpde/batch", ({ progress }) => !progress);
const message = async () => (await editor.next<ShowMessageParams>("window/showMessage")).message;

describe("a study under way", () => {
  /** Returns once the first run has ended, with the ids of the study's process and of its engines. */
  async function started() {
    await editor.initialize({}, { panel: true, runOnSave: false, timeLimit: 0 });
    const uri = open(ENDLESS_STUDY);
    editor.execute("mpde.study", uri).catch(() => {});
    const news = await editor.next<BatchResult>("mpde/batch", (result) => runsOf(result).length > 0);
    expect(news.progress).toEqual({ stage: "study, 1 of 2 runs done", fraction: 0.5 });
    const [own] = editor.engines();
    const ids = processes()
      .filter(({ id, parent }) => id === own || parent === own)
      .map(({ id }) => id);
    expect(ids.length).toBeGreaterThan(1);
    const allGone = () =>
      expect.poll(() => processes().filter(({ id }) => ids.includes(id)), PATIENCE).toEqual([]);
    return { uri, own, allGone };
  }

  it("lets edits and single runs go on, and keeps its rows when cancelled", async () => {
    const { uri, allGone } = await started();
    editor.edit(uri, QUICK_PROBLEM);
    await editor.execute("mpde.run", uri);
    expect((await editor.result()).report.status).toBe("unmet");
    await editor.execute("mpde.cancel", uri);
    const last = await ended();
    expect(last).toMatchObject({ text: ENDLESS_STUDY, batch: { study: { status: "stopped" } } });
    expect(runsOf(last).map(({ set }) => set)).toEqual([{ n: 2 }]);
    await allGone();
  });

  it("ends with its document", async () => {
    const { uri, allGone } = await started();
    editor.notify("textDocument/didClose", { textDocument: { uri } });
    await allGone();
  });

  it("ends with a server that is killed", async () => {
    const { allGone } = await started();
    editor.server.kill("SIGKILL");
    await allGone();
  });

  it("keeps its rows if its own process is killed, and says so", async () => {
    const { own, allGone } = await started();
    process.kill(own, "SIGKILL");
    expect(await message()).toMatch(/study ended unexpectedly/);
    expect(runsOf(await ended())).toHaveLength(1);
    await allGone();
  });
});

describe("without the panel", () => {
  it("tells a study's outcome, and keeps no store in an untrusted workspace", async () => {
    await editor.initialize({}, { runOnSave: false });
    const uri = open(QUICK_STUDY.replace("[4, 8, 16]", "[0, 4]").replace("bf16, ", ""));
    const untrusted = { command: "mpde.study", arguments: [uri, { untrusted: true }] };
    await editor.connection.sendRequest("workspace/executeCommand", untrusted);
    expect(await message()).toBe("2 runs over `n`, `format`: 1 solved, 1 invalid.");
    expect(existsSync(join(folder, ".mpde-store"))).toBe(false);

    editor.edit(uri, QUICK_PROBLEM);
    await editor.execute("mpde.study", uri);
    expect(await message()).toMatch(/no `study` statement/);
  });

  it("offers a tuning's edit, and refuses it once the text has changed", async () => {
    await editor.initialize({ workspace: { applyEdit: true } }, { runOnSave: false });
    const uri = open(TUNABLE_PROBLEM);
    let whileAsked = () => {};
    editor.connection.onRequest("window/showMessageRequest", () => {
      whileAsked();
      return { title: "Apply" };
    });
    await editor.execute("mpde.tune", uri);
    const { edit } = await editor.next<ApplyWorkspaceEditParams>("workspace/applyEdit");
    expect(edit.changes?.[uri].map(({ newText }) => newText).join()).toMatch(/precision/);

    whileAsked = () => editor.edit(uri, `# New\n${TUNABLE_PROBLEM}`);
    await editor.execute("mpde.tune", uri);
    expect(await message()).toMatch(/not applied.*has changed/);
    expect(editor.received.filter(({ method }) => method === "workspace/applyEdit")).toHaveLength(1);
  });
});
