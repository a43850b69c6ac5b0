import { LSPErrorCodes, type Range, ResponseError, type WorkspaceEdit } from "vscode-languageserver";
import { EXPRESSION_ENTRIES, withArticle } from "../../model/catalogue";
import { type Binding, type CheckedFile, type Occurrence, occurrenceAt } from "../../model/checked-file";
import type { OpenDocument } from "../open-document";
import { isPlainName, textOf } from "./syntax";

const refusal = (message: string): ResponseError => new ResponseError(LSPErrorCodes.RequestFailed, message);

export function prepareRename({ inspection: { file } }: OpenDocument, offset: number): Range | ResponseError {
  const found = occurrenceAt(file, offset);
  return found?.meaning.kind === "binding" ? file.lines.range(found.span) : notDeclared(file, found);
}

export function rename(
  { uri, inspection: { file } }: OpenDocument,
  offset: number,
  newName: string,
): WorkspaceEdit | ResponseError {
  const found = occurrenceAt(file, offset);
  if (found?.meaning.kind !== "binding") return notDeclared(file, found);
  const { binding } = found.meaning;
  const clash = newName === binding.name ? undefined : clashOf(file, binding, newName);
  if (clash) return refusal(clash);
  const spans = [binding.span, ...binding.references];
  return { changes: { [uri]: spans.map((span) => ({ range: file.lines.range(span), newText: newName })) } };
}

function notDeclared(file: CheckedFile, found: Occurrence | undefined): ResponseError {
  if (!found) return refusal("Only a name that this file declares can be renamed.");
  const { kind } = found.meaning;
  const owner = kind === "side" || kind === "region" ? "the mesh" : "the language";
  return refusal(`${textOf(file, found.span)} belongs to ${owner}, and cannot be renamed here.`);
}

/** Why the file would mean something else, or nothing, with this name. */
function clashOf(file: CheckedFile, binding: Binding, name: string): string | undefined {
  if (!isPlainName(name)) return `"${name}" is not a name: start with a letter, and use no keyword or space.`;
  const entry = EXPRESSION_ENTRIES.find((candidate) => candidate.name === name);
  if (entry) return `${name} is built in, as ${withArticle(entry.category)}. Choose another name.`;
  const parts = [...(file.domain?.sides ?? []), ...(file.domain?.regions ?? [])];
  if (parts.some((part) => part.name === name)) return `${name} is a part of the mesh. Choose another name.`;
  const rival = file.bindings.find((other) => other.name === name && meet(binding, other));
  if (!rival) return undefined;
  return `${name} is already declared on line ${file.lines.position(rival.span.start).line + 1}.`;
}

/** A parameter meets only the names that its own function declares or uses. */
function meet(one: Binding, other: Binding): boolean {
  const isSeenBy = ({ span, references }: Binding, { statement }: Binding): boolean =>
    [span, ...references].some(({ start }) => statement.span.start <= start && start < statement.span.end);
  if (one.kind === "parameter") return isSeenBy(other, one);
  return other.kind !== "parameter" || isSeenBy(one, other);
}
