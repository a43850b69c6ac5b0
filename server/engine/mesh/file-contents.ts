import { checkLimit, FILE_LIMITS } from "./file-limits";

// prettier-ignore
export const DIMENSIONS = { point: 0, interval: 1, triangle: 2, quadrilateral: 2, tetrahedron: 3, hexahedron: 3, prism: 3, pyramid: 3 };
export type ElementShape = keyof typeof DIMENSIONS;

/** The places of the corners among an element's nodes, in tensor order on a box. All the formats agree on them. */
export const CORNERS: Record<ElementShape, number[]> = {
  point: [0],
  interval: [0, 1],
  triangle: [0, 1, 2],
  quadrilateral: [0, 1, 3, 2],
  tetrahedron: [0, 1, 2, 3],
  hexahedron: [0, 1, 3, 2, 4, 5, 7, 6],
  prism: [0, 1, 2, 3, 4, 5],
  pyramid: [0, 1, 2, 3, 4],
};

export interface ElementType {
  shape: ElementShape;
  nodes: number;
}

/** From the number of nodes of each of a format's types, by shape. */
export const elementTypes = (
  shapes: Partial<Record<ElementShape, Record<number, number>>>,
): Map<number, ElementType> =>
  new Map(
    Object.entries(shapes).flatMap(([shape, types]) =>
      Object.entries(types).map(([type, nodes]) => [Number(type), { shape: shape as ElementShape, nodes }]),
    ),
  );

/** A file's elements of one shape. */
export interface Elements {
  shape: ElementShape;
  tags: number[];
  /** Node tags, in tensor order on a box. */
  corners: number[];
  /** For each element, the tags of its groups. Elements share these lists. */
  groups: number[][];
  /** Whether some had nodes besides their corners. */
  curved: boolean;
}

/** What to do about a fault, in the terms of the program that wrote the file. */
export interface Cures {
  save: string;
  join: string;
  /** These three continue a sentence. */
  saveCells: (dimension: number) => string;
  oneShape: (dimension: number) => string;
  embed: (dimension: number) => string;
}

export const GENERAL_CURES: Cures = {
  save: "Save the mesh again.",
  join: "Join the pieces in the program that made the mesh, and save it again.",
  saveCells: (dimension) => `mesh the ${dimension === 2 ? "surface" : "volume"} and save its cells too`,
  oneShape: (dimension) =>
    `Mesh it with ${dimension === 2 ? "triangles alone, or quadrilaterals" : "tetrahedra alone, or hexahedra"} alone`,
  embed: () => "To keep them, make the cells follow them",
};

const NO_GROUPS: number[] = [];

/** What a mesh file holds, whatever its format, unchecked and under the file's own numbers. */
export class FileContents {
  readonly nodeTags: number[] = [];
  /** Three coordinates for each node. */
  readonly nodePoints: number[] = [];
  readonly elements: Elements[] = [];
  /** For each dimension, the names of groups. */
  readonly names = [0, 1, 2, 3].map(() => new Map<number, string>());
  /** What the reader left out or had to choose. */
  readonly notes = new Set<string>();
  /** Of the model that was meshed, if the file tells. */
  geometryDimension = 0;
  private readonly announced = { nodes: 0, elements: 0 };
  private readonly groupLists = new Map<number, number[]>();

  constructor(readonly cures = GENERAL_CURES) {}

  /** A reader calls this with each count, before it reads what is counted. */
  announce(things: "nodes" | "elements", count: number): number {
    checkLimit((this.announced[things] += count), FILE_LIMITS[things], things);
    return count;
  }

  addElement(
    { shape, nodes: count }: ElementType,
    tag: number,
    nodes: number[],
    groups: number[],
    corners = CORNERS[shape],
  ): void {
    const elements = this.elementsOf(shape);
    for (const corner of corners) elements.corners.push(nodes[corner]);
    elements.tags.push(tag);
    elements.groups.push(groups);
    elements.curved ||= count > corners.length;
  }

  /** The groups of an element in a format that gives each one label. */
  groupsOf(label: number | undefined): number[] {
    if (label === undefined) return NO_GROUPS;
    if (label < 0) {
      this.notes.add("Elements with a negative label are in no region or side.");
      return NO_GROUPS;
    }
    const groups = this.groupLists.get(label) ?? [label];
    this.groupLists.set(label, groups);
    checkLimit(this.groupLists.size, FILE_LIMITS.groups, "different labels", "Save it with fewer");
    return groups;
  }

  private elementsOf(shape: ElementShape): Elements {
    for (const elements of this.elements) if (elements.shape === shape) return elements;
    this.elements.push({ shape, tags: [], corners: [], groups: [], curved: false });
    return this.elementsOf(shape);
  }
}
