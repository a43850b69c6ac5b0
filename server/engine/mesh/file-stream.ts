import { GENERAL_CURES } from "./file-contents";
import { MeshFault } from "./mesh-fault";

const [NEWLINE, SPACE, MINUS, ZERO] = [..."\n -0"].map((character) => character.charCodeAt(0));
const LONGEST_WORD = 64;
const LONGEST_LINE = 1024;
const UTF8 = new TextDecoder();

/** Text from a file, made short and plain enough for a message. */
export const quoted = (text: string): string => `"${text.slice(0, LONGEST_WORD).replace(/[^ -~]/g, "?")}"`;

/** Reads the lines and numbers of a mesh file. Numbers are text or bytes, as `binary` says. */
export class FileStream {
  binary = false;
  littleEndian = true;
  /** The bytes of a binary `size`. */
  sizeBytes = 8;
  /** The part of the file that is being read, for messages. */
  section = "the header";
  at = 0;
  /** Where text stops. */
  end: number;
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    private readonly cure = GENERAL_CURES.save,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    this.end = bytes.length;
    if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) this.at = 3;
  }

  /** The start of the next line that is not blank, or undefined at the end of the file. */
  line(): string | undefined {
    if (!this.skipBlanks()) return undefined;
    const start = this.at;
    this.skipLine();
    return UTF8.decode(this.bytes.subarray(start, Math.min(this.at, start + LONGEST_LINE))).trim();
  }

  skipLine(): void {
    this.at = this.bytes.indexOf(NEWLINE, this.at) + 1 || this.bytes.length;
  }

  /** Whether anything is left. */
  skipBlanks(): boolean {
    while (this.at < this.end && this.bytes[this.at] <= SPACE) this.at++;
    return this.at < this.end;
  }

  /** Moves past the next occurrence of an ASCII text. */
  skipPast(text: string): void {
    for (; ; this.at++) {
      this.at = this.bytes.indexOf(text.charCodeAt(0), this.at);
      if (this.at < 0) throw this.truncated();
      if (this.sees(text)) break;
    }
    this.at += text.length;
  }

  sees(text: string): boolean {
    for (let i = 0; i < text.length; i++) if (this.bytes[this.at + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  /** The start of the text up to the next blank. */
  word(): string {
    const start = this.at;
    while (this.at < this.end && this.bytes[this.at] > SPACE) this.at++;
    const letters = this.bytes.subarray(start, Math.min(this.at, start + LONGEST_WORD));
    return Reflect.apply(String.fromCharCode, null, letters) as string;
  }

  int(): number {
    return this.binary ? this.view.getInt32(this.take(4), this.littleEndian) : this.whole(this.number());
  }

  size(bytes = this.sizeBytes): number {
    if (!this.binary) return this.notNegative(this.int());
    if (bytes === 4) return this.view.getUint32(this.take(4), this.littleEndian);
    const at = this.take(8);
    const [low, high] = this.littleEndian ? [at, at + 4] : [at + 4, at];
    return (
      this.view.getUint32(low, this.littleEndian) + 2 ** 32 * this.view.getUint32(high, this.littleEndian)
    );
  }

  long(): number {
    return Number(this.view.getBigInt64(this.take(8), this.littleEndian));
  }

  float(): number {
    return this.view.getFloat32(this.take(4), this.littleEndian);
  }

  double(): number {
    return this.binary ? this.view.getFloat64(this.take(8), this.littleEndian) : this.number();
  }

  damaged(cause: string): MeshFault {
    if (this.at >= this.bytes.length) return this.truncated();
    let line = 1;
    for (let at = 0; at < this.at; at++) if (this.bytes[at] === NEWLINE) line++;
    const place = this.binary ? `byte ${this.at}` : `line ${line}`;
    return new MeshFault(`The file is damaged at ${place}, in ${this.section}: ${cause}. ${this.cure}`);
  }

  truncated(): MeshFault {
    return new MeshFault(
      `The file is truncated: it ends inside ${this.section}, after ${this.bytes.length} bytes. Copy or save it again.`,
    );
  }

  /** Passes over some bytes, and tells where they start. */
  take(count: number): number {
    if (this.at + count > this.bytes.length) throw this.truncated();
    this.at += count;
    return this.at - count;
  }

  private whole(value: number): number {
    if (!Number.isSafeInteger(value)) throw this.damaged(`${value} stands where a whole number belongs`);
    return value;
  }

  private notNegative(value: number): number {
    if (value < 0) throw this.damaged(`${value} stands where no negative number belongs`);
    return value;
  }

  /** Most numbers are whole, and need no string. */
  private number(): number {
    const tooFew = "the section holds less than its counts say";
    if (!this.skipBlanks()) throw this.damaged(tooFew);
    const { bytes, end, at: start } = this;
    const sign = bytes[start] === MINUS && start + 1 < end && bytes[start + 1] > SPACE ? -1 : 1;
    let at = sign < 0 ? start + 1 : start;
    let value = 0;
    for (; at < end && bytes[at] > SPACE; at++) {
      const digit = bytes[at] - ZERO;
      value = digit >= 0 && digit <= 9 ? 10 * value + digit : NaN;
    }
    if (value <= Number.MAX_SAFE_INTEGER) {
      this.at = at;
      return sign * value;
    }

    const word = this.word();
    value = Number(word);
    // Fortran writes 1.5D-3.
    if (Number.isNaN(value)) value = Number(word.replace(/d/i, "e"));
    if (at - start <= LONGEST_WORD && (!Number.isNaN(value) || /^[+-]?(nan|inf)$/i.test(word))) return value;
    throw this.damaged(
      /^(\$|[A-Z][a-z]{2})/.test(word) ? tooFew : `${quoted(word)} stands where a number belongs`,
    );
  }
}
