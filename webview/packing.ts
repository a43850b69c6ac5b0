import type { PanelState } from "./messages";

// JSON has neither typed arrays nor non-finite numbers. They become strings that begin with this mark,
// and a real string that begins with it gets a second one.
const MARK = "#";
const ARRAYS = { "f64:": Float64Array, "i32:": Int32Array };
const BYTES_PER_CALL = 3 * 4096;

/** The state as JSON, without loss. It holds no `<`, so it is safe inside a script element. */
export function packState(state: PanelState): string {
  return JSON.stringify(state, (_, value: unknown) => pack(value)).replaceAll("<", "\\u003c");
}

export function unpackState(text: string): PanelState {
  return JSON.parse(text, (_, value: unknown) => unpack(value)) as PanelState;
}

function pack(value: unknown): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value : MARK + String(value);
  if (typeof value === "string") return value.startsWith(MARK) ? MARK + value : value;
  for (const [tag, type] of Object.entries(ARRAYS)) {
    if (value instanceof type) return MARK + tag + toBase64(value);
  }
  return value;
}

function unpack(value: unknown): unknown {
  if (typeof value !== "string" || !value.startsWith(MARK)) return value;
  const body = value.slice(MARK.length);
  if (body.startsWith(MARK)) return body;
  for (const [tag, type] of Object.entries(ARRAYS)) {
    if (body.startsWith(tag)) return new type(fromBase64(body.slice(tag.length)));
  }
  return Number(body);
}

function toBase64({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length; start += BYTES_PER_CALL) {
    pieces.push(btoa(String.fromCharCode(...bytes.subarray(start, start + BYTES_PER_CALL))));
  }
  return pieces.join("");
}

function fromBase64(text: string): ArrayBuffer {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes.buffer;
}
