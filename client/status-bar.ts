import { commands, Disposable, StatusBarAlignment, ThemeColor, window } from "vscode";
import { COMMANDS } from "../server/lsp/protocol";
import { claim } from "../server/report/quantity";
import type { Progress, Status } from "../server/report/report";
import { summarize } from "../server/report/summary";
import {
  activeProblem,
  isStale,
  onDidChangeActiveProblem,
  type Problems,
  type ProblemState,
} from "./problems";

const OUTCOMES: Record<Status, { icon: string; word?: string }> = {
  ok: { icon: "check" },
  unmet: { icon: "warning", word: "not met" },
  failed: { icon: "error", word: "failed" },
  stopped: { icon: "debug-stop", word: "stopped" },
  invalid: { icon: "error", word: "invalid" },
};

/**
 * Shows the active problem's state, in the status bar and to the `when` clauses of package.json.
 * No text editor is active while the panel has the focus, and the panel's problem then stands in.
 */
export function statusBar(problems: Problems, panel: { readonly uri?: string }): Disposable {
  const item = window.createStatusBarItem("status", StatusBarAlignment.Left);
  item.name = "mpde";
  const update = (): void => {
    const uri = window.activeTextEditor ? activeProblem() : panel.uri;
    const state = uri === undefined ? undefined : problems.get(uri);
    void commands.executeCommand("setContext", "mpde.running", !!(state && progressOf(state)));
    if (!state) return item.hide();
    const { text, tooltip, command, alarming } = appearance(state);
    Object.assign(item, { text, tooltip, command });
    item.backgroundColor = alarming ? new ThemeColor("statusBarItem.warningBackground") : undefined;
    item.show();
  };
  update();
  return Disposable.from(item, problems.onDidChange(update), onDidChangeActiveProblem(update));
}

const progressOf = ({ status, batch }: ProblemState): Progress | undefined =>
  status?.progress ?? batch?.progress;

function appearance(state: ProblemState): {
  text: string;
  tooltip: string;
  command: string;
  alarming?: boolean;
} {
  const { status, result } = state;
  const progress = progressOf(state);
  if (progress) {
    const { stage, fraction } = progress;
    const share = fraction === undefined ? "" : ` ${Math.round(100 * fraction)}%`;
    return {
      text: `$(sync~spin) mpde: ${stage}${share}`,
      tooltip: "Click to cancel",
      command: COMMANDS.cancel,
    };
  }
  if (status && !status.valid) {
    const tooltip = "This problem cannot run until its errors are fixed";
    return { text: "$(error) mpde: fix errors to run", tooltip, command: "workbench.actions.view.problems" };
  }
  if (!result) return { text: "$(play) mpde: run", tooltip: "Solve this problem", command: COMMANDS.run };

  const { report } = result;
  const { icon, word } = OUTCOMES[report.status];
  const outcome = [word, report.error && `error ${claim(report.error.total)}`].filter(Boolean).join(", ");
  if (isStale(state)) {
    const tooltip = "The problem has changed since this run. Click to run it again";
    return { text: `$(history) mpde: ${outcome} (stale)`, tooltip, command: COMMANDS.run };
  }
  return {
    text: `$(${icon}) mpde: ${outcome}`,
    tooltip: summarize(report),
    command: COMMANDS.showPanel,
    alarming: report.status !== "ok",
  };
}
