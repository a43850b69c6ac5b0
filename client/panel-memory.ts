import { deserialize, serialize } from "node:v8";
import { type ExtensionContext, Uri, workspace } from "vscode";
import { writeWhole } from "./files";
import type { ProblemState } from "./problems";

/** Keeps what the panel shows across a window reload. A file, since fields are too large for VS Code's own state. */
export class PanelMemory {
  private readonly file: Uri;
  private writing = Promise.resolve();

  constructor({ storageUri, globalStorageUri, extension }: ExtensionContext) {
    const { version } = extension.packageJSON as { version: string };
    this.file = Uri.joinPath(storageUri ?? globalStorageUri, `panel-${version}.bin`);
  }

  /** If this fails, the panel is merely empty after a reload. */
  save({ uri, result, previous, batch, showsBatch }: ProblemState): void {
    if (batch?.progress) return;
    this.writing = this.writing
      .then(() => writeWhole(this.file, serialize({ uri, result, previous, batch, showsBatch })))
      .catch(() => {});
  }

  async load(): Promise<ProblemState | undefined> {
    try {
      return deserialize(await workspace.fs.readFile(this.file)) as ProblemState;
    } catch {
      return undefined;
    }
  }
}
