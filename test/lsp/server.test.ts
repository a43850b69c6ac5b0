import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import type { Diagnostic, ShowMessageParams } from "vscode-languageserver";
import { Editor, processes } from "../support/editor";
import { ENDLESS_PROBLEM, LARGE_PROBLEM, QUICK_PROBLEM } from "../support/problems";

const PATIENCE = { timeout: 60_000 };
const TOP = { start: { line: 0, character: 0 }, end: { line: 0, character: 0 } };

let editor: Editor;
let folder: string;
beforeEach(() => {
  editor = new Editor();
  folder = mkdtempSync(join(tmpdir(), "mpde é "));
});
afterEach(() => {
  editor.quit();
  rmSync(folder, { recursive: true });
});

const open = (text: string) => editor.open(join(folder, "a.mpde"), text);
const unmet = (diagnostics: Diagnostic[]) => diagnostics.find(({ code }) => code === "requirement-unmet");
const hasError = (diagnostics: Diagnostic[]) => diagnostics.some(({ severity }) => severity === 1);
const message = async () => (await editor.next<ShowMessageParams>("window/showMessage")).message;
const stillRunning = (ids: number[]) => processes().filter(({ id }) => ids.includes(id));

describe("with a client that declares no capability", () => {
  it("checks, runs on save, marks the findings stale and sends only plain notifications", async () => {
    await editor.initialize();
    const uri = open(QUICK_PROBLEM.replace("lap", "lapp"));
    expect(await editor.diagnostics()).toMatchObject([{ severity: 1, range: { start: { line: 2 } } }]);

    editor.edit(uri, QUICK_PROBLEM);
    expect(await editor.diagnostics()).not.toSatisfy(hasError);
    editor.save(uri);
    const fresh = unmet(await editor.diagnostics(unmet));
    expect(fresh?.range.start.line).toBe(6);
    expect(fresh?.message).not.toMatch(/stale/i);

    editor.edit(uri, "# Two\n# lines\n", TOP);
    const stale = unmet(await editor.diagnostics());
    expect(stale?.range.start.line).toBe(8);
    expect(stale?.message).toMatch(/stale/i);

    editor.edit(uri, QUICK_PROBLEM);
    expect(unmet(await editor.diagnostics())).toEqual(fresh);
    editor.edit(uri, QUICK_PROBLEM.replace(/require.*\n/, ""));
    expect(unmet(await editor.diagnostics())).toBeUndefined();

    editor.notify("textDocument/didClose", { textDocument: { uri } });
    expect(await editor.next("textDocument/publishDiagnostics")).toEqual({ uri, diagnostics: [] });
    expect(new Set(editor.received.map(({ method }) => method))).toEqual(
      new Set(["textDocument/publishDiagnostics"]),
    );
  });

  it("runs, cancels and tells the answer by command, also for an untitled file", async () => {
    const { capabilities } = await editor.initialize();
    expect(capabilities.executeCommandProvider?.commands).toEqual([
      "mpde.run",
      "mpde.cancel",
      "mpde.showPanel",
      "mpde.study",
      "mpde.tune",
    ]);
    const uri = editor.open("untitled:Untitled-1", ENDLESS_PROBLEM);
    await Promise.all([editor.execute("mpde.run", uri), editor.execute("mpde.cancel", uri)]);
    await editor.execute("mpde.showPanel", uri);
    expect(await message()).toMatch(/not run yet/);

    editor.edit(uri, "pde u {\n  -lap(u) = nothing\n}");
    await editor.execute("mpde.run", uri);
    expect(await message()).toMatch(/Nothing was solved/);

    editor.edit(uri, QUICK_PROBLEM);
    await editor.execute("mpde.run", uri);
    await editor.execute("mpde.showPanel", uri);
    expect(await message()).toMatch(/error in the energy norm is <= /);
    await expect(editor.execute("mpde.run", "file:///closed.mpde")).rejects.toThrow(/open problem file/);
  });

  it("checks again when a mesh file is made, damaged, mended and deleted", async () => {
    await editor.initialize();
    const mesh = join(folder, "plate.msh");
    open(readFileSync("examples/plate.mpde", "utf8"));
    expect(await editor.diagnostics()).toSatisfy(hasError);
    for (const spoil of [() => writeFileSync(mesh, "$MeshFormat\n"), () => rmSync(mesh)]) {
      copyFileSync("examples/plate.msh", mesh);
      await editor.diagnostics((diagnostics) => !hasError(diagnostics));
      spoil();
      expect((await editor.diagnostics(hasError))[0].range.start.line).toBe(4);
    }
  });

  it("exits cleanly when asked", async () => {
    await editor.initialize();
    await editor.connection.sendRequest("shutdown");
    editor.notify("exit", {});
    await expect.poll(() => editor.server.exitCode, PATIENCE).toBe(0);
  });
});

