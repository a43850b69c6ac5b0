import { isUtf8 } from "node:buffer";
import { createReadStream } from "node:fs";
import { resolve } from "node:path";
import { isMeshFile } from "../engine/mesh/read-mesh";
import { causeOf } from "../file-errors";
import { Refusal } from "./command";

const LARGEST_FILE = 16 * 2 ** 20;
export const STANDARD_INPUT = "-";

export interface ProblemFile {
  /** As the user wrote it. */
  name: string;
  /** Absolute. Absent for standard input. */
  path?: string;
  /** Without a byte order mark. */
  text: string;
  /** Another text in this file's encoding, with its byte order mark if it has one. */
  encode: (text: string) => Buffer;
}

export async function readProblemFile(argument: string): Promise<ProblemFile> {
  const path = argument === STANDARD_INPUT ? undefined : resolve(argument);
  const name = path ? argument : "<stdin>";
  const refusal = (cause: string): Refusal =>
    new Refusal("unreadable-file", `Cannot read ${name}: ${cause}.`);
  const bytes = await readBytes(path).catch((error) => {
    throw refusal(causeOf(error));
  });
  if (bytes.length > LARGEST_FILE)
    throw refusal(`it is larger than ${LARGEST_FILE / 2 ** 20} MiB, which no problem file is`);
  const { text, encode } = decode(bytes);
  if (isMeshFile(bytes))
    throw refusal('it is a mesh. Name it in a problem file, as in mesh file("plate.msh")');
  if (text.includes("\0") || !encode(text).equals(bytes))
    throw refusal("it is not text. Save the problem as UTF-8");
  return { name, path, text, encode };
}

/** Stops soon after the limit, since a pipe or a device may never end. */
async function readBytes(path: string | undefined): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (path ? createReadStream(path) : process.stdin) as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LARGEST_FILE) break;
  }
  return Buffer.concat(chunks);
}

function decode(bytes: Buffer): Pick<ProblemFile, "text" | "encode"> {
  const [decoded, encode] = codec(bytes);
  const mark = decoded.startsWith("\ufeff") ? "\ufeff" : "";
  return { text: decoded.slice(mark.length), encode: (text) => encode(mark + text) };
}

/** UTF-16 shows by its mark, or by the zero byte of its first letter. What is not UTF-8 either is taken for Windows-1252. */
function codec(bytes: Buffer): [string, ProblemFile["encode"]] {
  const [first, second] = bytes;
  if (bytes.length % 2 === 0 && ((first === 0xfe && second === 0xff) || first === 0))
    return [Buffer.from(bytes).swap16().toString("utf16le"), (text) => Buffer.from(text, "utf16le").swap16()];
  const littleEndian = (first === 0xff && second === 0xfe) || second === 0;
  if (!littleEndian && !isUtf8(bytes)) return [fromWindows(bytes), toWindows];
  const encoding = littleEndian ? "utf16le" : "utf8";
  return [bytes.toString(encoding), (text) => Buffer.from(text, encoding)];
}

/** Bytes 0x80 to 0x9f, where Windows-1252 differs from Latin-1. Some versions of Node decode it as Latin-1. */
const WINDOWS_SIGNS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const fromWindows = (bytes: Buffer): string =>
  bytes.toString("latin1").replace(/[\x80-\x9f]/g, (byte) => WINDOWS_SIGNS[byte.charCodeAt(0) - 0x80]);

const toWindows = (text: string): Buffer =>
  Buffer.from(
    text.replace(/[\u0100-\uffff]/g, (sign) => String.fromCharCode(0x80 + WINDOWS_SIGNS.indexOf(sign))),
    "latin1",
  );
