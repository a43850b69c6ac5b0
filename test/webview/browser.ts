import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import type { FromPage, PanelState, ToPage } from "../../webview/messages";
import { packMessage } from "../../webview/packing";
import { standalonePage, webviewPage } from "../../webview/page";
import { type Theme, themeVariables } from "./themes";

const FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-first-run",
  "--disable-quic",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Shows the built page in Chromium, one tab at a time. */
export class PanelBrowser {
  page!: Page;
  /** What the page has sent to its editor. */
  sent: FromPage[] = [];
  /** Exceptions, breaches of the content security policy and WebGL errors. */
  faults: string[] = [];
  private readonly folder = mkdtempSync(join(tmpdir(), "mpde-panel-"));
  private readonly browser: Browser;

  private constructor(browser: Browser) {
    this.browser = browser;
  }

  static async launch() {
    return new PanelBrowser(await chromium.launch({ executablePath: "/usr/bin/chromium", args: FLAGS }));
  }

  async close() {
    await this.browser.close();
    rmSync(this.folder, { recursive: true });
  }

  /** As VS Code hosts it, with a theme and a saved state that outlives a reload. */
  async inEditor(
    state: PanelState,
    { theme = "light", width = 800 }: { theme?: Theme; width?: number } = {},
  ) {
    await this.newTab({ viewport: { width, height: 900 } });
    await this.page.exposeFunction("toEditor", (message: FromPage) => void this.sent.push(message));
    await this.page.addInitScript(pretendEditor, { theme, variables: themeVariables(theme) });
    const [scriptUri, styleUri] = ["js", "css"].map((type) => pathToFileURL(`dist/panel.${type}`).href);
    await this.load(webviewPage({ scriptUri, styleUri, cspSource: "file:", nonce: "abc" }));
    await this.post({ type: "state", state });
    return this.page;
  }

  async standalone(state: PanelState, options: BrowserContextOptions = {}) {
    await this.newTab({ viewport: { width: 800, height: 900 }, ...options });
    const [script, style] = ["js", "css"].map((type) => readFileSync(`dist/panel.${type}`, "utf8"));
    await this.load(standalonePage(state, { script, style }));
    await this.settle();
    return this.page;
  }

  async post(message: ToPage) {
    await this.page.evaluate((data) => postMessage(data, "*"), packMessage(message));
    await this.settle();
  }

  /** Waits for layout, then drawing, then painting. */
  async settle() {
    await this.page.evaluate(async () => {
      for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
    });
  }

  private async newTab(options: BrowserContextOptions) {
    await this.page?.close();
    this.page = await this.browser.newPage(options);
    [this.sent, this.faults] = [[], []];
    this.page.on("pageerror", (error) => this.faults.push(String(error)));
    this.page.on("console", (message) => {
      if (message.type() === "error" || message.text().includes("INVALID_")) this.faults.push(message.text());
    });
  }

  private async load(html: string) {
    const path = join(this.folder, "page.html");
    writeFileSync(path, html);
    await this.page.goto(pathToFileURL(path).href);
  }
}

function pretendEditor({ theme, variables }: { theme: string; variables: [string, string][] }) {
  const acquireVsCodeApi = () => {
    for (const [name, value] of variables) document.documentElement.style.setProperty(name, value);
    document.body.className = document.body.dataset.vscodeThemeKind = `vscode-${theme}`;
    return {
      postMessage: Reflect.get(window, "toEditor") as unknown,
      getState: () => JSON.parse(sessionStorage.getItem("state") ?? "null") as unknown,
      setState: (state: unknown) => sessionStorage.setItem("state", JSON.stringify(state)),
    };
  };
  Object.assign(window, { acquireVsCodeApi });
}
