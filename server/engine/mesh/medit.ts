import { type ElementShape, type ElementType, FileContents } from "./file-contents";
import { FileStream } from "./file-stream";
import { MeshFault } from "./mesh-fault";

/** The keywords of the Gamma Mesh Format, with their binary codes in libMeshb. Elements tell their nodes. */
// prettier-ignore
const KEYWORDS: [code: number, keyword: string, shape?: ElementShape, nodes?: number][] = [
  [3, "Dimension"], [4, "Vertices"], [54, "End"],
  [5, "Edges", "interval", 2], [25, "EdgesP2", "interval", 3], [92, "EdgesP3", "interval", 4], [93, "EdgesP4", "interval", 5],
  [6, "Triangles", "triangle", 3], [24, "TrianglesP2", "triangle", 6], [90, "TrianglesP3", "triangle", 10], [91, "TrianglesP4", "triangle", 15],
  [7, "Quadrilaterals", "quadrilateral", 4], [27, "QuadrilateralsQ2", "quadrilateral", 9], [88, "QuadrilateralsQ3", "quadrilateral", 16], [89, "QuadrilateralsQ4", "quadrilateral", 25],
  [8, "Tetrahedra", "tetrahedron", 4], [30, "TetrahedraP2", "tetrahedron", 10], [96, "TetrahedraP3", "tetrahedron", 20], [97, "TetrahedraP4", "tetrahedron", 35],
  [10, "Hexahedra", "hexahedron", 8], [10, "Hexaedra", "hexahedron", 8], [33, "HexahedraQ2", "hexahedron", 27], [98, "HexahedraQ3", "hexahedron", 64], [99, "HexahedraQ4", "hexahedron", 125],
  [9, "Prisms", "prism", 6], [9, "Pentahedra", "prism", 6], [86, "PrismsP2", "prism", 18], [49, "Pyramids", "pyramid", 5], [87, "PyramidsP2", "pyramid", 14],
];
type Keyword = (typeof KEYWORDS)[number];
const BY_NAME = new Map(KEYWORDS.map((keyword) => [keyword[1].toLowerCase(), keyword]));

/** A binary file starts with the integer 1, in either byte order. */
export const isBinaryMedit = ([a, b, c, d]: Uint8Array): boolean => b === 0 && c === 0 && a + d === 1;

/** Reads a Medit .mesh or .meshb file. The reference of an element is its group. */
export function meditContents(bytes: Uint8Array): FileContents {
  return new MeditReader(new FileStream(bytes)).read();
}

class MeditReader {
  private readonly contents = new FileContents();
  /** Of a binary file: 2 widens the reals, 3 the positions, and 4 the integers. */
  private version = 0;
  private dimension = 0;

  constructor(private readonly stream: FileStream) {}

  read(): FileContents {
    const { stream } = this;
    if (isBinaryMedit(stream.bytes)) this.binaryHeader();
    for (;;) {
      const [, keyword, shape, nodes] = stream.binary ? this.nextCode() : this.nextKeyword();
      if (keyword === "End") return this.contents;
      stream.section = keyword;
      if (shape && nodes) this.elements({ shape, nodes });
      else if (keyword === "Vertices") this.vertices();
      else this.readDimension();
      if (
        !stream.binary &&
        this.skipComments() &&
        /[-+.\d]/.test(String.fromCharCode(stream.bytes[stream.at]))
      )
        throw stream.damaged("the section holds more than its count says");
    }
  }

  private binaryHeader(): void {
    const { stream } = this;
    stream.binary = true;
    stream.littleEndian = stream.int() === 1;
    this.version = stream.int();
    if (this.version < 1 || this.version > 4) throw stream.damaged("Medit's versions are 1 to 4");
    stream.sizeBytes = this.version === 4 ? 8 : 4;
  }

  /** Each code is followed by the position of the next, so unknown sections can be passed over. */
  private nextCode(): Keyword {
    const { stream } = this;
    for (;;) {
      const code = stream.int();
      const keyword = KEYWORDS.find(([known]) => known === code);
      if (keyword?.[1] === "End") return keyword;
      const next = stream.size(this.version < 3 ? 4 : 8);
      if (keyword) return keyword;
      stream.section = `the section of code ${code}`;
      if (next < stream.at) throw stream.damaged("the next section is said to lie before this one");
      stream.take(next - stream.at);
    }
  }

  /** Passes over unknown sections, as libMeshb does. */
  private nextKeyword(): Keyword {
    const { stream } = this;
    while (this.skipComments()) {
      if (stream.sees('"')) stream.skipLine();
      const keyword = BY_NAME.get(stream.word().toLowerCase());
      if (keyword) return keyword;
    }
    throw new MeshFault(
      `The file is truncated: no End follows ${stream.section}. Copy or save it again. If it is whole, add the line End.`,
    );
  }

  /** Whether anything is left. */
  private skipComments(): boolean {
    const { stream } = this;
    while (stream.skipBlanks() && stream.sees("#")) stream.skipLine();
    return stream.at < stream.end;
  }

  /** In text, a comment may come before any number. */
  private get source(): FileStream {
    if (!this.stream.binary) this.skipComments();
    return this.stream;
  }

  private integer(): number {
    return this.version === 4 ? this.stream.long() : this.source.int();
  }

  private real(): number {
    return this.version === 1 ? this.stream.float() : this.source.double();
  }

  private readDimension(): void {
    this.dimension = this.source.int();
    if (this.dimension < 1 || this.dimension > 3)
      throw this.stream.damaged(`no mesh has ${this.dimension} dimensions`);
  }

  private vertices(): void {
    const { contents, dimension } = this;
    if (dimension === 0) throw this.stream.damaged("Dimension must come before");
    const count = contents.announce("nodes", this.source.size());
    for (let tag = 1; tag <= count; tag++) {
      contents.nodeTags.push(tag);
      for (let axis = 0; axis < 3; axis++) contents.nodePoints.push(axis < dimension ? this.real() : 0);
      this.integer();
    }
  }

  private elements(type: ElementType): void {
    const { contents } = this;
    const count = contents.announce("elements", this.source.size());
    const nodes: number[] = [];
    for (let tag = 1; tag <= count; tag++) {
      for (let i = 0; i < type.nodes; i++) nodes[i] = this.integer();
      contents.addElement(type, tag, nodes, contents.groupsOf(this.integer()));
    }
  }
}
