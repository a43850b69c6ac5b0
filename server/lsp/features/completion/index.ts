import {
  type ClientCapabilities,
  type CompletionContext,
  type CompletionItem,
  CompletionItemKind,
  InsertTextFormat,
} from "vscode-languageserver";
import { spanOf } from "../../../../grammar/lexer";
import { isClosedString } from "../../../../grammar/spelling";
import type { Span } from "../../../../grammar/positions";
import type { StatementOf } from "../../../../grammar/tree";
import { CATALOGUE, idleRoles, isRequired, type Parameter, type RoleEntry } from "../../../model/catalogue";
import type { CheckedFile } from "../../../model/checked-file";
import type { OpenDocument } from "../../open-document";
import { parameterHelp } from "../entry-help";
import { documentation } from "../markup";
import { isInString, type OpenCall, type Site, siteAt } from "../site";
import { touches } from "../syntax";
import { suggestPaths } from "./paths";
import { suggestStatements } from "./statements";
import { suggestEntry, type Suggestion } from "./suggestion";
import { suggestBinding, suggestValues } from "./values";

export function completion(
  document: OpenDocument,
  offset: number,
  client: ClientCapabilities,
  context?: CompletionContext,
): CompletionItem[] {
  const { file } = document.inspection;
  const site = siteAt(file, offset);
  if (!site || /^[\d.]/.test(site.typed?.image ?? "")) return [];
  // A slash asks for a folder's files within a string, and for nothing as a division.
  if (context?.triggerCharacter && !isInString(site)) return [];
  const support = client.textDocument?.completion;
  const kinds = support?.completionItemKind?.valueSet;
  const continuesWithBracket = /^[\p{L}\p{Nd}_]*\(/u.test(file.text.slice(offset));

  return suggestions(document, site, offset).map((suggestion, index): CompletionItem => {
    const { label, kind, detail, help, text = label, filter, span = replacedSpan(site, offset) } = suggestion;
    const snippet = support?.completionItem?.snippetSupport && !continuesWithBracket && suggestion.snippet;
    return {
      label,
      // A client that lists no kinds knows only those of the protocol's first version.
      kind: (kinds ? kinds.includes(kind) : kind <= CompletionItemKind.Reference)
        ? kind
        : CompletionItemKind.Value,
      detail,
      documentation: help && documentation(help, support?.completionItem?.documentationFormat),
      sortText: String(index).padStart(5, "0"),
      filterText: filter,
      textEdit: { range: file.lines.range(span), newText: snippet || text },
      ...(snippet && { insertTextFormat: InsertTextFormat.Snippet }),
    };
  });
}

function replacedSpan({ typed }: Site, offset: number): Span {
  if (typed && isClosedString(typed)) return spanOf(typed);
  return { start: typed?.startOffset ?? offset, end: offset };
}

function suggestions(document: OpenDocument, site: Site, offset: number): Suggestion[] {
  const { file } = document.inspection;
  const { expected, call } = site;
  const inString = isInString(site);
  const words = inString ? [] : fixedWords(document, site, offset);
  if (words.length > 0) return words;

  const starting = site.startsArgument ? call : undefined;
  const assigned = /^[\p{L}\p{Nd}_]*[ \t]*=/u.test(file.text.slice(offset));
  const names =
    starting && !inString && isConfigured(starting) ? starting.open.map((p) => suggestName(p, assigned)) : [];
  if (!expected || (starting && !inString && !takesBareValue(starting))) return names;
  const paths = expected.kind === "path" ? suggestPaths(document, site, offset) : [];
  return [...paths, ...names, ...suggestValues(file, site, expected, offset)];
}

/** What the grammar itself calls for here, if it is not a value. */
function fixedWords({ inspection: { file } }: OpenDocument, site: Site, offset: number): Suggestion[] {
  const { statement, inBlock, before, expected, call } = site;
  if (!statement) return before.length === 0 ? suggestStatements(file, offset) : [];
  const declared = (kind: string): Suggestion[] =>
    file.bindings.filter((binding) => binding.kind === kind).map((binding) => suggestBinding(file, binding));

  if (before.length === (inBlock ? 0 : 1)) {
    if (statement.kind === "precisionBlock" && inBlock) {
      const assigned = statement.block.items.some(
        ({ name, value }) => touches(name.span, offset) && value.kind !== "missing",
      );
      return rolesLeft(file, statement, offset).map((role) => suggestName(role, assigned));
    }
    if (statement.kind === "study" && inBlock) {
      const others = statement.block.items.filter(({ name }) => !touches(name.span, offset));
      return declared("let").filter(({ label }) => others.every(({ name }) => name.name !== label));
    }
    if (statement.kind === "exact") return declared("unknown");
    if (statement.kind === "require") return CATALOGUE.requirement.map(suggestEntry);
  }
  if (statement.kind === "study" && inBlock && before.length === 1)
    return [
      { label: "in", kind: CompletionItemKind.Keyword, text: "in ", detail: "a range or a list follows" },
    ];
  const written = before.map(({ image }) => image);
  if (
    statement.kind === "pde" &&
    inBlock &&
    !expected &&
    !call &&
    written.includes("=") &&
    !written.includes("on")
  )
    return lineEndings(file, written);
  return [];
}

/** What may follow the right side of a line of the `pde`. */
function lineEndings({ evolution, tree }: CheckedFile, written: string[]): Suggestion[] {
  const kind = CompletionItemKind.Keyword;
  const start = { kind, detail: "makes this the initial value" };
  if (written.includes("at")) return written.at(-1) === "at" ? [{ ...start, label: "start" }] : [];
  const hasSides = !evolution || tree.statements.some((statement) => statement.kind === "mesh");
  return [
    ...(hasSides ? [{ label: "on", kind, text: "on ", detail: "makes this a boundary condition" }] : []),
    ...(evolution ? [{ ...start, label: "at start" }] : []),
  ];
}

function rolesLeft(
  { evolution }: CheckedFile,
  { block }: StatementOf<"precisionBlock">,
  offset: number,
): RoleEntry[] {
  const given = block.items.filter(({ name }) => !touches(name.span, offset)).map(({ name }) => name.name);
  const idle = idleRoles(
    evolution !== undefined,
    evolution?.space?.name === "lagrange",
    evolution?.space?.name === "discontinuous",
  );
  return CATALOGUE.role.filter(({ name }) => !given.includes(name) && !idle.includes(name));
}

function suggestName(named: Parameter | RoleEntry, assigned: boolean): Suggestion {
  return {
    label: named.name,
    kind: CompletionItemKind.Property,
    detail: named.default === undefined ? undefined : `default: ${named.default}`,
    help: parameterHelp(named),
    text: assigned ? named.name : `${named.name} = `,
  };
}

/** Whether arguments are settings, written by name, and not the operands of a function. */
function isConfigured({ callee }: OpenCall): boolean {
  return (
    callee !== undefined &&
    "category" in callee &&
    !["function", "measurement", "side"].includes(callee.category)
  );
}

/** A setting may go without its name, but only a required one reads well that way. */
function takesBareValue(call: OpenCall): boolean {
  const first = call.open.at(0);
  return !isConfigured(call) || (first !== undefined && isRequired(first));
}
