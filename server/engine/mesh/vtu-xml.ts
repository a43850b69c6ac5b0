import { checkLimit, FILE_LIMITS } from "./file-limits";
import { type FileStream, quoted } from "./file-stream";

const [OPEN, CLOSE, QUOTE, APOSTROPHE] = [..."<>\"'"].map((character) => character.charCodeAt(0));
const LONGEST_TAG = 8192;
const DEEPEST = 32;
const UTF8 = new TextDecoder();

export interface XmlElement {
  name: string;
  attributes: Map<string, string>;
  children: XmlElement[];
  /** Where its tag starts. */
  at: number;
  /** Where its first text starts and ends. */
  text?: [number, number];
}

/**
 * The VTKFile element. Entities are never expanded. Appended data are no XML, so reading stops at them,
 * and their `text` is the rest of the file after the underscore.
 */
export function readXml(stream: FileStream): XmlElement {
  const { bytes } = stream;
  const open: XmlElement[] = [];
  for (let count = 0; ;) {
    const parent = open.at(-1);
    stream.section = parent ? `the element ${quoted(parent.name)}` : "the header";
    stream.skipBlanks();
    const start = stream.at;
    stream.skipPast("<");
    const at = stream.at - 1;
    if (parent && at > start) parent.text ??= [start, at];
    if (stream.sees("!--")) {
      stream.skipPast("-->");
      continue;
    }
    const tag = readTag(stream);
    if (/^[?!]/.test(tag)) continue;
    const name = /^\/?[^\s/]*/.exec(tag)?.[0] ?? "";
    if (name.startsWith("/")) {
      if (name.slice(1) !== parent?.name) throw stream.damaged(`${quoted(name)} closes no open element`);
      open.pop();
      if (open.length === 0) return parent;
      continue;
    }
    checkLimit(
      ++count,
      FILE_LIMITS.xmlElements,
      "XML elements",
      "Save it in fewer pieces, with fewer arrays",
    );
    const element: XmlElement = { name, attributes: attributesOf(tag), children: [], at };
    parent?.children.push(element);
    if (tag.endsWith("/")) continue;
    if (open.push(element) > DEEPEST) throw stream.damaged(`elements are nested more than ${DEEPEST} deep`);
    if (name === "AppendedData") {
      stream.skipPast("_");
      element.text = [stream.at, bytes.length];
      return open[0];
    }
  }
}

/** What stands between the angle brackets. A value may hold a closing one. */
function readTag(stream: FileStream): string {
  const { bytes, at: start } = stream;
  for (let quote = 0; ;) {
    const byte = bytes[stream.take(1)];
    if (stream.at - start > LONGEST_TAG || (!quote && byte === OPEN))
      throw stream.damaged("a tag is not closed");
    if (quote) quote = byte === quote ? 0 : quote;
    else if (byte === QUOTE || byte === APOSTROPHE) quote = byte;
    else if (byte === CLOSE) return UTF8.decode(bytes.subarray(start, stream.at - 1));
  }
}

/** Only those that the reader uses are kept. */
const ATTRIBUTE =
  /\s(type|Name|format|offset|encoding|compressor|byte_order|header_type|NumberOf(?:Points|Cells|Components))\s*=\s*(?:"([^"]*)"|'([^']*)')/g;

const attributesOf = (tag: string): Map<string, string> =>
  new Map(Array.from(tag.matchAll(ATTRIBUTE), (match) => [match[1], (match[2] ?? match[3]).trim()]));

export const childrenOf = (element: XmlElement | undefined, name: string): XmlElement[] =>
  element?.children.filter((child) => child.name === name) ?? [];
