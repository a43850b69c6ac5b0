import type { CodeLens } from "vscode-languageserver";
import { claim } from "../../report/quantity";
import type { Report } from "../../report/report";
import { largestPart } from "../../report/summary";
import type { OpenDocument } from "../open-document";
import { COMMANDS } from "../protocol";
import { partName, staleMark, verdictText } from "./wording";

/** Above the `pde`: a way to run it, and what the last run found. */
export function codeLenses({ uri, inspection: { file }, lastRun }: OpenDocument): CodeLens[] {
  const pde = file.tree.statements.find(({ kind }) => kind === "pde");
  if (!pde) return [];
  const lens = (title: string, command: string): CodeLens => ({
    range: file.lines.range(pde.keyword),
    command: { title, command, arguments: [uri] },
  });
  if (!lastRun) return [lens("Run", COMMANDS.run)];
  return [
    lens("Run again", COMMANDS.run),
    lens(outcome(lastRun.report) + staleMark(lastRun), COMMANDS.showPanel),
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
