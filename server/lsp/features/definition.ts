import { existsSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { type Location, Range } from "vscode-languageserver";
import { type CheckedFile, occurrenceAt } from "../../model/checked-file";
import type { OpenDocument } from "../open-document";
import { expressionsAt } from "./syntax";

/** A name leads to its declaration, a side or region to the mesh, and a mesh's path to its file. */
export function definition(
  { uri, inspection: { file } }: OpenDocument,
  offset: number,
): Location | undefined {
  const meaning = occurrenceAt(file, offset)?.meaning;
  if (meaning?.kind === "binding") return { uri, range: file.lines.range(meaning.binding.span) };
  if (meaning?.kind === "side" || meaning?.kind === "region") {
    const mesh = file.tree.statements.find(({ kind }) => kind === "mesh");
    return mesh && { uri, range: file.lines.range(mesh.span) };
  }
  const path = meshFileAt(file, offset);
  if (path === undefined || !existsSync(path)) return undefined;
  return { uri: pathToFileURL(path).href, range: Range.create(0, 0, 0, 0) };
}

export function meshFileAt(file: CheckedFile, offset: number): string | undefined {
  const node = expressionsAt(file, offset).at(0);
  if (node?.kind !== "string") return undefined;
  return file.meshFiles.find((path) => basename(path) === node.value.split(/[\\/]/).at(-1));
}
