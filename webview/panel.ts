import type { Progress } from "../server/report/report";
import { isAgainstTime } from "./charts/series";
import { type Child, element, setChildren } from "./dom";
import { FieldFigure } from "./fields/figure";
import { snapshotsOf } from "./fields/snapshots";
import type { Host } from "./host";
import type { PanelState } from "./messages";
import { answerSection } from "./sections/answer";
import { boundsSection } from "./sections/bounds";
import { diagnosticsSection } from "./sections/diagnostics";
import { Header } from "./sections/header";
import { historySection } from "./sections/history";
import { outputsSection } from "./sections/outputs";
import { partsSection } from "./sections/parts";
import { stabilitySection } from "./sections/stability";
import { studySections } from "./sections/study";
import { tablesSection } from "./sections/tables";
import { tuningSections } from "./sections/tuning";
import { workSection } from "./sections/work";

export class Panel {
  private readonly host: Host;
  private readonly header: Header;
  private readonly live = element("div", { id: "live" });
  private readonly result = element("div", { id: "result" });
  private state?: PanelState;
  private figure?: FieldFigure;

  constructor(host: Host) {
    this.host = host;
    this.header = new Header(host);
    addEventListener(
      "scroll",
      () => (this.state?.report ?? this.state?.batch) && host.save({ scroll: scrollY }),
    );
  }

  show(state: PanelState): void {
    const { host } = this;
    if (!this.state) document.body.append(this.header.node, element("main", {}, this.live, this.result));
    const isSwitched = this.state && this.state.batch?.kind !== state.batch?.kind;
    if (state.uri !== host.view.uri || isSwitched) host.save({ uri: state.uri, scroll: 0 });
    const focused = document.hasFocus() ? document.activeElement?.id : undefined;
    this.state = state;
    // Keeps the page from collapsing, and losing its place, until the new charts have their sizes.
    this.result.style.minHeight = `${this.result.offsetHeight}px`;
    this.figure?.dispose();
    const snapshots = state.report ? snapshotsOf(state.report) : [];
    this.figure = snapshots.length > 0 ? new FieldFigure(snapshots, host) : undefined;
    setChildren(this.result, ...this.sections(state));
    this.showStatus(state.stale, state.progress);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });

    const scroll = host.view.scroll ?? 0;
    const settle = (): void => {
      this.result.style.minHeight = "";
      scrollTo(0, scroll);
    };
    requestAnimationFrame(() => requestAnimationFrame(settle));
  }

  /** Leaves the report's own sections alone: they may be costly to draw. */
  showStatus(stale: boolean, progress: Progress | undefined): void {
    if (!this.state) return;
    const { report, batch } = Object.assign(this.state, { stale, progress });
    this.header.show(this.state);
    this.result.classList.toggle("outdated", stale || (progress !== undefined && !batch));
    const history =
      progress?.history && historySection("live-history", "This run so far", progress.history, this.host);
    setChildren(
      this.live,
      history,
      history && report && element("h2", {}, "The last finished run"),
      !report && !batch && !history && element("p", { id: "empty" }, progress ? FIRST_RUN : NO_RUN),
    );
  }

  private sections(state: PanelState): Child[] {
    const { host } = this;
    const { report, previous, batch } = state;
    if (batch?.kind === "study") return studySections(batch.study, state.progress !== undefined, host);
    if (batch) return tuningSections(batch, state, host);
    if (!report) return [];
    const diagnostics = diagnosticsSection(report.diagnostics, host);
    const urgent = report.status !== "ok" && report.status !== "unmet";
    return [
      answerSection(report, host),
      urgent && diagnostics,
      partsSection(report, previous, host),
      outputsSection(report, previous),
      this.figure?.node,
      historySection("through-time", "Through time", report.history.filter(isAgainstTime), host),
      stabilitySection(report.stability, host),
      !urgent && diagnostics,
      historySection(
        "history",
        "Solver history",
        report.history.filter((series) => !isAgainstTime(series)),
        host,
      ),
      tablesSection(report.tables ?? [], host),
      boundsSection(report, previous, host),
      workSection(report, host),
    ];
  }
}

const NO_RUN = "This file has no result yet. Press Run to see how wrong its solution is, and why.";
const FIRST_RUN = "The answer will appear here when the run ends.";
