import { type ClientCapabilities, type CodeAction, CodeActionKind } from "vscode-languageserver";
import type { Range } from "../../../grammar/positions";
import type { OpenDocument } from "../open-document";
import { findings, toProtocol } from "./diagnostics";

/** The fixes of every diagnostic on the lines of a range. */
export function codeActions(document: OpenDocument, range: Range, client: ClientCapabilities): CodeAction[] {
  const marksPreferred = client.textDocument?.codeAction?.isPreferredSupport;
  const actions = new Map<string, CodeAction>();
  for (const diagnostic of findings(document)) {
    if (diagnostic.range.start.line > range.end.line || diagnostic.range.end.line < range.start.line)
      continue;
    for (const [index, { title, edits }] of (diagnostic.fixes ?? []).entries()) {
      // A warning of the check and a finding of the run often have the same cure.
      const key = JSON.stringify(edits);
      const action: CodeAction = actions.get(key) ?? {
        title,
        kind: CodeActionKind.QuickFix,
        edit: { changes: { [document.uri]: edits } },
        ...(marksPreferred && { isPreferred: index === 0 }),
      };
      action.diagnostics = [...(action.diagnostics ?? []), toProtocol(diagnostic, client)];
      actions.set(key, action);
    }
  }
  return [...actions.values()];
}
