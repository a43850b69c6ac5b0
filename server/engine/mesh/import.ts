import { checkConformity, facetVertices } from "./conformity";
import { boundingBox } from "./geometry";
import { Grouping } from "./grouping";
import { isSimplex, type Mesh, NO_GROUP, type Shape, verticesPerCell } from "./mesh";
import { MeshFault, placeLabel } from "./mesh-fault";
import { facetsOf } from "./topology";
import { checkVolumes } from "./volumes";

// prettier-ignore
const DIMENSIONS = { point: 0, interval: 1, triangle: 2, quadrilateral: 2, tetrahedron: 3, hexahedron: 3, prism: 3, pyramid: 3 };
export type ElementShape = keyof typeof DIMENSIONS;

/** A file's elements of one shape. */
interface Elements {
  shape: ElementShape;
  tags: number[];
  /** Node tags, in tensor order on a box. */
  corners: number[];
  /** For each element, the tags of its physical groups. Elements share these lists. */
  groups: number[][];
  /** Whether some had nodes besides their corners. */
  curved: boolean;
}

/** What a mesh file holds, whatever its format, unchecked and under the file's own numbers. */
export class FileContents {
  readonly nodeTags: number[] = [];
  /** Three coordinates for each node. */
  readonly nodePoints: number[] = [];
  readonly elements: Elements[] = [];
  /** For each dimension, the names of physical groups. */
  readonly names = [0, 1, 2, 3].map(() => new Map<number, string>());
  /** Of the model that was meshed, if the file tells. */
  geometryDimension = 0;

  elementsOf(shape: ElementShape): Elements {
    for (const elements of this.elements) if (elements.shape === shape) return elements;
    this.elements.push({ shape, tags: [], corners: [], groups: [], curved: false });
    return this.elementsOf(shape);
  }
}

export interface ImportedMesh {
  mesh: Mesh;
  /** What the file holds and the mesh leaves out. */
  notes: string[];
}

const GEOMETRY_WORDS = ["Point", "Curve", "Surface", "Volume"];
const savingAdvice = (dimension: number): string =>
  `mesh with \`gmsh -${dimension}\` and give it a Physical ${GEOMETRY_WORDS[dimension]}: once there is a physical group, Gmsh saves only what is in one`;

/** Makes a conforming mesh of the elements of the highest dimension, or throws MeshFault. */
export function importMesh(file: FileContents): ImportedMesh {
  const [shape, elements] = cellElements(file);
  const dimension = DIMENSIONS[shape];
  const notes: string[] = [];
  if (elements.curved)
    notes.push(
      "The file has cells of second or higher order. Only their corners are used, so curved sides become straight.",
    );
  const { vertexOf, vertexTags, points } = usedNodes(file, elements);
  const coordinates = flatten(points, dimension, notes);
  if (file.geometryDimension > dimension)
    notes.push(
      `The file's geometry has ${file.geometryDimension} dimensions, but its cells have ${dimension}. If that is not meant, ${savingAdvice(file.geometryDimension)}.`,
    );

  const regions = new Grouping(file.names[dimension]);
  const listed = Int32Array.from(elements.corners, (tag) => vertexOf.get(tag) as number);
  const { cells, cellGroups, cellTags } = distinctCells(shape, listed, elements, regions);
  const none = new Int32Array();
  const bare: Mesh = {
    shape,
    dimension,
    coordinates,
    cells,
    cellGroups,
    taggedFacets: none,
    facetGroups: none,
    regions: regions.parts(cellGroups),
    sides: [],
  };
  checkVolumes(bare, { vertexTags, cellTags });
  checkConformity(bare, { vertexTags, cellTags });
  const mesh = { ...bare, ...tagFacets(bare, file, vertexOf, notes) };

  const unused = [mesh.regions, mesh.sides].flatMap((parts, below) => {
    const used = new Set(parts.map((part) => part.name));
    return [...file.names[dimension - below].values()].filter((name) => !used.has(name));
  });
  if (unused.length > 0)
    notes.push(
      `No cell or facet is in ${unused.map((name) => `"${name}"`).join(", ")}. Format 2.2 loses its groups under Mesh.SaveAll; format 4.1 keeps them.`,
    );
  return { mesh, notes };
}

function cellElements({ elements }: FileContents): [Shape, Elements] {
  const dimension = Math.max(0, ...elements.map(({ shape }) => DIMENSIONS[shape]));
  if (dimension === 0)
    throw new MeshFault(
      `The file has no cells. If it is not truncated, ${savingAdvice(2)}. In three dimensions, use -3 and a Physical Volume.`,
    );
  const kinds = elements.filter(({ shape }) => DIMENSIONS[shape] === dimension);
  const { shape } = kinds[0];
  if (kinds.length === 1 && shape !== "point" && shape !== "prism" && shape !== "pyramid")
    return [shape, kinds[0]];
  const found = kinds
    .map(({ shape, tags }) => `${tags.length} of shape ${shape} (the first is element ${tags[0]})`)
    .join(" and ");
  const cure =
    dimension === 2
      ? "Remove Recombine, or set Mesh.SubdivisionAlgorithm = 1 for quadrilaterals alone"
      : "Remove Recombine, or set Mesh.SubdivisionAlgorithm = 2 for hexahedra alone";
  const fault = kinds.length > 1 ? "mixes cell types" : "has cells that are not supported";
  throw new MeshFault(`The mesh ${fault}: ${found}. ${cure}.`);
}

