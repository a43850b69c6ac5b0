import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { processes } from "../support/editor";

const INSTALLATION = resolve(process.env.MPDE_VSCODE_DIR ?? ".cache/vscode");
const SCREENSHOTS = process.env.MPDE_SCREENSHOTS;
export const PATIENCE = { timeout: 90_000 };

const QUIET_SETTINGS = {
  "telemetry.telemetryLevel": "off",
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "extensions.ignoreRecommendations": true,
  "json.schemaDownload.enable": false,
  "remote.autoForwardPorts": false,
  "git.enabled": false,
  "chat.commandCenter.enabled": false,
  "files.autoSave": "off",
  "editor.minimap.enabled": false,
  "editor.autoClosingBrackets": "never",
  "editor.hover.above": false,
  "security.workspace.trust.startupPrompt": "never",
  "mpde.timeLimit": 0,
};

/** A real VS Code with mpde.vsix in a fresh profile: code-server on 127.0.0.1, shown in Chromium. */
export class VsCode {
  private readonly home = mkdtempSync(join(tmpdir(), "mpde-vscode-"));
  /** The workspace. Fill it before `start`. */
  readonly folder = join(this.home, "problems");
  page!: Page;
  private server?: ChildProcess;
  private browser?: Browser;

  constructor() {
    mkdirSync(this.folder);
  }

  async start({ trusted }: { trusted: boolean }) {
    const address = await this.serve(trusted);
    this.browser = await chromium.launch({
      executablePath: "/usr/bin/chromium",
      args: [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ],
    });
    this.page = await this.browser.newPage({ viewport: { width: 1740, height: 1000 } });
    this.page.setDefaultTimeout(PATIENCE.timeout);
    await this.page.goto(`${address}?folder=${encodeURIComponent(this.folder)}`);
    await this.page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
  }

  async stop() {
    await this.browser?.close();
    if (this.server?.pid !== undefined && this.server.exitCode === null) {
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    rmSync(this.home, { recursive: true, force: true, maxRetries: 10 });
  }

  get editor() {
    return this.page.locator(".editor-instance > .monaco-editor").first();
  }

  get panel() {
    return this.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  }

  get statusItem() {
    return this.page.locator('[id="mpde.mpde.status"]');
  }

  /** The process ids of this VS Code's mpde servers. */
  languageServers() {
    const ours = processes().filter(
      ({ command }) => command.includes(this.home) && command.includes("dist/server.js"),
    );
    return ours.map(({ id }) => id);
  }

  async open(name: string) {
    await this.command("View: Focus First Editor Group");
    await this.command("Go to File...");
    await this.choose(name, name);
    await this.page.locator(`.monaco-editor.focused[data-uri$="${name}"]`).waitFor();
  }

  async command(title: string) {
    await this.page.keyboard.press("F1");
    await this.choose(`>${title}`, title);
  }

  /** Types into the open quick pick and clicks an item. */
  async choose(typed: string, label: string) {
    await this.page.locator(".quick-input-widget input[type=text]").fill(typed);
    await this.page.locator(".quick-input-list").getByText(label, { exact: true }).first().click();
  }

  /** Answers the save dialog. */
  async saveAs(path: string) {
    const input = this.page.locator(".quick-input-widget input[type=text]");
    await expect.poll(() => input.inputValue(), PATIENCE).toContain(this.folder);
    await input.fill(path);
    await this.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
  }

  /** Line and column count from 1. */
  async moveTo(line: number, column: number) {
    await this.command("View: Focus First Editor Group");
    await this.page.locator(".monaco-editor.focused").waitFor();
    await this.page.keyboard.press("Control+G");
    await this.page.locator(".quick-input-widget input[type=text]").fill(`:${line}:${column}`);
    await this.page
      .locator(".quick-input-list", { hasText: `line ${line} and character ${column}` })
      .waitFor();
    await this.page.keyboard.press("Enter");
    await this.page.locator(".monaco-editor.focused").waitFor();
  }

  async hover(line: number, column: number) {
    await this.moveTo(line, column);
    await this.page.keyboard.press("Control+K");
    await this.page.keyboard.press("Control+I");
    return this.editor.locator(".monaco-hover:not(.hidden)", { hasText: /\S/ });
  }

  /** Only if MPDE_SCREENSHOTS names a folder. */
  async screenshot(name: string) {
    if (SCREENSHOTS)
      await this.page.screenshot({ path: join(SCREENSHOTS, `${name}.png`), animations: "disabled" });
  }

  private async serve(trusted: boolean) {
    execFileSync("scripts/install-vscode.sh", [INSTALLATION], { stdio: "inherit" });
    const inHome = (path: string) => join(this.home, path);
    mkdirSync(inHome("data/User"), { recursive: true });
    writeFileSync(inHome("data/User/settings.json"), JSON.stringify(QUIET_SETTINGS));
    writeFileSync(inHome("config.yaml"), "bind-addr: 127.0.0.1:0\nauth: none\ncert: false\n");

    // An empty gallery turns the marketplace off. The other variables would override the configuration.
    const env = {
      ...process.env,
      EXTENSIONS_GALLERY: "{}",
      XDG_DATA_HOME: inHome("xdg"),
      PORT: undefined,
      CODE_SERVER_HOST: undefined,
      VSCODE_IPC_HOOK_CLI: undefined,
    };
    const code = [
      join(INSTALLATION, "code-server/out/node/entry.js"),
      `--config=${inHome("config.yaml")}`,
      `--user-data-dir=${inHome("data")}`,
      `--extensions-dir=${inHome("extensions")}`,
      "--disable-telemetry",
      "--disable-update-check",
    ];
    execFileSync(process.execPath, [...code, `--install-extension=${resolve("mpde.vsix")}`], { env });
    const options = [
      "--disable-getting-started-override",
      "--disable-proxy",
      ...(trusted ? ["--disable-workspace-trust"] : []),
    ];
    const server = spawn(process.execPath, [...code, ...options], { env, detached: true });
    this.server = server;
    return new Promise<string>((found, fail) => {
      let log = "";
      const read = (chunk: Buffer) => {
        log += chunk.toString();
        const address = /listening on (http:\/\/127\.0\.0\.1:\d+\/)/.exec(log)?.[1];
        if (address) found(address);
      };
      server.stdout.on("data", read);
      server.stderr.on("data", read);
      server.on("exit", () => fail(new Error(`code-server did not start:\n${log}`)));
    });
  }
}

/** Monaco draws spaces as non-breaking ones. */
export const shows = (place: Locator, pattern: RegExp) =>
  expect
    .poll(async () => (await place.allInnerTexts()).join("\n").replaceAll("\u00a0", " "), PATIENCE)
    .toMatch(pattern);

/** A VS Code for the tests of one `describe`, with these files in its workspace. */
export function launch(files: Record<string, string>, options: { trusted: boolean }) {
  const code = new VsCode();
  beforeAll(() => {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(code.folder, name), text);
    copyFileSync("examples/plate.msh", join(code.folder, "plate.msh"));
    return code.start(options);
  });
  afterEach(async ({ task }) => {
    if (task.result?.state === "fail") await code.screenshot(`failed ${task.name.slice(0, 40)}`);
  });
  afterAll(() => code.stop());
  return code;
}
