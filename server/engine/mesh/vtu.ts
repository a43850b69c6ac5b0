import { CORNERS, type ElementType, elementTypes, FileContents, GENERAL_CURES } from "./file-contents";
import { FileStream, quoted } from "./file-stream";
import { MeshFault } from "./mesh-fault";
import { type Inflate, type Values, VtuArrays } from "./vtu-arrays";
import { childrenOf, readXml, type XmlElement } from "./vtu-xml";

/** Lagrange and Bézier cells have any number of nodes. Like all others, they list their corners first. */
const ANY = 0;
const CELL_TYPES = elementTypes({
  point: { 1: 1 },
  interval: { 3: 2, 21: 3, 35: 4, 68: ANY, 75: ANY },
  triangle: { 5: 3, 22: 6, 34: 7, 69: ANY, 76: ANY },
  quadrilateral: { 8: 4, 9: 4, 23: 8, 28: 9, 30: 6, 70: ANY, 77: ANY },
  tetrahedron: { 10: 4, 24: 10, 71: ANY, 78: ANY },
  hexahedron: { 11: 8, 12: 8, 25: 20, 29: 27, 33: 24, 72: ANY, 79: ANY },
  prism: { 13: 6, 26: 15, 31: 12, 32: 18, 73: ANY, 80: ANY },
  pyramid: { 14: 5, 27: 13, 74: ANY, 81: ANY },
});
const [EMPTY, POINT_SET, LINE, POLYLINE, TRIANGLE, POLYGON, PIXEL, QUAD, VOXEL] = [
  0, 2, 3, 4, 5, 7, 8, 9, 11,
];
/** Pixels and voxels are in tensor order already. */
const TENSOR_CORNERS = new Map([
  [PIXEL, [0, 1, 2, 3]],
  [VOXEL, [0, 1, 2, 3, 4, 5, 6, 7]],
]);

const GMSH_LABELS = "gmsh:physical";
/** The arrays in which meshers keep their groups, the best first. */
const LABELS = [GMSH_LABELS, "medit:ref", "CellEntityIds", "MaterialIDs", "Label"];
const BOOKKEEPING = /^(vtk|gmsh:|cell$)|global|original/i;

const CURES = {
  ...GENERAL_CURES,
  join: "Join the pieces where the mesh was made; ParaView's Clean to Grid merges duplicate points. In a result, as from `--vtu`, each cell has its own points: name the mesh that it came from.",
};

/** Reads a VTK XML unstructured grid. Points and cells count from 0, and on through the pieces. */
export function vtuContents(bytes: Uint8Array, inflate: Inflate): FileContents {
  const stream = new FileStream(bytes);
  const root = readXml(stream);
  const type = root.attributes.get("type") ?? "";
  if (type === "PUnstructuredGrid")
    throw new MeshFault(
      "This file only lists other files. Open it in ParaView and save it as one .vtu file.",
    );
  if (type !== "UnstructuredGrid")
    throw new MeshFault(
      `This VTK file holds ${quoted(type)}, not an UnstructuredGrid. In ParaView, apply Append Datasets and save it as .vtu.`,
    );
  const pieces = childrenOf(childrenOf(root, type).at(0), "Piece");
  return new VtuReader(stream, new VtuArrays(stream, root, inflate)).read(pieces);
}

const nameOf = (array: XmlElement): string => array.attributes.get("Name") ?? "";
const arraysOf = (piece: XmlElement, parent: string): XmlElement[] =>
  childrenOf(childrenOf(piece, parent).at(0), "DataArray");

class VtuReader {
  private readonly contents = new FileContents(CURES);
  /** The points of earlier pieces, by their coordinates. */
  private readonly earlier = new Map<string, number>();
  private readonly nodes: number[] = [];
  private cellsRead = 0;
  private labelName: string | undefined;

  constructor(
    private readonly stream: FileStream,
    private readonly arrays: VtuArrays,
  ) {}

  read(pieces: XmlElement[]): FileContents {
    const { contents } = this;
    const sized = pieces.map((piece) => ({
      piece,
      points: contents.announce("nodes", this.count(piece, "NumberOfPoints")),
      cells: contents.announce("elements", this.count(piece, "NumberOfCells")),
    }));
    for (const { piece, points, cells } of sized) {
      if (cells === 0) continue;
      this.labelName ??= this.chooseLabels(piece);
      this.readCells(piece, cells, this.readPoints(piece, points, pieces.length > 1));
    }
    return contents;
  }

  private damaged({ at, name }: XmlElement, cause: string): MeshFault {
    return Object.assign(this.stream, { at, section: name, binary: false }).damaged(cause);
  }

  private count(element: XmlElement, attribute: string): number {
    const text = element.attributes.get(attribute) ?? "";
    if (!/^\d+$/.test(text)) throw this.damaged(element, `${attribute} must be a whole number`);
    return Number(text);
  }

