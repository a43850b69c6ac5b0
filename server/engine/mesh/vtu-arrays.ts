import { checkLimit, FILE_LIMITS } from "./file-limits";
import { type FileStream, quoted } from "./file-stream";
import { MeshFault } from "./mesh-fault";
import { childrenOf, type XmlElement } from "./vtu-xml";

/** Unpacks a zlib stream. It gives undefined if the stream is damaged or holds more than `size` bytes. */
export type Inflate = (packed: Uint8Array, size: number) => Uint8Array | undefined;

export type Values = (index: number) => number;
type Take = (count: number) => Uint8Array;

const BASE64 = new Int8Array(256).fill(-1);
[..."ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"].forEach(
  (letter, digit) => (BASE64[letter.charCodeAt(0)] = digit),
);
const [SPACE, PADDING] = [..." ="].map((character) => character.charCodeAt(0));
/** Deflate packs no better. */
const BEST_RATIO = 1032;
/** Starting to unpack a block takes about as long as unpacking this many bytes. */
const BLOCK_COST = 2048;

const NUMBER_TYPE = /^(?:U?Int(?:8|16|32|64)|Float(?:32|64))$/;
const widthOf = (type: string): number => Number(type.replace(/\D+/, "")) / 8;

function valuesOf(bytes: Uint8Array, type: string, littleEndian: boolean): Values {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const width = widthOf(type);
  // VTK's names for types are nearly those of DataView.
  const getter = `get${type.endsWith("Int64") ? "Big" : ""}${type.replace("UI", "Ui")}` as
    "getBigInt64" | "getInt32";
  const get = view[getter].bind(view);
  return (index) => Number(get(index * width, littleEndian));
}

/** Decodes the DataArrays of a VTK XML file: text or bytes, inline or appended, packed or not. */
export class VtuArrays {
  private readonly littleEndian: boolean;
  private readonly headerType: string;
  private readonly compressor: string;
  private readonly appended: XmlElement | undefined;
  private spent = 0;

  constructor(
    private readonly stream: FileStream,
    root: XmlElement,
    private readonly inflate: Inflate,
  ) {
    this.littleEndian = root.attributes.get("byte_order") !== "BigEndian";
    this.headerType = root.attributes.get("header_type")?.endsWith("64") ? "UInt64" : "UInt32";
    this.compressor = root.attributes.get("compressor") ?? "";
    this.appended = childrenOf(root, "AppendedData").at(0);
  }

  /** An array that must hold this many numbers. */
  read({ attributes, at, text }: XmlElement, count: number): Values {
    const { stream } = this;
    const section = `the array ${quoted(attributes.get("Name") ?? "Points")}`;
    Object.assign(stream, { section, at, binary: false, end: stream.bytes.length });
    const [type, format] = [attributes.get("type") ?? "", attributes.get("format") ?? "ascii"];
    if (!NUMBER_TYPE.test(type)) throw stream.damaged(`${quoted(type)} is no type of numbers`);
    if (format === "appended") this.seek(attributes.get("offset") ?? "");
    else [stream.at, stream.end] = text ?? [at, at];
    if (format === "ascii") return this.text(count);
    if (format !== "binary" && format !== "appended") throw stream.damaged(`${quoted(format)} is no format`);

    const start = stream.at;
    const raw = format === "appended" && this.appended?.attributes.get("encoding") === "raw";
    const take: Take = raw ? (size) => stream.bytes.subarray(stream.take(size), stream.at) : this.base64();
    const size = count * widthOf(type);
    this.spend(size);
    const bytes = this.compressor ? this.packed(take, size) : this.plain(take, size);
    // Arrays may share their bytes, so the size of the file does not bound the work.
    this.spend(Math.max(0, stream.at - start - size));
    return valuesOf(bytes, type, this.littleEndian);
  }

  private spend(bytes: number): void {
    this.spent += bytes;
    checkLimit(
      Math.ceil(this.spent / 2 ** 20),
      FILE_LIMITS.unpackedBytes / 2 ** 20,
      "MiB of unpacked mesh data",
    );
  }

  private seek(offset: string): void {
    const { stream } = this;
    const start = this.appended?.text?.[0];
    if (start === undefined || !/^\d+$/.test(offset)) throw stream.damaged("its appended data are missing");
    stream.at = start;
    stream.binary = true;
    stream.take(Number(offset));
  }

  private text(count: number): Values {
    const { stream } = this;
    if (2 * count - 1 > stream.end - stream.at) throw stream.damaged(`it holds fewer than ${count} numbers`);
    this.spend(8 * count);
    const values = new Float64Array(count);
    for (let i = 0; i < count; i++) values[i] = stream.double();
    if (stream.skipBlanks()) throw stream.damaged(`it holds more than ${count} numbers`);
    return (index) => values[index];
  }

  /** Some writers encode the header and the data apart, so padding may come in the middle. */
  private base64(): Take {
    const { stream } = this;
    let [bits, held] = [0, 0];
    return (size) => {
      const short = (): MeshFault =>
        stream.end === stream.bytes.length
          ? stream.truncated()
          : stream.damaged("it holds less than its header says");
      if (size > stream.end - stream.at) throw short();
      const bytes = new Uint8Array(size);
      for (let filled = 0; filled < size;) {
        if (stream.at === stream.end) throw short();
        const letter = stream.bytes[stream.at++];
        if (BASE64[letter] >= 0) {
          bits = (bits << 6) | BASE64[letter];
          held += 6;
          if (held >= 8) bytes[filled++] = bits >> (held -= 8);
        } else if (letter === PADDING) held = 0;
        else if (letter > SPACE) throw stream.damaged("it is not base64");
      }
      return bytes;
    };
  }

  private header(take: Take, count: number): Values {
    return valuesOf(take(count * widthOf(this.headerType)), this.headerType, this.littleEndian);
  }

  private checkSize(found: number, size: number): void {
    if (found !== size)
      throw this.stream.damaged(`its header tells of ${found} bytes, and its piece needs ${size}`);
  }

  private plain(take: Take, size: number): Uint8Array {
    this.checkSize(this.header(take, 1)(0), size);
    return take(size);
  }

  /** The header holds the number of blocks, their size, that of the last if it is shorter, and each packed size. */
  private packed(take: Take, size: number): Uint8Array {
    const { stream, compressor } = this;
    if (compressor !== "vtkZLibDataCompressor")
      throw new MeshFault(
        `The file is packed by ${quoted(compressor)}, which is not supported. Save it with the compressor ZLib, or with none.`,
      );
    const [blocks, blockSize, lastSize] = [0, 1, 2].map(this.header(take, 3));
    this.checkSize(blocks && (blocks - 1) * blockSize + (lastSize || blockSize), size);
    const packedSizes = this.header(take, blocks);
    this.spend(blocks * BLOCK_COST);
    if (size > BEST_RATIO * (stream.end - stream.at))
      throw stream.damaged("it holds less than its header says");
    const bytes = new Uint8Array(size);
    for (let block = 0; block < blocks; block++) {
      const wanted = block === blocks - 1 ? size - block * blockSize : blockSize;
      const unpacked = this.inflate(take(packedSizes(block)), wanted);
      if (unpacked?.length !== wanted) throw stream.damaged(`block ${block + 1} cannot be unpacked`);
      bytes.set(unpacked, block * blockSize);
    }
    return bytes;
  }
}
