import { type ElementShape, FileContents } from "./file-contents";
import { FileStream } from "./file-stream";

const SIMPLICES: ElementShape[] = ["point", "interval", "triangle", "tetrahedron"];

/**
 * Reads a FreeFEM .msh file: the numbers of vertices, cells and boundary elements, then a line for each,
 * which ends in a label. Only the lengths of the lines tell the dimensions.
 */
export function freefemContents(bytes: Uint8Array): FileContents {
  const stream = new FileStream(bytes);
  const contents = new FileContents();
  const vertices = contents.announce("nodes", stream.size());
  const [cells, facets] = [stream.size(), stream.size()];
  contents.announce("elements", cells + facets);

  stream.section = "the vertices";
  const axes = numbersBeforeLabel(stream, 3);
  for (let tag = 1; tag <= vertices; tag++) {
    contents.nodeTags.push(tag);
    for (let axis = 0; axis < 3; axis++) contents.nodePoints.push(axis < axes ? stream.double() : 0);
    label(stream);
  }

  const readElements = (count: number, nodes: number): void => {
    const type = { shape: SIMPLICES[nodes - 1], nodes };
    const corners: number[] = [];
    for (let tag = 1; tag <= count; tag++) {
      for (let i = 0; i < nodes; i++) corners[i] = stream.int();
      contents.addElement(type, tag, corners, contents.groupsOf(label(stream)));
    }
  };
  stream.section = "the cells";
  const corners = cells > 0 ? numbersBeforeLabel(stream, axes + 1) : axes + 1;
  readElements(cells, corners);
  stream.section = "the boundary elements";
  readElements(facets, corners - 1);
  if (stream.skipBlanks()) throw stream.damaged("the file holds more than its first line says");
  return contents;
}

/** Looks at the next line without reading it. */
function numbersBeforeLabel(stream: FileStream, most: number): number {
  stream.skipBlanks();
  const start = stream.at;
  const count = (stream.line() ?? "").split(/\s+/).length - 1;
  if (stream.at < stream.end) stream.at = start;
  if (count < 2 || count > most) throw stream.damaged(`a line must hold 2 to ${most} numbers and a label`);
  stream.at = start;
  return count;
}

/** A label must end its line, or a wrong count would turn coordinates into cells unnoticed. */
function label(stream: FileStream): number {
  const value = stream.int();
  const start = stream.at;
  if (stream.skipBlanks() && !stream.bytes.subarray(start, stream.at).includes("\n".charCodeAt(0)))
    throw stream.damaged("the lines do not fit the counts in the first line");
  return value;
}
