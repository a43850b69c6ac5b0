import { CompletionItemKind } from "vscode-languageserver";
import type { Span } from "../../../../grammar/positions";
import { type Category, type Entry, isRequired, signatureOf } from "../../../model/catalogue";
import { entryHelp } from "../entry-help";
import type { Page } from "../markup";

export interface Suggestion {
  label: string;
  kind: CompletionItemKind;
  detail?: string;
  help?: Page;
  /** What is inserted, if not the label. */
  text?: string;
  /** Takes the place of `text` in clients that have snippets. */
  snippet?: string;
  /** What the typed text is matched with, if not the label. */
  filter?: string;
  /** What it replaces, if not the word that is being typed. */
  span?: Span;
}

const KINDS: Partial<Record<Category, CompletionItemKind>> = {
  function: CompletionItemKind.Function,
  measurement: CompletionItemKind.Function,
  value: CompletionItemKind.Constant,
  requirement: CompletionItemKind.Constant,
  mesh: CompletionItemKind.Class,
  space: CompletionItemKind.Class,
  layer: CompletionItemKind.Class,
};

export function suggestEntry(entry: Entry): Suggestion {
  return {
    label: entry.name,
    kind: KINDS[entry.category] ?? CompletionItemKind.EnumMember,
    detail: entry.parameters.length > 0 ? signatureOf(entry) : entry.category,
    help: entryHelp(entry),
    snippet: entry.parameters.some(isRequired) ? `${entry.name}($1)` : undefined,
  };
}