/** Numbers the nodes that cells use by ascending tag, so that each form of a file gives the same mesh. */
function usedNodes(
  { nodeTags, nodePoints }: FileContents,
  { tags, corners }: Elements,
): { vertexOf: Map<number, number>; vertexTags: Float64Array; points: Float64Array } {
  const placeOf = new Map<number, number>();
  nodeTags.forEach((tag, place) => {
    const first = placeOf.get(tag) ?? place;
    if (
      first !== place &&
      [0, 1, 2].some((axis) => nodePoints[3 * first + axis] !== nodePoints[3 * place + axis])
    )
      throw new MeshFault(`Two nodes have the number ${tag}. Save the mesh again from Gmsh.`);
    placeOf.set(tag, first);
  });
  const vertexTags = Float64Array.from(new Set(corners)).sort();
  const vertexOf = new Map<number, number>();
  const points = new Float64Array(3 * vertexTags.length);
  vertexTags.forEach((tag, vertex) => {
    const place = placeOf.get(tag);
    if (place === undefined) {
      const element = tags[Math.floor((corners.indexOf(tag) * tags.length) / corners.length)];
      throw new MeshFault(
        `Element ${element} uses node ${tag}, which the file does not have. Save the mesh again from Gmsh.`,
      );
    }
    const point = nodePoints.slice(3 * place, 3 * place + 3);
    if (!point.every(Number.isFinite))
      throw new MeshFault(`Node ${tag} lies at ${placeLabel(point)}. Give it finite coordinates.`);
    points.set(point, 3 * vertex);
    vertexOf.set(tag, vertex);
  });
  return { vertexOf, vertexTags, points };
}

/** As a share of the mesh's size: what a CAD kernel's rounding leaves of a plane. */
const FLATNESS = 1e-9;

/** Drops the coordinates beyond the cells' dimension, which must not vary. */
function flatten(points: Float64Array, dimension: number, notes: string[]): Float64Array {
  const box = boundingBox(points, 3);
  const tolerance = FLATNESS * Math.max(...box.map(([low, high]) => high - low));
  for (let axis = dimension; axis < 3; axis++) {
    const [low, high] = box[axis].map((value) => Number(value.toPrecision(6)));
    const name = "xyz"[axis];
    const [found, flat] =
      dimension === 1 ? ["curve", "along the x axis"] : ["surface", "into the plane z = 0"];
    if (box[axis][1] - box[axis][0] > tolerance)
      throw new MeshFault(
        `The cells form a ${found} in ${axis + 1}D, with ${name} from ${low} to ${high}, and that is not supported. Move it ${flat}. If it bounds the domain, ${savingAdvice(dimension + 1)}.`,
      );
    if (Math.abs(low) > tolerance)
      notes.push(`The mesh lies at ${name} = ${low}. It is moved to ${name} = 0.`);
  }
  return points.filter((_, index) => index % 3 < dimension);
}

/** Format 2.2 repeats an element for each of its groups. */
function distinctCells(
  shape: Shape,
  listed: Int32Array,
  { tags, groups }: Elements,
  regions: Grouping,
): { cells: Int32Array; cellGroups: Int32Array; cellTags: number[] } {
  const corners = verticesPerCell(shape);
  const cells = new Int32Array(listed.length);
  const cellGroups: number[] = [];
  const cellTags: number[] = [];
  const cellOf = new Map<string, number>();
  tags.forEach((tag, element) => {
    const vertices = listed.subarray(element * corners, (element + 1) * corners);
    if (isSimplex(shape)) vertices.sort();
    const key = (isSimplex(shape) ? vertices : vertices.toSorted()).join();
    const cell = cellOf.get(key) ?? cellTags.push(tag) - 1;
    cellOf.set(key, cell);
    cells.set(vertices, cell * corners);
    cellGroups[cell] = regions.joined(cellGroups[cell] ?? NO_GROUP, groups[element]);
  });
  return {
    cells: cells.slice(0, cellTags.length * corners),
    cellGroups: Int32Array.from(cellGroups),
    cellTags,
  };
}

function tagFacets(
  mesh: Mesh,
  file: FileContents,
  vertexOf: Map<number, number>,
  notes: string[],
): Pick<Mesh, "taggedFacets" | "facetGroups" | "sides"> {
  const facets = facetsOf(mesh);
  const verticesOf = (facet: number): number[] => facetVertices(mesh, facet);
  const sides = new Grouping(file.names[mesh.dimension - 1]);
  const groupOf = new Map<number, number>();
  const strays: number[] = [];
  for (const { shape, tags, corners, groups } of file.elements) {
    if (DIMENSIONS[shape] !== mesh.dimension - 1) continue;
    const size = corners.length / tags.length;
    tags.forEach((tag, element) => {
      if (groups[element].length === 0) return;
      const vertices = corners
        .slice(element * size, (element + 1) * size)
        .map((node) => vertexOf.get(node) ?? -1);
      const facet = vertices.includes(-1) ? -1 : facets.find(vertices);
      if (facet < 0 || !verticesOf(facet).every((vertex) => vertices.includes(vertex))) strays.push(tag);
      else groupOf.set(facet, sides.joined(groupOf.get(facet) ?? NO_GROUP, groups[element]));
    });
  }
  if (strays.length > 0)
    notes.push(
      `Tagged elements that are no facet of any cell are left out: ${strays.length}, the first of them element ${strays[0]}. To keep an inner ${GEOMETRY_WORDS[mesh.dimension - 1]}, embed it in its ${GEOMETRY_WORDS[mesh.dimension]}.`,
    );
  const facetGroups = Int32Array.from(groupOf.values());
  return {
    taggedFacets: Int32Array.from([...groupOf.keys()].flatMap(verticesOf)),
    facetGroups,
    sides: sides.parts(facetGroups),
  };
}
