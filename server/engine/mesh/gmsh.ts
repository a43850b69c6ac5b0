import { GmshStream } from "./gmsh-stream";
import { ELEMENT_TYPES, type ElementType } from "./gmsh-types";
import { FileContents, type ImportedMesh, importMesh } from "./import";
import { MeshFault } from "./mesh-fault";

/** Reads a Gmsh file of format 2, 4.0 or 4.1, as text or binary. It throws MeshFault. */
export function readGmsh(bytes: Uint8Array): ImportedMesh {
  return importMesh(new GmshReader(bytes).read());
}

function notGmsh(bytes: Uint8Array): MeshFault {
  const start = new TextDecoder().decode(bytes.subarray(0, 4096));
  if (start.trim() === "") return new MeshFault("The file is empty. Save the mesh again from Gmsh.");
  return new MeshFault(
    /\b(Point|Line|Rectangle|Disk|Box|SetFactory|Physical \w+)\s*\(/.test(start)
      ? "This is a Gmsh geometry, not a mesh. Mesh it with `gmsh -2 NAME.geo` (-3 in three dimensions) and name the .msh file here."
      : "This is not a Gmsh mesh: it does not start with $MeshFormat. Convert it to format 4.1 or 2.2, with Gmsh or meshio.",
  );
}

class GmshReader {
  private readonly stream: GmshStream;
  private readonly contents = new FileContents();
  /** The physical tags of each entity, by its dimension and tag. */
  private readonly entities = new Map<string, number[]>();
  /** Of the element being read. */
  private readonly nodes: number[] = [];
  private version = 0;

  constructor(private readonly bytes: Uint8Array) {
    this.stream = new GmshStream(bytes);
  }

  read(): FileContents {
    const { stream } = this;
    const readers = new Map<string, () => void>([
      ["MeshFormat", () => this.format()],
      ["PhysicalNames", () => this.names()],
      ["Entities", () => this.entityLists(false)],
      ["PartitionedEntities", () => this.entityLists(true)],
      ["Nodes", () => (this.version < 4 ? this.nodeList(false) : this.nodeBlocks())],
      ["ParametricNodes", () => this.nodeList(true)],
      ["Elements", () => (this.version < 4 ? this.elementList() : this.elementBlocks())],
    ]);
    for (let line = stream.line(); line !== undefined; line = stream.line()) {
      if (this.version === 0 && line !== "$MeshFormat" && line !== "$Comments") throw notGmsh(this.bytes);
      // Gmsh ignores text between sections.
      if (!/^\$(?!End)\w{1,40}$/.test(line)) continue;
      stream.section = line.slice(1);
      const read = readers.get(stream.section);
      read?.();
      if (read) stream.endSection();
      else stream.skipSection();
    }
    if (this.version === 0) throw notGmsh(this.bytes);
    return this.contents;
  }

  private format(): void {
    const { stream } = this;
    const [version, binary, sizeBytes] = (stream.line() ?? "").split(/\s+/).map(Number);
    if (![0, 1].includes(binary) || ![4, 8].includes(sizeBytes))
      throw stream.damaged("the line before must hold a version, 0 or 1, and 8");
    if (![2, 2.1, 2.2, 4, 4.1].includes(version))
      throw new MeshFault(`Gmsh's format ${version} is not supported. Save the mesh with \`-format msh41\`.`);
    Object.assign(stream, { binary: binary === 1, littleEndian: true, sizeBytes });
    this.version = version;
    const one = stream.binary ? stream.int() : 1;
    if (one !== 1 && one !== 2 ** 24)
      throw stream.damaged("the mark of byte order is wrong, as if the file had been copied as text");
    stream.littleEndian = one === 1;
  }

  private names(): void {
    for (let left = this.stream.countLine(); left > 0; left--) {
      const line = this.stream.line();
      if (line === undefined) throw this.stream.truncated();
      const [, dimension, tag, name] = /^([0-3])\s+(-?\d+)\s+"(.*)"$/.exec(line) ?? [];
      if (name === undefined) throw this.stream.damaged('the line before must read: dimension tag "name"');
      if (name !== "") this.contents.names[Number(dimension)].set(Math.abs(Number(tag)), name);
    }
  }

  private ints(count: number): number[] {
    const values: number[] = [];
    while (values.length < count) values.push(this.stream.int());
    return values;
  }

  private entityLists(partitioned: boolean): void {
    const { stream } = this;
    if (partitioned) {
      stream.size();
      this.ints(2 * stream.size());
    }
    [stream.size(), stream.size(), stream.size(), stream.size()].forEach((count, dimension) => {
      if (count > 0) this.contents.geometryDimension = Math.max(this.contents.geometryDimension, dimension);
      for (let left = count; left > 0; left--) {
        const tag = stream.int();
        const [parentDimension] = partitioned ? this.ints(2) : [dimension];
        if (partitioned) this.ints(stream.size());
        stream.skipDoubles(dimension === 0 && this.version > 4 ? 3 : 6);
        const groups = this.ints(stream.size());
        // A cut between partitions carries the groups of the region that it cuts.
        this.entities.set(`${dimension} ${tag}`, parentDimension === dimension ? groups : []);
        if (dimension > 0) this.ints(stream.size());
      }
    });
  }

  private nodeList(parametric: boolean): void {
    const { stream, contents } = this;
    for (let left = stream.countLine(); left > 0; left--) {
      contents.nodeTags.push(stream.int());
      contents.nodePoints.push(stream.double(), stream.double(), stream.double());
      if (parametric) stream.skipDoubles(this.ints(2)[0] % 3);
    }
  }

  private blockCount(): number {
    const count = this.stream.size();
    for (let totals = this.version > 4 ? 3 : 1; totals > 0; totals--) this.stream.size();
    return count;
  }

  private blockHeader(): { dimension: number; entity: number; kind: number; count: number } {
    const [first, second, kind] = this.ints(3);
    const [dimension, entity] = this.version > 4 ? [first, second] : [second, first];
    return { dimension, entity, kind, count: this.stream.size() };
  }

  private tag(): number {
    return this.version > 4 ? this.stream.size() : this.stream.int();
  }

  private nodeBlocks(): void {
    const { stream, contents } = this;
    const tagsFirst = this.version > 4;
    for (let blocks = this.blockCount(); blocks > 0; blocks--) {
      const { dimension, kind: parametric, count } = this.blockHeader();
      for (let left = tagsFirst ? count : 0; left > 0; left--) contents.nodeTags.push(this.tag());
      for (let left = count; left > 0; left--) {
        if (!tagsFirst) contents.nodeTags.push(this.tag());
        contents.nodePoints.push(stream.double(), stream.double(), stream.double());
        if (parametric) stream.skipDoubles(dimension);
      }
    }
  }

  private elementBlocks(): void {
    for (let blocks = this.blockCount(); blocks > 0; blocks--) {
      const { dimension, entity, kind, count } = this.blockHeader();
      const type = this.elementType(kind);
      const groups = this.entities.get(`${dimension} ${entity}`) ?? [];
      for (let left = count; left > 0; left--) this.element(this.tag(), type, groups);
    }
  }

  /** Text gives each element its type and number of labels. Binary files give them to runs of elements. */
  private elementList(): void {
    const { stream } = this;
    const groupLists = new Map<number, number[]>();
    for (let left = stream.countLine(); left > 0;) {
      const [kind, run, labelsInRun] = stream.binary ? this.ints(3) : [0, 1, 0];
      if (run < 1) throw stream.damaged("a run of elements is empty");
      for (let i = 0; i < run; i++, left--) {
        const tag = stream.int();
        const type = this.elementType(stream.binary ? kind : stream.int());
        const [group = 0] = this.ints(stream.binary ? labelsInRun : stream.int());
        if (!groupLists.has(group)) groupLists.set(group, group === 0 ? [] : [group]);
        this.element(tag, type, groupLists.get(group) ?? []);
      }
    }
  }

  private elementType(kind: number): ElementType {
    const type = ELEMENT_TYPES.get(kind);
    if (type) return type;
    throw new MeshFault(
      `The file has elements of Gmsh's type ${kind}, which is not supported. Mesh it again with \`-order 1\`.`,
    );
  }

  private element(tag: number, { shape, nodes, corners }: ElementType, groups: number[]): void {
    const elements = this.contents.elementsOf(shape);
    for (let i = 0; i < nodes; i++) this.nodes[i] = this.tag();
    for (const corner of corners) elements.corners.push(this.nodes[corner]);
    elements.tags.push(tag);
    elements.groups.push(groups);
    elements.curved ||= nodes > corners.length;
  }
}
