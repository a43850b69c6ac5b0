import { boundingBox } from "./geometry";
import { finestOf, type Hierarchy } from "./hierarchy";
import { buildLattice, latticeEntityCounts, latticeOf, latticeSides } from "./lattice";
import {
  cellCount,
  type Mesh,
  type MeshPart,
  type MeshPlan,
  type MeshSource,
  type Shape,
  vertexCount,
} from "./mesh";
import { refinedCounts, refineMesh } from "./refine";
import { facetsOf, numberEntities } from "./topology";

/** What is known of a mesh without building it. */
export interface MeshOutline {
  shape: Shape;
  dimension: number;
  regions: MeshPart[];
  sides: MeshPart[];
  /** Of vertices, edges, and so on up to cells. */
  entityCounts: number[];
  /** The least and the largest coordinate on each axis. */
  boundingBox: [number, number][];
}

export function buildHierarchy({ source, refine }: MeshPlan): Hierarchy {
  const coarsest = source.kind === "imported" ? source.mesh : buildLattice(latticeOf(source));
  const hierarchy: Hierarchy = { coarsest, refinements: [] };
  for (let level = 0; level < refine; level++) hierarchy.refinements.push(refineMesh(finestOf(hierarchy)));
  return hierarchy;
}

export const buildMesh = (plan: MeshPlan): Mesh => finestOf(buildHierarchy(plan));

export function meshOutline({ source, refine }: MeshPlan): MeshOutline {
  const outline = sourceOutline(source);
  let { entityCounts } = outline;
  for (let level = 0; level < refine && Number.isFinite(entityCounts[0]); level++)
    entityCounts = refinedCounts(outline.shape, entityCounts);
  return { ...outline, entityCounts };
}

const outlines = new WeakMap<Mesh, MeshOutline>();

function sourceOutline(source: MeshSource): MeshOutline {
  if (source.kind === "imported") {
    const outline = outlines.get(source.mesh) ?? outlineOf(source.mesh);
    outlines.set(source.mesh, outline);
    return outline;
  }
  const lattice = latticeOf(source);
  return {
    shape: lattice.shape,
    dimension: lattice.boxes.length,
    regions: [],
    sides: latticeSides(lattice),
    entityCounts: latticeEntityCounts(lattice),
    boundingBox: lattice.extents,
  };
}

function outlineOf(mesh: Mesh): MeshOutline {
  const { shape, dimension, regions, sides, coordinates } = mesh;
  const entityCounts = [vertexCount(mesh)];
  if (dimension > 2) entityCounts.push(numberEntities(mesh, 1).count);
  if (dimension > 1) entityCounts.push(facetsOf(mesh).count);
  entityCounts.push(cellCount(mesh));
  return { shape, dimension, regions, sides, entityCounts, boundingBox: boundingBox(coordinates, dimension) };
}
