import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { causeOf } from "../file-errors";
import { Refusal } from "./command";

/** A file to be written later. Making one finds out now whether that will work, and changes nothing. */
export class OutputFile {
  /** With links followed, so that a link stays a link. */
  readonly path: string;
  private readonly mode?: number;

  constructor(readonly name: string) {
    try {
      if (/[\\/]$/.test(name)) throw new Error("it names a folder");
      const stats = fs.statSync(name, { throwIfNoEntry: false });
      if (stats && !stats.isFile())
        throw new Error(stats.isDirectory() ? "it is a folder" : "it is not a regular file");
      if (stats) fs.accessSync(name, fs.constants.W_OK);
      this.path = stats
        ? fs.realpathSync(name)
        : join(fs.realpathSync(dirname(resolve(name))), basename(name));
      this.mode = stats?.mode;
      this.withDraft("", () => {});
    } catch (error) {
      throw this.refusal(causeOf(error));
    }
  }

  /** The file holds either what it held before or all of the new contents, whatever happens. */
  write(contents: () => string | Buffer): void {
    try {
      this.withDraft(contents(), (draft) => {
        if (this.mode !== undefined) fs.chmodSync(draft, this.mode);
        fs.renameSync(draft, this.path);
      });
    } catch (error) {
      throw this.refusal(causeOf(error));
    }
  }

  refusal(cause: string): Refusal {
    return new Refusal("unwritable-file", `Cannot write ${this.name}: ${cause}.`);
  }

  private withDraft(contents: string | Buffer, use: (draft: string) => void): void {
    const draft = join(dirname(this.path), `.mpde-${crypto.randomUUID()}.tmp`);
    try {
      fs.writeFileSync(draft, contents, { flag: "wx", flush: contents.length > 0 });
      use(draft);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }
}
