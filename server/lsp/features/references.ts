import { type DocumentHighlight, DocumentHighlightKind, type Location } from "vscode-languageserver";
import { type CheckedFile, type Meaning, type Occurrence, occurrenceAt } from "../../model/checked-file";
import type { OpenDocument } from "../open-document";

export function references(
  { uri, inspection: { file } }: OpenDocument,
  offset: number,
  withDeclaration: boolean,
): Location[] {
  return sameMeaning(file, offset)
    .filter((occurrence) => withDeclaration || !declares(occurrence))
    .map(({ span }) => ({ uri, range: file.lines.range(span) }));
}

export function highlights({ inspection: { file } }: OpenDocument, offset: number): DocumentHighlight[] {
  return sameMeaning(file, offset).map((occurrence) => ({
    range: file.lines.range(occurrence.span),
    kind: declares(occurrence) ? DocumentHighlightKind.Write : DocumentHighlightKind.Read,
  }));
}

function sameMeaning(file: CheckedFile, offset: number): Occurrence[] {
  const found = occurrenceAt(file, offset);
  return found ? file.occurrences.filter(({ meaning }) => subject(meaning) === subject(found.meaning)) : [];
}

function subject(meaning: Meaning): object {
  if (meaning.kind === "entry") return meaning.entry;
  if (meaning.kind === "argument") return meaning.parameter;
  return meaning.kind === "binding" ? meaning.binding : meaning.part;
}

const declares = ({ span, meaning }: Occurrence): boolean =>
  meaning.kind === "binding" && span.start === meaning.binding.span.start;
