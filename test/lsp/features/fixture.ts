import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { ClientCapabilities, Range, TextEdit } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { OpenDocument } from "../../../server/lsp/open-document";
import { ProblemDocument } from "../../../server/lsp/problem-document";
import { runProblem } from "../../../server/run";

/** Beside the example's mesh, so that `file("plate.msh")` is found. */
export const URI = pathToFileURL(resolve("examples/fixture.mpde")).href;

export const RICH: ClientCapabilities = {
  textDocument: {
    hover: { contentFormat: ["markdown"] },
    completion: { completionItem: { snippetSupport: true, documentationFormat: ["markdown"] } },
    signatureHelp: { signatureInformation: { parameterInformation: { labelOffsetSupport: true } } },
    documentSymbol: { hierarchicalDocumentSymbolSupport: true },
    publishDiagnostics: { codeDescriptionSupport: true },
    codeAction: { isPreferredSupport: true },
  },
};
export const BARE: ClientCapabilities = {};

export const EVERYWHERE: Range = { start: { line: 0, character: 0 }, end: { line: 1e6, character: 0 } };

export const PDE = "pde u {\n  -lap(u) = 1\n  u = 0 on boundary\n}\n";
export const SQUARE = `mesh rectangle(cells = 4)\n${PDE}`;
export const PLATE = 'mesh file("plate.msh")\n';

/** A document, and the offset of the cursor marker `$0` in its text. */
export type Fixture = [document: OpenDocument, offset: number];

export function at(marked: string): [ProblemDocument, number] {
  return [new ProblemDocument(URI, 1, marked.replace("$0", "")), marked.indexOf("$0")];
}

/** Runs one text for real, and then edits it into another, if that differs. */
export function afterRun(marked: string, edited = marked): Fixture {
  const [document] = at(marked);
  const { problem, report } = document.inspection;
  if (!problem) throw new Error(report.diagnostics.map(({ message }) => message).join("\n"));
  const { text, fingerprint } = document;
  document.record({ uri: URI, text, fingerprint, report: runProblem(problem, report) }, report);
  document.edit([{ text: edited.replace("$0", "") }], 2);
  return [document, edited.indexOf("$0")];
}

// The protocol library's own idea of positions, so that ours is checked against it.
const asClient = ({ text }: OpenDocument) => TextDocument.create(URI, "mpde", 1, text);
export const textIn = (document: OpenDocument, range: Range) => asClient(document).getText(range);
export const edited = (document: OpenDocument, edits: TextEdit[]) =>
  TextDocument.applyEdits(asClient(document), edits);
