import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { TextDocumentContentChangeEvent } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Range } from "../../grammar/positions";
import { inspect, type Inspection } from "../check";
import { withoutFields } from "../report/json";
import type { Report } from "../report/report";
import { followEdits } from "./follow-edits";
import type { OpenDocument } from "./open-document";
import type { RunResult } from "./protocol";

/** An open problem file. It is checked when first asked, once for each state of its text and meshes. */
export class ProblemDocument implements OpenDocument {
  readonly path?: string;
  private readonly content: TextDocument;
  private meshFiles: string[] = [];
  private meshStamp = "";
  private checked?: Inspection;
  private result?: RunResult;
  private followed?: OpenDocument["lastRun"];

  constructor(
    readonly uri: string,
    version: number,
    text: string,
  ) {
    this.path = localPath(uri);
    this.content = TextDocument.create(uri, "mpde", version, text);
  }

  get text(): string {
    return this.content.getText();
  }

  get version(): number {
    return this.content.version;
  }

  get inspection(): Inspection {
    return (this.checked ??= this.check());
  }

  get fingerprint(): string {
    this.checked ??= this.check();
    return createHash("sha256").update(this.meshStamp).update(this.text).digest("hex");
  }

  get lastRun(): OpenDocument["lastRun"] {
    if (!this.result) return undefined;
    const { text, fingerprint, report } = this.result;
    return (this.followed ??= {
      report: moveReport(report, followEdits(text, this.text)),
      stale: fingerprint !== this.fingerprint,
    });
  }

  edit(changes: TextDocumentContentChangeEvent[], version: number): void {
    TextDocument.update(this.content, changes, version);
    this.checked = this.followed = undefined;
  }

  /** A run's diagnostics start with those of its check. They are dropped: each later check supersedes them. */
  record(result: RunResult, checked: Report): void {
    const diagnostics = result.report.diagnostics.slice(checked.diagnostics.length);
    this.result = { ...result, report: { ...withoutFields(result.report), diagnostics } };
    this.followed = undefined;
  }

  /** Forgets the check, and says so, if a mesh file that it read or missed is no longer as it was. */
  noticeMeshChange(): boolean {
    if (!this.checked || stampOf(this.meshFiles) === this.meshStamp) return false;
    this.checked = this.followed = undefined;
    return true;
  }

  // Files are stamped before they are read, or a write that ends in between would never be noticed.
  // So a text that names a new file is checked twice.
  private check(): Inspection {
    this.meshStamp = stampOf(this.meshFiles);
    const inspection = inspect(this.text, { path: this.path });
    const { meshFiles } = inspection.file;
    if (meshFiles.join("\n") === this.meshFiles.join("\n")) return inspection;
    this.meshFiles = meshFiles;
    this.meshStamp = stampOf(meshFiles);
    return inspect(this.text, { path: this.path });
  }
}

function localPath(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}

function stampOf(paths: string[]): string {
  const stamps = paths.map((path) => {
    try {
      const { mtimeMs, size } = statSync(path);
      return `${mtimeMs} ${size}`;
    } catch {
      return "missing";
    }
  });
  return stamps.join("\n");
}

/** Moves every `range` in a report. A diagnostic goes when the text that it blames is deleted. */
function moveReport(report: Report, follow: (range: Range) => Range): Report {
  const move = (value: unknown, key?: string): unknown => {
    if (typeof value !== "object" || value === null) return value;
    if (key === "range" && "start" in value) return follow(value as Range);
    if (Array.isArray(value)) return typeof value[0] === "object" ? value.map((item) => move(item)) : value;
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, move(item, name)]));
  };
  const diagnostics = report.diagnostics.filter(({ range }) => isEmpty(range) || !isEmpty(follow(range)));
  return move({ ...report, diagnostics }) as Report;
}

function isEmpty({ start, end }: Range): boolean {
  return start.line === end.line && start.character === end.character;
}
