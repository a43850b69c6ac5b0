import { readdirSync, statSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { CompletionItemKind } from "vscode-languageserver";
import { spanOf } from "../../../../grammar/lexer";
import { MESH_EXTENSIONS } from "../../../engine/mesh/read-mesh";
import type { OpenDocument } from "../../open-document";
import { isClosedString } from "../../../../grammar/spelling";
import type { Site } from "../site";
import type { Suggestion } from "./suggestion";

/** The mesh files and folders in the folder that a string has reached. Outside a string, they come quoted. */
export function suggestPaths({ path }: OpenDocument, { typed }: Site, offset: number): Suggestion[] {
  const home = path === undefined ? process.cwd() : dirname(path);
  if (!typed?.image.startsWith('"')) {
    return entriesOf(home).map((entry) => ({ ...entry, text: `"${entry.label}"` }));
  }
  const written = typed.image.slice(1, offset - typed.startOffset).replaceAll("\\", "/");
  const folder = written.slice(0, written.lastIndexOf("/") + 1);
  const closed = isClosedString(typed);
  const span = { start: typed.startOffset + 1 + folder.length, end: closed ? spanOf(typed).end - 1 : offset };
  return entriesOf(resolve(home, folder)).map((entry) => ({
    ...entry,
    span,
    text: entry.label + (closed || entry.kind === CompletionItemKind.Folder ? "" : '"'),
  }));
}

function entriesOf(folder: string): Suggestion[] {
  const entries = attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  const files: Suggestion[] = [];
  const folders: Suggestion[] = [];
  for (const entry of entries) {
    const { name } = entry;
    if (/^\.|["\\\r\n]/.test(name)) continue;
    const target = entry.isSymbolicLink() ? attempt(() => statSync(join(folder, name))) : entry;
    if (target?.isDirectory()) folders.push({ label: `${name}/`, kind: CompletionItemKind.Folder });
    else if (MESH_EXTENSIONS.includes(extname(name).toLowerCase()))
      files.push({ label: name, kind: CompletionItemKind.File });
  }
  return [...files, ...folders];
}

/** A half-typed path usually leads nowhere, and then there is nothing to suggest. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
