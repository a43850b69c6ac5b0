import { expandFrames, type SharedFrames, shareFrames } from "./frames";
import type { PanelState, ToPage } from "./messages";

/** Stands for what JSON lacks. No name in a problem file can be `#`, which starts a comment. */
type Packed = { "#": "number" | "f64" | "i32"; text: string } | { "#": "frames"; shared: unknown };

const BYTES_PER_CALL = 3 * 4096;

/** The state as JSON, without loss. It holds no `<`, so it is safe inside a script element. */
export function packState(state: PanelState): string {
  return JSON.stringify(
    rebuild(state, (value) => packNumber(value) ?? packArray(value) ?? packFrames(value)),
  ).replaceAll("<", "\\u003c");
}

export function unpackState(text: string): PanelState {
  return rebuild(JSON.parse(text), unpack) as PanelState;
}

/** For `postMessage`, which carries typed arrays well but turns infinities and NaN into null. */
export function packMessage(message: ToPage): unknown {
  return rebuild(message, packNumber);
}

/** Also takes a message that was not packed. Its infinities then read as NaN. */
export function unpackMessage(data: unknown): ToPage {
  return rebuild(data, unpack) as ToPage;
}

/** A deep copy, with each value replaced for which `replace` gives another. */
function rebuild(value: unknown, replace: (value: unknown) => unknown): unknown {
  const replacement = replace(value);
  if (replacement !== undefined) return replacement;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map((item) => rebuild(item, replace));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, rebuild(item, replace)]));
}

function packNumber(value: unknown): Packed | undefined {
  return typeof value === "number" && !Number.isFinite(value)
    ? { "#": "number", text: String(value) }
    : undefined;
}

function packArray(value: unknown): Packed | undefined {
  if (value instanceof Float64Array) return { "#": "f64", text: toBase64(value) };
  return value instanceof Int32Array ? { "#": "i32", text: toBase64(value) } : undefined;
}

function packFrames(value: unknown): Packed | undefined {
  if (!Array.isArray(value) || value.length < 2) return undefined;
  const isFrame = (item: unknown): item is Float64Array =>
    item instanceof Float64Array && item.length === (value[0] as Float64Array).length;
  return value.every(isFrame) ? { "#": "frames", shared: rebuild(shareFrames(value), packArray) } : undefined;
}

function unpack(value: unknown): unknown {
  if (value === null) return NaN;
  if (typeof value !== "object" || !("#" in value)) return undefined;
  const packed = value as Packed;
  if (packed["#"] === "frames") return expandFrames(rebuild(packed.shared, unpack) as SharedFrames);
  const { "#": type, text } = packed;
  if (type === "number") return Number(text);
  return new (type === "f64" ? Float64Array : Int32Array)(fromBase64(text));
}

function toBase64({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length; start += BYTES_PER_CALL) {
    const piece = bytes.subarray(start, start + BYTES_PER_CALL);
    pieces.push(btoa(Reflect.apply(String.fromCharCode, undefined, piece) as string));
  }
  return pieces.join("");
}

function fromBase64(text: string): ArrayBuffer {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes.buffer;
}
