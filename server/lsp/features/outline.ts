import {
  type ClientCapabilities,
  type DocumentSymbol,
  type SymbolInformation,
  SymbolKind,
} from "vscode-languageserver";
import type { Span } from "../../../grammar/positions";
import type { Statement } from "../../../grammar/tree";
import type { CheckedFile } from "../../model/checked-file";
import type { OpenDocument } from "../open-document";
import { shortened } from "./markup";
import { keywordOf, textOf } from "./syntax";

const LONGEST_LABEL = 60;

export function outline(
  { uri, inspection: { file } }: OpenDocument,
  client: ClientCapabilities,
): DocumentSymbol[] | SymbolInformation[] {
  const symbols = file.tree.statements.map((statement) => symbolOf(file, statement));
  if (client.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport) return symbols;
  const flat = ({ name, kind, range }: DocumentSymbol, containerName?: string): SymbolInformation => ({
    name,
    kind,
    location: { uri, range },
    containerName,
  });
  return symbols.flatMap((outer) => [
    flat(outer),
    ...(outer.children ?? []).map((inner) => flat(inner, outer.name)),
  ]);
}

function symbolOf(file: CheckedFile, statement: Statement): DocumentSymbol {
  const label = (span: Span): string => shortened(textOf(file, span).trim(), LONGEST_LABEL);
  const symbol = (kind: SymbolKind, title: Span, whole: Span): DocumentSymbol => ({
    name: label(title) || keywordOf(statement),
    kind,
    range: file.lines.range(whole),
    selectionRange: file.lines.range(title),
  });
  if ("block" in statement) {
    const last = statement.kind === "pde" ? statement.unknowns.at(-1) : undefined;
    const title = { start: statement.keyword.start, end: (last?.span ?? statement.keyword).end };
    const items = statement.block.items.filter(({ span }) => span.end > span.start);
    const children = items.map(({ span }) => symbol(SymbolKind.Property, span, span));
    return { ...symbol(SymbolKind.Module, title, statement.span), children };
  }
  const detail = label(statement.value.span);
  if (statement.kind === "let") {
    const kind = statement.parameters ? SymbolKind.Function : SymbolKind.Variable;
    return { ...symbol(kind, statement.name.span, statement.span), detail };
  }
  const title = { ...statement.keyword, ...("name" in statement && { end: statement.name.span.end }) };
  return { ...symbol(SymbolKind.Field, title, statement.span), detail };
}
