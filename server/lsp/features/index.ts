import {
  type ClientCapabilities,
  CodeActionKind,
  type Connection,
  type ServerCapabilities,
  type TextDocumentIdentifier,
  type TextDocumentPositionParams,
} from "vscode-languageserver";
import type { OpenDocument } from "../open-document";
import { codeActions } from "./code-actions";
import { codeLenses } from "./code-lens";
import { completion } from "./completion";
import { definition } from "./definition";
import { foldingRanges } from "./folding";
import { formatting } from "./formatting";
import { hover } from "./hover";
import { inlayHints } from "./inlay-hints";
import { outline } from "./outline";
import { highlights, references } from "./references";
import { prepareRename, rename } from "./rename";
import { LEGEND, semanticTokens } from "./semantic-tokens";
import { signatureHelp } from "./signature-help";

/** Answers every request about a document's text, and returns the capabilities that announce it. */
export function registerFeatures(
  connection: Connection,
  documentOf: (uri: string) => OpenDocument | undefined,
  client: ClientCapabilities,
): ServerCapabilities {
  const on =
    <Params extends { textDocument: TextDocumentIdentifier }, Result>(
      feature: (document: OpenDocument, params: Params) => Result,
    ) =>
    (params: Params): NonNullable<Result> | null => {
      const document = documentOf(params.textDocument.uri);
      return (document && feature(document, params)) ?? null;
    };
  const at = <Params extends TextDocumentPositionParams, Result>(
    feature: (document: OpenDocument, offset: number, params: Params) => Result,
  ): ((params: Params) => NonNullable<Result> | null) =>
    on((document, params) =>
      feature(document, document.inspection.file.lines.offset(params.position), params),
    );

  // A fix is an edit, which a client that takes only commands cannot be sent.
  const takesFixes = client.textDocument?.codeAction?.codeActionLiteralSupport !== undefined;

  connection.onHover(at((document, offset) => hover(document, offset, client)));
  connection.onCompletion(
    at((document, offset, { context }) => completion(document, offset, client, context)),
  );
  connection.onSignatureHelp(at((document, offset) => signatureHelp(document, offset, client)));
  connection.onDefinition(at(definition));
  connection.onReferences(
    at((document, offset, { context }) => references(document, offset, context.includeDeclaration)),
  );
  connection.onDocumentHighlight(at(highlights));
  connection.onPrepareRename(at(prepareRename));
  connection.onRenameRequest(at((document, offset, { newName }) => rename(document, offset, newName)));
  connection.onDocumentSymbol(on((document) => outline(document, client)));
  connection.onFoldingRanges(on(foldingRanges));
  connection.onDocumentFormatting(on((document) => formatting(document)));
  connection.onDocumentRangeFormatting(on((document, { range }) => formatting(document, range)));
  connection.onCodeAction(
    on((document, { range }) => (takesFixes ? codeActions(document, range, client) : [])),
  );
  connection.onCodeLens(on(codeLenses));
  connection.languages.inlayHint.on(on((document, { range }) => inlayHints(document, range)));
  connection.languages.semanticTokens.on(on(semanticTokens));

  return {
    hoverProvider: true,
    completionProvider: { triggerCharacters: ['"', "/"] },
    signatureHelpProvider: { triggerCharacters: ["(", ","], retriggerCharacters: ["=", ")"] },
    definitionProvider: true,
    referencesProvider: true,
    documentHighlightProvider: true,
    renameProvider: client.textDocument?.rename?.prepareSupport ? { prepareProvider: true } : true,
    documentSymbolProvider: true,
    foldingRangeProvider: true,
    documentFormattingProvider: true,
    documentRangeFormattingProvider: true,
    codeActionProvider: takesFixes && { codeActionKinds: [CodeActionKind.QuickFix] },
    codeLensProvider: {},
    inlayHintProvider: true,
    semanticTokensProvider: { legend: LEGEND, full: true },
  };
}
