import { MeshFault } from "./mesh-fault";

const [NEWLINE, SPACE, MINUS, ZERO, DOLLAR] = [..."\n -0$"].map((character) => character.charCodeAt(0));
const LONGEST_WORD = 64;
const LONGEST_LINE = 1024;

/** Reads the lines and numbers of a Gmsh file. Numbers are text or bytes, as `binary` says. */
export class GmshStream {
  binary = false;
  littleEndian = true;
  /** The bytes of a binary `size`. */
  sizeBytes = 8;
  section = "MeshFormat";
  private at = 0;
  private readonly view: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  /** The start of the next line that is not blank, or undefined at the end of the file. */
  line(): string | undefined {
    if (!this.skipBlanks()) return undefined;
    const start = this.at;
    const newline = this.bytes.indexOf(NEWLINE, start);
    this.at = newline < 0 ? this.bytes.length : newline + 1;
    return new TextDecoder()
      .decode(this.bytes.subarray(start, Math.min(this.at, start + LONGEST_LINE)))
      .trim();
  }

  /** Passes over whatever is left of a section. */
  skipSection(): void {
    const end = new TextEncoder().encode(`$End${this.section}`);
    for (; ; this.at++) {
      this.at = this.bytes.indexOf(DOLLAR, this.at);
      if (this.at < 0) throw this.truncated();
      if (end.every((byte, index) => this.bytes[this.at + index] === byte)) break;
    }
    this.at += end.length;
  }

  endSection(): void {
    if (!this.skipBlanks()) throw this.truncated();
    const start = this.at;
    if (this.line() === `$End${this.section}`) return;
    if (this.at === this.bytes.length) throw this.truncated();
    this.at = start;
    throw this.damaged(`the section holds more than its counts say, or lacks its $End${this.section}`);
  }

  int(): number {
    return this.binary ? this.view.getInt32(this.take(4), this.littleEndian) : this.whole(this.word());
  }

  size(): number {
    if (!this.binary) return this.whole(this.word());
    if (this.sizeBytes === 4) return this.view.getUint32(this.take(4), this.littleEndian);
    const at = this.take(8);
    const [low, high] = this.littleEndian ? [at, at + 4] : [at + 4, at];
    return (
      this.view.getUint32(low, this.littleEndian) + 2 ** 32 * this.view.getUint32(high, this.littleEndian)
    );
  }

  double(): number {
    return this.binary ? this.view.getFloat64(this.take(8), this.littleEndian) : this.word();
  }

  skipDoubles(count: number): void {
    for (let i = 0; i < count; i++) this.double();
  }

  /** A count on a line of its own, which is text also in a binary file. */
  countLine(): number {
    const line = this.line();
    if (line === undefined) throw this.truncated();
    if (!/^\d+$/.test(line)) throw this.damaged("a count is missing before this place");
    return Number(line);
  }

  damaged(cause: string): MeshFault {
    if (this.at === this.bytes.length) return this.truncated();
    const newlines = this.bytes
      .subarray(0, this.at)
      .reduce((count, byte) => count + Number(byte === NEWLINE), 0);
    const place = this.binary ? `byte ${this.at}` : `line ${newlines + 1}`;
    return new MeshFault(
      `The file is damaged at ${place}, in $${this.section}: ${cause}. Save it again from Gmsh.`,
    );
  }

  truncated(): MeshFault {
    return new MeshFault(
      `The file is truncated: it ends inside $${this.section}, after ${this.bytes.length} bytes. Copy it again, or save it again from Gmsh.`,
    );
  }

  private take(count: number): number {
    if (this.at + count > this.bytes.length) throw this.truncated();
    this.at += count;
    return this.at - count;
  }

  private skipBlanks(): boolean {
    while (this.at < this.bytes.length && this.bytes[this.at] <= SPACE) this.at++;
    return this.at < this.bytes.length;
  }

  private whole(value: number): number {
    if (!Number.isSafeInteger(value)) throw this.damaged(`${value} stands where a whole number belongs`);
    return value;
  }

  /** Most words are whole numbers, which need no string. */
  private word(): number {
    if (!this.skipBlanks()) throw this.truncated();
    const { bytes, at: start } = this;
    const sign = bytes[start] === MINUS && bytes[start + 1] > SPACE ? -1 : 1;
    let at = sign < 0 ? start + 1 : start;
    let value = 0;
    for (; at < bytes.length && bytes[at] > SPACE; at++) {
      const digit = bytes[at] - ZERO;
      value = digit >= 0 && digit <= 9 ? 10 * value + digit : NaN;
    }
    this.at = at;
    if (at === bytes.length) throw this.truncated();
    if (value <= Number.MAX_SAFE_INTEGER) return sign * value;

    const word = Reflect.apply(
      String.fromCharCode,
      null,
      bytes.subarray(start, Math.min(at, start + LONGEST_WORD)),
    ) as string;
    value = Number(word);
    if (at - start <= LONGEST_WORD && (!Number.isNaN(value) || /^[+-]?(nan|inf)$/i.test(word))) return value;
    throw this.damaged(
      bytes[start] === DOLLAR
        ? "the section holds less than its counts say"
        : `"${word.replace(/[^!-~]/g, "?")}" stands where a number belongs`,
    );
  }
}
