import { randomUUID } from "node:crypto";
import { homedir } from "node:os";
import { Uri, workspace } from "vscode";

/** The file appears complete or not at all. */
export async function writeWhole(file: Uri, content: Uint8Array | string): Promise<void> {
  const draft = Uri.joinPath(file, "..", `.mpde-${randomUUID()}`);
  try {
    await workspace.fs.writeFile(draft, typeof content === "string" ? Buffer.from(content) : content);
    await workspace.fs.rename(draft, file, { overwrite: true });
  } catch (error) {
    await workspace.fs.delete(draft).then(undefined, () => {});
    throw new Error(`${file.fsPath} could not be written: ${(error as Error).message}`, { cause: error });
  }
}

export async function readText(file: Uri): Promise<string> {
  return Buffer.from(await workspace.fs.readFile(file)).toString();
}

/** Where a save dialog starts when there is no file to put the new one beside. */
export function defaultFolder(): Uri {
  return workspace.workspaceFolders?.[0]?.uri ?? Uri.file(homedir());
}
