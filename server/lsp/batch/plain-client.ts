import { type ClientCapabilities, type Connection, MessageType } from "vscode-languageserver";
import { summarizeBatch } from "../../report/batch-summary";
import { spellChoices } from "../../report/tuning";
import type { ProblemDocument } from "../problem-document";
import { type BatchResult, CHANGED_SINCE_TUNING } from "../protocol";
import type { Publisher } from "../publisher";

/** Stands in for the panel in editors that have none: it tells the outcome, and offers a tuning's edit. */
export async function tellOutcome(
  { uri, fingerprint, batch }: BatchResult,
  current: () => ProblemDocument | undefined,
  {
    connection,
    client,
    publisher,
  }: { connection: Connection; client: ClientCapabilities; publisher: Publisher },
): Promise<void> {
  const tuning = batch.kind === "tuning" ? batch.tuning : undefined;
  const choices = tuning?.cost === undefined ? "" : ` ${spellChoices(tuning.choices)}.`;
  const message = summarizeBatch(batch) + choices;
  if (!tuning?.edits.length || !client.workspace?.applyEdit) return publisher.say(MessageType.Info, message);
  if (!(await connection.window.showInformationMessage(message, { title: "Apply" }))) return;

  const document = current();
  if (document?.fingerprint !== fingerprint) return publisher.say(MessageType.Warning, CHANGED_SINCE_TUNING);
  const { edits } = tuning;
  const edit = client.workspace.workspaceEdit?.documentChanges
    ? { documentChanges: [{ textDocument: { uri, version: document.version }, edits }] }
    : { changes: { [uri]: edits } };
  await connection.workspace.applyEdit({ label: "Apply the cheapest precisions", edit });
}