it("shows the protocol's own progress, cancels from it, and refreshes hints and lenses", async () => {
  const refresh = { refreshSupport: true };
  await editor.initialize({
    window: { workDoneProgress: true },
    workspace: { inlayHint: refresh, codeLens: refresh },
  });
  const progress = (kind: string) =>
    editor.next<{ token: string; value: { kind: string } }>("$/progress", ({ value }) => value.kind === kind);
  const uri = open(ENDLESS_PROBLEM);
  editor.save(uri);
  const { token } = await progress("begin");
  editor.notify("window/workDoneProgress/cancel", { token });
  expect((await progress("end")).token).toBe(token);

  editor.edit(uri, QUICK_PROBLEM);
  editor.save(uri);
  await editor.next("workspace/inlayHint/refresh");
  await editor.next("workspace/codeLens/refresh");
  expect((await progress("end")).token).not.toBe(token);
});

describe("with a client that has the panel", () => {
  it("leaves the commands to it, and sends the fields as typed arrays", async () => {
    const { capabilities } = await editor.initialize({}, { panel: true });
    expect(capabilities.executeCommandProvider).toBeUndefined();
    editor.save(open(QUICK_PROBLEM));
    const { report, fingerprint } = await editor.result();
    expect(report.fields?.cells).toBeInstanceOf(Int32Array);
    expect(report.fields?.cells).toHaveLength(3 * 32);
    expect(report.fields?.coordinates.reduce((sum, x) => sum + x)).toBe(25);
    expect(await editor.status()).toMatchObject({ fingerprint, valid: true });
  });

  it("does not run on save when told not to", async () => {
    await editor.initialize({}, { panel: true, runOnSave: false });
    const uri = open(QUICK_PROBLEM);
    editor.save(uri);
    expect((await editor.status()).progress).toBeUndefined();
    expect(editor.engines()).toEqual([]);
    editor.configure({ runOnSave: true });
    editor.save(uri);
    expect((await editor.result()).report.status).toBe("unmet");
  });

  it("replaces a run on a new save, and follows the edits made while it runs", async () => {
    await editor.initialize({}, { panel: true });
    const uri = open(ENDLESS_PROBLEM);
    editor.save(uri);
    await editor.solving();
    const first = editor.engines();

    editor.edit(uri, QUICK_PROBLEM);
    editor.save(uri);
    editor.edit(uri, "# typed during the run\n", TOP);
    const result = await editor.result();
    expect(result.text).toBe(QUICK_PROBLEM);
    expect(unmet(await editor.diagnostics(unmet))).toMatchObject({
      range: { start: { line: 7 } },
      message: expect.stringMatching(/stale/i) as string,
    });
    await expect.poll(() => stillRunning(first), PATIENCE).toEqual([]);
  });

  it("marks a result stale when its mesh changes", async () => {
    await editor.initialize({}, { panel: true });
    copyFileSync("examples/plate.msh", join(folder, "plate.msh"));
    editor.save(open(readFileSync("examples/plate.mpde", "utf8")));
    const { fingerprint } = await editor.result();
    copyFileSync("test/fixtures/meshes/plate-22.msh", join(folder, "plate.msh"));
    expect(await editor.status((status) => status.fingerprint !== fingerprint && status.valid)).toBeDefined();
  });

  it("reports the time limit, the memory limit and a killed engine, and then runs again", async () => {
    await editor.initialize({}, { panel: true });
    const uri = open(ENDLESS_PROBLEM);
    const finding = async (code: string) => {
      const { report } = await editor.result();
      const found = (diagnostics: Diagnostic[]) => diagnostics.find((diagnostic) => diagnostic.code === code);
      return `${report.status}: ${found(await editor.diagnostics(found))?.message as string}`;
    };
    editor.save(uri);
    await editor.solving();
    for (const id of editor.engines()) process.kill(id, "SIGKILL");
    expect(await finding("engine-failure")).toMatch(/^failed: .*SIGKILL/);

    editor.configure({ timeLimit: 0.3 });
    editor.save(uri);
    expect(await finding("time-limit")).toMatch(/^stopped/);

    editor.configure({ timeLimit: 0, memoryLimit: 256 });
    editor.edit(uri, LARGE_PROBLEM);
    editor.save(uri);
    expect(await finding("engine-failure")).toMatch(/^failed: .*256 MB/);

    editor.edit(uri, QUICK_PROBLEM);
    editor.save(uri);
    expect((await editor.result()).report.status).toBe("unmet");
  });

  it("leaves no engine behind when it is killed in the middle of a run", async () => {
    await editor.initialize({}, { panel: true, timeLimit: 0 });
    editor.save(open(ENDLESS_PROBLEM));
    await editor.solving();
    const engines = editor.engines();
    expect(engines).toHaveLength(1);
    editor.server.kill("SIGKILL");
    await expect.poll(() => stillRunning(engines), PATIENCE).toEqual([]);
  });
});