  private chooseLabels(piece: XmlElement): string | undefined {
    const scalars = arraysOf(piece, "CellData").filter(
      ({ attributes }) => (attributes.get("NumberOfComponents") ?? "1") === "1",
    );
    const known = LABELS.find((name) => scalars.some((array) => nameOf(array) === name));
    if (known) return known;
    const [first, ...others] = scalars
      .filter((array) => array.attributes.get("type")?.includes("Int") && !BOOKKEEPING.test(nameOf(array)))
      .map(nameOf);
    if (others.length > 0)
      this.contents.notes.add(
        `Regions and sides come from ${quoted(first)}, the first of the cells' integer arrays. To use another, name it Label.`,
      );
    return first;
  }

  /** The node of each point. Pieces repeat the points that they share, with the same coordinates. */
  private readPoints(piece: XmlElement, count: number, shared: boolean): Int32Array {
    const { nodeTags, nodePoints } = this.contents;
    const array = arraysOf(piece, "Points").at(0);
    if (!array) throw this.damaged(piece, "it has no Points");
    const axes = this.count(array, "NumberOfComponents");
    if (axes < 1 || axes > 3) throw this.damaged(array, `no point has ${axes} coordinates`);
    const coordinates = this.arrays.read(array, axes * count);
    const first = nodeTags.length;
    for (let point = 0; point < count; point++) {
      nodeTags.push(first + point);
      for (let axis = 0; axis < 3; axis++)
        nodePoints.push(axis < axes ? coordinates(axes * point + axis) : 0);
    }
    const own = new Int32Array(count).map((_, point) => first + point);
    if (!shared) return own;
    const keys = Array.from(own, (node) => nodePoints.slice(3 * node, 3 * node + 3).join());
    const joined = own.map((node, point) => this.earlier.get(keys[point]) ?? node);
    keys.forEach((key, point) => this.earlier.set(key, joined[point]));
    return joined;
  }

  private readCells(piece: XmlElement, count: number, nodeOf: Int32Array): void {
    const { contents, nodes, labelName } = this;
    const required = (name: string, length: number): Values => {
      const array = arraysOf(piece, "Cells").find((array) => nameOf(array) === name);
      if (!array) throw this.damaged(piece, `its Cells have no ${name}`);
      return this.arrays.read(array, length);
    };
    const [types, ends] = [required("types", count), required("offsets", count)];
    for (let cell = 0; cell < count; cell++)
      if (!Number.isSafeInteger(ends(cell)) || ends(cell) < (cell && ends(cell - 1)))
        throw this.damaged(piece, `its offsets must be whole and ascend, and that of cell ${cell} does not`);
    const connectivity = required("connectivity", ends(count - 1));
    const labelArray = arraysOf(piece, "CellData").find((array) => nameOf(array) === labelName);
    const labels = labelArray && this.arrays.read(labelArray, count);

    for (let cell = 0; cell < count; cell++) {
      const [tag, kind, start] = [this.cellsRead++, types(cell), cell && ends(cell - 1)];
      if (kind === EMPTY || kind === POINT_SET) continue;
      const label = labels?.(cell);
      if (label !== undefined && !Number.isSafeInteger(label))
        throw this.damaged(piece, `cell ${tag} has the label ${label}, which is no whole number`);
      const groups = contents.groupsOf(label === 0 && labelName === GMSH_LABELS ? undefined : label);
      const size = ends(cell) - start;
      const segments = kind === POLYLINE && size > 2 ? 1 + contents.announce("elements", size - 2) : 1;
      const type = this.cellType(piece, tag, kind, size - segments + 1);
      for (let segment = 0; segment < segments; segment++) {
        for (let i = 0; i < CORNERS[type.shape].length; i++) {
          const point = connectivity(start + segment + i);
          if (!(point in nodeOf))
            throw this.damaged(piece, `cell ${tag} uses point ${point}, which the piece does not have`);
          nodes[i] = nodeOf[point];
        }
        contents.addElement(type, tag, nodes, groups, TENSOR_CORNERS.get(kind));
      }
    }
  }

  private cellType(piece: XmlElement, tag: number, kind: number, nodes: number): ElementType {
    const polygon = nodes === 3 ? TRIANGLE : nodes === 4 ? QUAD : POLYGON;
    const type = CELL_TYPES.get(kind === POLYGON ? polygon : kind === POLYLINE ? LINE : kind);
    if (!type)
      throw new MeshFault(
        `Cell ${tag} is of VTK's type ${kind} with ${nodes} points, which is not supported. Split the cells, as ParaView's Tetrahedralize does.`,
      );
    if (type.nodes === ANY ? nodes < CORNERS[type.shape].length : nodes !== type.nodes)
      throw this.damaged(piece, `cell ${tag}, of type ${kind}, cannot have ${nodes} points`);
    return { shape: type.shape, nodes };
  }
}
