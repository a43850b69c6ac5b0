import * as fs from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { causeOf } from "../file-errors";
import { DiagnosticError } from "../report/diagnostic";
import { reportFromJson, reportToJson } from "../report/json";
import type { Report } from "../report/report";
import { FILE_START } from "../report/study";
import { sha256 } from "./build";
import { layoutOf, moveRanges } from "./layout";
import type { Task } from "./task";

/** docs/studies.md describes it. Each version has a folder of its own, so that old and new can share a store. */
const FORMAT = 1;
const DRAFT = /^\.[0-9a-f-]{36}\.tmp$/;
const draftName = (): string => `.${crypto.randomUUID()}.tmp`;
/** A draft this old was left by a process that was killed. */
const DRAFT_MILLISECONDS = 24 * 3600 * 1000;

type Keyed = Pick<Task, "key" | "text">;

interface Header {
  format: number;
  key: string;
  lines: number[];
  sha256: string;
}

const checksum = (lines: number[], body: string): string => sha256(`${lines.join()}\n${body}`);

/** Beside the problem file or, if that folder is read-only, in the user's cache. */
export function defaultStore(problemPath: string): string {
  const beside = join(dirname(problemPath), ".mpde-store");
  if (isWritable(fs.existsSync(beside) ? beside : dirname(problemPath))) return beside;
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "mpde", "store");
}

function isWritable(folder: string): boolean {
  try {
    fs.accessSync(folder, fs.constants.W_OK);
    // Root may write anywhere, but a folder that is marked read-only is meant to stay as it is.
    return (fs.statSync(folder).mode & 0o222) !== 0;
  } catch {
    return false;
  }
}

/** A folder of finished runs, which any number of studies and machines may share. */
export class Store {
  /** Absolute. */
  readonly directory: string;
  private readonly entries: string;

  /** Touches nothing. */
  constructor(directory: string) {
    this.directory = resolve(directory);
    this.entries = join(this.directory, `v${FORMAT}`);
  }

  /** Makes the folder, or throws a DiagnosticError if runs cannot be written there. */
  open(): void {
    // With `--store .`, a folder of this name may be the user's own.
    if (!fs.existsSync(this.entries)) this.put(".gitignore", "*\n");
    const probe = draftName();
    this.put(probe, "");
    discard(join(this.entries, probe));
    for (const name of fs.readdirSync(this.entries).filter((name) => DRAFT.test(name))) {
      const path = join(this.entries, name);
      const written = fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
      if (Date.now() - written > DRAFT_MILLISECONDS) discard(path);
    }
  }

  has(task: Keyed): boolean {
    return this.read(task) !== undefined;
  }

  /** With its ranges moved to the task's text. Absent if there is no entry, or a damaged one. */
  read({ key, text }: Keyed): Report | undefined {
    try {
      const path = join(this.entries, `${key}.jsonl`);
      if (!fs.statSync(path).isFile()) return undefined;
      const [head, body] = fs.readFileSync(path, "utf8").split("\n");
      const header = JSON.parse(head) as Header;
      if (header.format !== FORMAT || header.key !== key || header.sha256 !== checksum(header.lines, body))
        return undefined;
      const report = reportFromJson(body);
      return moveRanges(report, header.lines, layoutOf(text).lines) ? report : undefined;
    } catch {
      // Whatever is wrong with an entry, running it again is the cure.
      return undefined;
    }
  }

  /** Whole or not at all. */
  write({ key, text }: Keyed, report: Report): void {
    const { lines } = layoutOf(text);
    const body = reportToJson(report);
    const header: Header = { format: FORMAT, key, lines, sha256: checksum(lines, body) };
    this.put(`${key}.jsonl`, `${JSON.stringify(header)}\n${body}\n`);
  }

  private put(name: string, contents: string): void {
    const draft = join(this.entries, draftName());
    try {
      fs.mkdirSync(this.entries, { recursive: true });
      fs.writeFileSync(draft, contents, { flag: "wx", flush: true });
      fs.renameSync(draft, join(this.entries, name));
    } catch (error) {
      discard(draft);
      const message = `Cannot keep runs in ${this.directory}: ${causeOf(error)}. Choose another folder with --store.`;
      throw new DiagnosticError("unwritable-file", message, FILE_START);
    }
  }
}

function discard(draft: string): void {
  try {
    fs.unlinkSync(draft);
  } catch {
    // It was never made, or is another user's. No reader looks at drafts.
  }
}
