import type { CodeLens } from "vscode-languageserver";
import type { Statement } from "../../../grammar/tree";
import { claim } from "../../report/quantity";
import type { Report } from "../../report/report";
import { largestPart } from "../../report/summary";
import type { OpenDocument } from "../open-document";
import { COMMANDS } from "../protocol";
import { studySize } from "./hover/study";
import { partName, staleMark, verdictText } from "./wording";

/** Above the `pde`, a way to run it and what the last run found. Above `study` and `require`, their commands. */
export function codeLenses({ uri, inspection: { file }, lastRun }: OpenDocument): CodeLens[] {
  const lens = (above: Statement["kind"], title: string, command: string): CodeLens[] => {
    const statement = file.tree.statements.find(({ kind }) => kind === above);
    if (!statement) return [];
    return [{ range: file.lines.range(statement.keyword), command: { title, command, arguments: [uri] } }];
  };
  const size = studySize(file);
  return [
    ...lens("pde", lastRun ? "Run again" : "Run", COMMANDS.run),
    ...(lastRun ? lens("pde", outcome(lastRun.report) + staleMark(lastRun), COMMANDS.showPanel) : []),
    ...lens("require", "Find cheapest precisions", COMMANDS.tune),
    ...lens("study", size ? `Run study (${size})` : "Run study", COMMANDS.study),
  ];
}

function outcome({ status, error, verdict }: Report): string {
  const mishap = { ok: "", unmet: "", failed: "Failed", stopped: "Stopped early", invalid: "Not solved" }[
    status
  ];
  const answer = verdict ? verdictText(verdict) : error && `Error ${claim(error.total)}`;
  const largest = error && largestPart(error);
  const phrases = [mishap, answer, largest && `largest part: ${partName(largest.name)}`];
  return phrases.filter(Boolean).join(" · ") || "Solved";
}
