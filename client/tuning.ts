import { Range, Uri, window, workspace, WorkspaceEdit } from "vscode";
import { CHANGED_SINCE_TUNING } from "../server/lsp/protocol";
import { summarizeBatch } from "../server/report/batch-summary";
import { columnOf, type Problems } from "./problems";

/** Offers the answer of a search that has just ended, if it would change the file. */
export async function offerTuning(problems: Problems, uri: string): Promise<void> {
  const { batch: offered } = problems.get(uri);
  if (offered?.batch.kind !== "tuning" || !offered.batch.tuning?.edits.length) return;
  const wanted = await window.showInformationMessage(summarizeBatch(offered.batch), "Apply");
  if (wanted) await applyTuning(problems, uri, offered);
}

/** As one edit, so that one undo takes it back. It holds only for the text and the mesh that were tuned. */
export async function applyTuning(
  problems: Problems,
  uri: string,
  result = problems.get(uri).batch,
): Promise<void> {
  const edits = result?.batch.kind === "tuning" && result.batch.tuning?.edits;
  if (!result || !edits) return;
  const document = await workspace.openTextDocument(Uri.parse(uri));
  const { status, tunedText } = problems.get(uri);
  if (document.getText() === tunedText) return;
  if (document.getText() !== result.text || status?.fingerprint !== result.fingerprint)
    return void window.showWarningMessage(CHANGED_SINCE_TUNING);

  const edit = new WorkspaceEdit();
  for (const { range, newText } of edits) {
    const { start, end } = range;
    edit.replace(document.uri, new Range(start.line, start.character, end.line, end.character), newText);
  }
  if (!(await workspace.applyEdit(edit)))
    return void window.showWarningMessage("The precisions were not applied: the file cannot be edited now.");
  problems.update(uri, { tunedText: document.getText() });
  // With the keyboard in the text, undo is one key away.
  await window.showTextDocument(document, columnOf(document));
}
