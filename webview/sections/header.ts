import { button } from "../controls";
import { element } from "../dom";
import type { Host } from "../host";
import type { PanelState } from "../messages";

const STARTS = {
  run: ["run", "Run"],
  study: ["study", "Run study"],
  tuning: ["tune", "Search again"],
} as const;

/** The file's name, the state of its run and the buttons. Updated in place, so that Cancel keeps the focus. */
export class Header {
  readonly node: HTMLElement;
  private readonly title = element("h1");
  private readonly status = element("span", { id: "status", role: "status" });
  private readonly ring = element("vscode-progress-ring", { "aria-hidden": "true" });
  private readonly bar = element("progress", { "aria-label": "Progress of this stage" });
  private readonly buttons?: Record<"other" | "run" | "cancel" | "export", HTMLElement>;
  private starts: "run" | "study" | "tune" = "run";

  constructor({ send }: Host) {
    this.buttons = send && {
      other: button("other", "", () => send({ type: "showOther" })),
      run: button("run", "Run", () => send({ type: this.starts }), { primary: true }),
      cancel: button("cancel", "Cancel", () => send({ type: "cancel" })),
      export: button("export", "Export…", () => send({ type: "export" })),
    };
    const actions = element("div", { class: "actions" }, ...Object.values(this.buttons ?? {}));
    const activity = element("div", { class: "activity" }, this.ring, this.status);
    this.node = element("header", {}, this.title, activity, actions, this.bar);
  }

  show({ title, report, batch, other, stale, progress }: PanelState): void {
    const kind = batch?.kind ?? "run";
    const outdated =
      stale && (report ?? batch) ? `Out of date: the file has changed since this ${kind}.` : "";
    const status = progress ? `Running: ${progress.stage}` : outdated;
    this.title.textContent = title;
    // A screen reader announces every write to a status, even of the same text.
    if (this.status.textContent !== status) this.status.textContent = status;
    this.status.className = progress ? "" : "warning";
    this.ring.hidden = !progress;
    this.bar.hidden = progress?.fraction === undefined;
    this.bar.setAttribute("value", String(progress?.fraction ?? 0));
    if (!this.buttons) return;
    const { run, cancel } = this.buttons;
    const [shown, hidden] = progress ? [cancel, run] : [run, cancel];
    const hadFocus = document.hasFocus() && document.activeElement === hidden;
    shown.hidden = false;
    hidden.hidden = true;
    if (hadFocus) shown.focus();
    [this.starts, run.textContent] = STARTS[kind];
    this.buttons.export.hidden = batch ? !!progress : !report;
    this.buttons.other.hidden = !other;
    this.buttons.other.textContent = other ? `Show ${other}` : "";
  }
}
