import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { causeOf } from "../../file-errors";
import { DiagnosticError } from "../../report/diagnostic";
import { reportFromJson, reportToJson } from "../../report/json";
import type { Report } from "../../report/report";
import { FILE_START } from "../../report/study";
import type { Store } from "../store";
import type { Task } from "../task";

export const EXIT_NO_STORE = 97;
export const EXIT_NO_PROGRAM = 98;

/**
 * The same for every job: paths arrive as arguments, so nothing is ever quoted into it.
 * It opens its own log, because Slurm would expand a `%` in the path of one.
 */
const SCRIPT = `#!/bin/sh
node=$1 program=$2 store=$3 batch=$4 index=\${SLURM_ARRAY_TASK_ID:-0}
folder=$store/slurm/$batch
# A network file system may be slow to show a new folder.
[ -d "$store" ] && [ ! -d "$folder" ] && sleep 30
[ -r "$folder/$index.task" ] && [ -w "$folder" ] || exit ${EXIT_NO_STORE}
[ -x "$node" ] && [ -r "$program" ] || exit ${EXIT_NO_PROGRAM}
exec "$node" "$program" "$store" "$batch" "$index" >"$folder/$index.log" 2>&1
`;

const NAME = /^mpde-[0-9a-f-]{36}$/;
const LONGEST_LOG_LINE = 300;

interface Manifest {
  /** The process that waits for the jobs. */
  host: string;
  pid: number;
  /** By array index. */
  keys: string[];
}

/**
 * The files of one job array, in the store. The jobs bear the folder's name, so the queue alone leads
 * back to their tasks, at whatever moment the process that submitted them was killed.
 */
export class Batch {
  readonly script: string;
  private readonly folder: string;

  constructor(
    store: Store,
    readonly name: string,
  ) {
    this.folder = join(store.directory, "slurm", name);
    this.script = join(this.folder, "job.sh");
  }

  static create(store: Store, tasks: Task[]): Batch {
    const batch = new Batch(store, `mpde-${randomUUID()}`);
    try {
      fs.mkdirSync(batch.folder, { recursive: true });
      batch.claim(tasks.map(({ key }) => key));
      batch.put("job.sh", SCRIPT);
      tasks.forEach((task, index) => batch.put(`${index}.task`, JSON.stringify(task)));
      return batch;
    } catch (error) {
      batch.remove();
      const message = `Cannot write Slurm's jobs to ${store.directory}: ${causeOf(error)}. Choose another folder with --store.`;
      throw new DiagnosticError("unwritable-file", message, FILE_START);
    }
  }

  static existing(store: Store): Batch[] {
    const names = attempt(() => fs.readdirSync(join(store.directory, "slurm"))) ?? [];
    return names.filter((name) => NAME.test(name)).map((name) => new Batch(store, name));
  }

  keys(): string[] {
    const keys = this.manifest()?.keys;
    return Array.isArray(keys) ? keys : [];
  }

  /** Whether the process that waited for it is known to be gone. Of another host nothing is known. */
  isOrphan(): boolean {
    const manifest = this.manifest();
    if (manifest?.host !== hostname()) return false;
    try {
      process.kill(manifest.pid, 0);
      return false;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "ESRCH";
    }
  }

  /** Makes this process the one that waits for an orphan. */
  adopt(): void {
    attempt(() => this.claim(this.keys()));
  }

  task(index: number): Task {
    return JSON.parse(this.get(`${index}.task`)) as Task;
  }

  /** A report that the store does not take, such as that of a run stopped at its time limit. */
  leaveReport(index: number, report: Report): void {
    this.put(`${index}.report`, reportToJson(report));
  }

  report(index: number): Report | undefined {
    return attempt(() => reportFromJson(this.get(`${index}.report`)));
  }

  /** The line of a job's output that best tells why it failed. */
  lastWords(index: number): string | undefined {
    const lines = attempt(() => this.get(`${index}.log`).trim().split("\n")) ?? [];
    const line = lines.find((text) => /^\w*error\b|^fatal/i.test(text)) ?? lines.at(-1);
    return line?.slice(0, LONGEST_LOG_LINE) || undefined;
  }

  remove(): void {
    attempt(() => fs.rmSync(this.folder, { recursive: true, force: true }));
  }

  private claim(keys: string[]): void {
    this.put(
      "manifest.json",
      JSON.stringify({ host: hostname(), pid: process.pid, keys } satisfies Manifest),
    );
  }

  private manifest(): Manifest | undefined {
    return attempt(() => JSON.parse(this.get("manifest.json")) as Manifest);
  }

  private get(name: string): string {
    return fs.readFileSync(join(this.folder, name), "utf8");
  }

  private put(name: string, contents: string): void {
    fs.writeFileSync(join(this.folder, name), contents);
  }
}

/** A file that is missing or half written costs a repeated run at most. */
function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
