import { checkConformity, facetVertices } from "./conformity";
import { type Cures, DIMENSIONS, type Elements, type FileContents } from "./file-contents";
import { checkLimit, FILE_LIMITS } from "./file-limits";
import { boundingBox } from "./geometry";
import { Grouping } from "./grouping";
import { isSimplex, type Mesh, NO_GROUP, type Shape, verticesPerCell } from "./mesh";
import { MeshFault, placeLabel } from "./mesh-fault";
import { facetsOf } from "./topology";
import { checkVolumes } from "./volumes";

export interface ImportedMesh {
  mesh: Mesh;
  /** What the file holds and the mesh leaves out. */
  notes: string[];
}

const NAMES_LISTED = 8;

/** Makes a conforming mesh of the elements of the highest dimension, or throws MeshFault. */
export function importMesh(file: FileContents): ImportedMesh {
  const [shape, elements] = cellElements(file);
  const dimension = DIMENSIONS[shape];
  const notes = [...file.notes];
  if (elements.curved)
    notes.push(
      "The file has cells of second or higher order. Only their corners are used, so curved sides become straight.",
    );
  const { vertexOf, vertexTags, points } = usedNodes(file, elements);
  const coordinates = flatten(points, dimension, notes, file.cures);
  if (file.geometryDimension > dimension)
    notes.push(
      `The file's geometry has ${file.geometryDimension} dimensions, but its cells have ${dimension}. If that is not meant, ${file.cures.saveCells(file.geometryDimension)}.`,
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
  checkCrowding(bare, vertexTags);
  checkConformity(bare, { vertexTags, cellTags }, file.cures.join);
  const mesh = { ...bare, ...tagFacets(bare, file, vertexOf, notes) };

  const unused = [mesh.regions, mesh.sides].flatMap((parts, below) => {
    const used = new Set(parts.map((part) => part.name));
    return [...file.names[dimension - below].values()].filter((name) => !used.has(name));
  });
  const listedNames = unused.slice(0, NAMES_LISTED).map((name) => `"${name}"`);
  if (unused.length > NAMES_LISTED) listedNames.push(`or ${unused.length - NAMES_LISTED} more`);
  if (unused.length > 0)
    notes.push(
      `No cell or facet is in ${listedNames.join(", ")}. Format 2.2 loses its groups under Mesh.SaveAll; format 4.1 keeps them.`,
    );
  return { mesh, notes };
}

/** Finding a facet takes time in proportion to the cells at its vertices. */
function checkCrowding({ cells }: Mesh, vertexTags: Float64Array): void {
  const counts = new Int32Array(vertexTags.length);
  for (const vertex of cells)
    if (++counts[vertex] > FILE_LIMITS.cellsAtNode)
      checkLimit(
        counts[vertex],
        FILE_LIMITS.cellsAtNode,
        `cells at node ${vertexTags[vertex]}`,
        "Mesh it with wider angles there",
      );
}

function cellElements({ elements, cures }: FileContents): [Shape, Elements] {
  const dimension = Math.max(0, ...elements.map(({ shape }) => DIMENSIONS[shape]));
  if (dimension === 0)
    throw new MeshFault(
      `The file has no cells. If it is not truncated, ${cures.saveCells(2)}. In three dimensions, do so for the volume.`,
    );
  const kinds = elements.filter(({ shape }) => DIMENSIONS[shape] === dimension);
  const { shape } = kinds[0];
  if (kinds.length === 1 && shape !== "point" && shape !== "prism" && shape !== "pyramid")
    return [shape, kinds[0]];
  const found = kinds
    .map(({ shape, tags }) => `${tags.length} of shape ${shape} (the first is element ${tags[0]})`)
    .join(" and ");
  const fault = kinds.length > 1 ? "mixes cell types" : "has cells that are not supported";
  throw new MeshFault(`The mesh ${fault}: ${found}. ${cures.oneShape(dimension)}.`);
}

/** Numbers the nodes that cells use by ascending tag, so that each form of a file gives the same mesh. */
function usedNodes(
  { nodeTags, nodePoints, cures }: FileContents,
  { tags, corners }: Elements,
): { vertexOf: Map<number, number>; vertexTags: Float64Array; points: Float64Array } {
  const placeOf = new Map<number, number>();
  nodeTags.forEach((tag, place) => {
    const first = placeOf.get(tag) ?? place;
    if (
      first !== place &&
      [0, 1, 2].some((axis) => nodePoints[3 * first + axis] !== nodePoints[3 * place + axis])
    )
      throw new MeshFault(`Two nodes have the number ${tag}. ${cures.save}`);
    placeOf.set(tag, first);
  });
  const missing = corners.findIndex((tag) => !placeOf.has(tag));
  if (missing >= 0)
    throw new MeshFault(
      `Element ${tags[Math.floor((missing * tags.length) / corners.length)]} uses node ${corners[missing]}, which the file does not have. ${cures.save}`,
    );
  const vertexTags = Float64Array.from(new Set(corners)).sort();
  const vertexOf = new Map<number, number>();
  const points = new Float64Array(3 * vertexTags.length);
  vertexTags.forEach((tag, vertex) => {
    const place = placeOf.get(tag) as number;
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
function flatten(points: Float64Array, dimension: number, notes: string[], cures: Cures): Float64Array {
  const box = boundingBox(points, 3);
  const tolerance = FLATNESS * Math.max(...box.map(([low, high]) => high - low));
  for (let axis = dimension; axis < 3; axis++) {
    const [low, high] = box[axis].map((value) => Number(value.toPrecision(6)));
    const name = "xyz"[axis];
    const [found, flat] =
      dimension === 1 ? ["curve", "along the x axis"] : ["surface", "into the plane z = 0"];
    if (box[axis][1] - box[axis][0] > tolerance)
      throw new MeshFault(
        `The cells form a ${found} in ${axis + 1}D, with ${name} from ${low} to ${high}, and that is not supported. Move it ${flat}. If it bounds the domain, ${cures.saveCells(dimension + 1)}.`,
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
      `Tagged elements that are no facet of any cell are left out: ${strays.length}, the first of them element ${strays[0]}. ${file.cures.embed(mesh.dimension)}.`,
    );
  const facetGroups = Int32Array.from(groupOf.values());
  return {
    taggedFacets: Int32Array.from([...groupOf.keys()].flatMap(verticesOf)),
    facetGroups,
    sides: sides.parts(facetGroups),
  };
}
