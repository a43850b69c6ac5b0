import type { Range, TextEdit } from "vscode-languageserver";
import { formattingEdits } from "../../../grammar/formatter";
import type { OpenDocument } from "../open-document";

/** For the whole text, or for the lines of a range. */
export function formatting({ text, inspection }: OpenDocument, within?: Range): TextEdit[] {
  return formattingEdits(text)
    .map(({ span, text: newText }) => ({ range: inspection.file.lines.range(span), newText }))
    .filter(
      ({ range: { end } }) => !within || (within.start.line <= end.line && end.line <= within.end.line),
    );
}
