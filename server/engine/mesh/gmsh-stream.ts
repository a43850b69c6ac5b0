import { checkLimit, FILE_LIMITS } from "./file-limits";
import { FileStream } from "./file-stream";

/** Knows Gmsh's sections, which run from $Name to $EndName. */
export class GmshStream extends FileStream {
  override section = "$MeshFormat";

  private get endMark(): string {
    return `$End${this.section.slice(1)}`;
  }

  /** Passes over whatever is left of a section. */
  skipSection(): void {
    this.skipPast(this.endMark);
  }

  endSection(): void {
    if (!this.skipBlanks()) throw this.truncated();
    const start = this.at;
    if (this.line() === this.endMark) return;
    if (this.at === this.bytes.length) throw this.truncated();
    this.at = start;
    throw this.damaged(`the section holds more than its counts say, or lacks its ${this.endMark}`);
  }

  skipDoubles(count: number): void {
    for (let i = 0; i < count; i++) this.double();
  }

  ints(count: number): number[] {
    checkLimit(count, FILE_LIMITS.entities, `tags in one list of ${this.section}`, "Save it again from Gmsh");
    const values: number[] = [];
    while (values.length < count) values.push(this.int());
    return values;
  }

  /** A count on a line of its own, which is text also in a binary file. */
  countLine(): number {
    const line = this.line();
    if (line === undefined) throw this.truncated();
    if (!/^\d+$/.test(line)) throw this.damaged("a count is missing before this place");
    return Number(line);
  }
}
