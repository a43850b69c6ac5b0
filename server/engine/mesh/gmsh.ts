import { type Cures, DIMENSIONS, type ElementType, FileContents } from "./file-contents";
import { checkLimit, FILE_LIMITS } from "./file-limits";
import { GmshStream } from "./gmsh-stream";
import { ELEMENT_TYPES } from "./gmsh-types";
import { MeshFault } from "./mesh-fault";

/** Reads a Gmsh file of format 2, 4.0 or 4.1, as text or binary. */
export function gmshContents(bytes: Uint8Array): FileContents {
  return new GmshReader(bytes).read();
}

const ENTITIES = ["Point", "Curve", "Surface", "Volume"];
const CURES: Cures = {
  save: "Save the mesh again from Gmsh.",
  join: "Join the pieces in Gmsh, with `Coherence;` or BooleanFragments, and mesh again.",
  saveCells: (dimension) =>
    `mesh with \`gmsh -${dimension}\` and give it a Physical ${ENTITIES[dimension]}: once there is a physical group, Gmsh saves only what is in one`,
  oneShape: (dimension) =>
    `Remove Recombine, or set Mesh.SubdivisionAlgorithm = ${dimension === 2 ? "1 for quadrilaterals" : "2 for hexahedra"} alone`,
  embed: (dimension) => `To keep an inner ${ENTITIES[dimension - 1]}, embed it in its ${ENTITIES[dimension]}`,
};

class GmshReader {
  private readonly stream: GmshStream;
  private readonly contents = new FileContents(CURES);
  /** The physical tags of each entity, by its dimension and tag. */
  private readonly entities = new Map<string, number[]>();
  /** Of the element being read. */
  private readonly nodes: number[] = [];
  private version = 0;
  private nameCount = 0;
  private entityTagCount = 0;

  constructor(bytes: Uint8Array) {
    this.stream = new GmshStream(bytes, CURES.save);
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
      if (this.version === 0 && line !== "$MeshFormat" && line !== "$Comments")
        throw stream.damaged("the line before must be $MeshFormat");
      // Gmsh ignores text between sections.
      if (!/^\$(?!End)\w{1,40}$/.test(line)) continue;
      stream.section = line;
      const read = readers.get(line.slice(1));
      read?.();
      if (read) stream.endSection();
      else stream.skipSection();
    }
    if (this.version === 0) throw stream.truncated();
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
    const count = this.stream.countLine();
    checkLimit((this.nameCount += count), FILE_LIMITS.groups, "names", "Save it with fewer groups");
    for (let left = count; left > 0; left--) {
      const line = this.stream.line();
      if (line === undefined) throw this.stream.truncated();
      const [, dimension, tag, name] = /^([0-3])\s+(-?\d+)\s+"(.*)"$/.exec(line) ?? [];
      if (name === undefined) throw this.stream.damaged('the line before must read: dimension tag "name"');
      // Names reach terminals, where control characters would act.
      const plain = name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, "\ufffd");
      if (name !== "") this.contents.names[Number(dimension)].set(Math.abs(Number(tag)), plain);
    }
  }

  private entityLists(partitioned: boolean): void {
    const { stream } = this;
    if (partitioned) {
      stream.size();
      this.stream.ints(2 * stream.size());
    }
    [stream.size(), stream.size(), stream.size(), stream.size()].forEach((count, dimension) => {
      checkLimit(this.entities.size + count, FILE_LIMITS.entities, "entities", "Save it in format 2.2");
      if (count > 0) this.contents.geometryDimension = Math.max(this.contents.geometryDimension, dimension);
      for (let left = count; left > 0; left--) {
        const tag = stream.int();
        const [parentDimension] = partitioned ? this.stream.ints(2) : [dimension];
        if (partitioned) this.stream.ints(stream.size());
        stream.skipDoubles(dimension === 0 && this.version > 4 ? 3 : 6);
        const groups = this.stream.ints(stream.size());
        checkLimit(
          (this.entityTagCount += groups.length),
          FILE_LIMITS.entities,
          "tags on entities",
          "Save it with fewer groups",
        );
        // A cut between partitions carries the groups of the region that it cuts.
        this.entities.set(`${dimension} ${tag}`, parentDimension === dimension ? groups : []);
        if (dimension > 0) this.stream.ints(stream.size());
      }
    });
  }

  private nodeList(parametric: boolean): void {
    const { stream, contents } = this;
    for (let left = contents.announce("nodes", stream.countLine()); left > 0; left--) {
      contents.nodeTags.push(stream.int());
      contents.nodePoints.push(stream.double(), stream.double(), stream.double());
      if (parametric) stream.skipDoubles(this.stream.ints(2)[0] % 3);
    }
  }

  private blockCount(): number {
    const count = this.stream.size();
    for (let totals = this.version > 4 ? 3 : 1; totals > 0; totals--) this.stream.size();
    return count;
  }

  private blockHeader(): { dimension: number; entity: number; kind: number; count: number } {
    const [first, second, kind] = this.stream.ints(3);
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
      contents.announce("nodes", count);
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
      this.contents.announce("elements", count);
      const type = this.elementType(kind);
      const groups = this.entities.get(`${dimension} ${entity}`) ?? [];
      for (let left = count; left > 0; left--) this.element(this.tag(), type, groups);
    }
  }

  /** Text gives each element its type and number of labels. Binary files give them to runs of elements. */
  private elementList(): void {
    const { stream, contents } = this;
    for (let left = contents.announce("elements", stream.countLine()); left > 0;) {
      const [kind, run, labelsInRun] = stream.binary ? this.stream.ints(3) : [0, 1, 0];
      if (run < 1 || run > left) throw stream.damaged("a run of elements does not fit their count");
      for (let i = 0; i < run; i++, left--) {
        const tag = stream.int();
        const type = this.elementType(stream.binary ? kind : stream.int());
        const [group = 0] = this.stream.ints(stream.binary ? labelsInRun : stream.int());
        // Tag 0 stands for no group, unless it has a name.
        const isGrouped = group !== 0 || contents.names[DIMENSIONS[type.shape]].has(0);
        this.element(tag, type, contents.groupsOf(isGrouped ? Math.abs(group) : undefined));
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

  private element(tag: number, type: ElementType, groups: number[]): void {
    for (let i = 0; i < type.nodes; i++) this.nodes[i] = this.tag();
    this.contents.addElement(type, tag, this.nodes, groups);
  }
}
