export type Shape = "interval" | "triangle" | "quadrilateral" | "tetrahedron" | "hexahedron";

/** A region or a side: the cells or facets of some groups, under a name, a tag number or both. */
export interface MeshPart {
  name?: string;
  tag?: number;
  groups: number[];
}

export const NO_GROUP = -1;

/**
 * A conforming mesh of one shape, with no unused vertex. Plain data, never changed once built.
 *
 * A simplex lists its vertices in ascending order, so neighbours agree on the orientation of all
 * they share and det J has either sign. A box lists them in tensor order: bit i of a vertex's
 * local index is its reference coordinate i.
 */
export interface Mesh {
  shape: Shape;
  dimension: number;
  /** `dimension` numbers for each vertex. */
  coordinates: Float64Array;
  cells: Int32Array;
  /** One group for each cell, or NO_GROUP. A group may belong to several regions. */
  cellGroups: Int32Array;
  /** The vertices of each facet that has a group, ordered as in a cell of the facet's shape. */
  taggedFacets: Int32Array;
  facetGroups: Int32Array;
  regions: MeshPart[];
  sides: MeshPart[];
}

export type Diagonal = "rising" | "falling" | "crossed" | "acute";

export type MeshSource =
  /** An interval, rectangle or box, with one extent and one cell count for each axis. */
  | {
      kind: "grid";
      shape: Shape;
      extents: [number, number][];
      cells: number[];
      diagonal: Diagonal;
      /** By axis, whether its two sides are joined. Absent if none are. */
      periodic?: boolean[];
    }
  | { kind: "lshape"; shape: Shape; cells: number; diagonal: Diagonal }
  | { kind: "imported"; mesh: Mesh };

/** How to build a mesh: cheap to hold and to send, however fine the result. */
export interface MeshPlan {
  source: MeshSource;
  /** How often every cell is split at its edge midpoints. */
  refine: number;
}

/** Reads the mesh file that a problem names. The `path` that comes back is absolute. */
export type MeshLoader = (
  path: string,
) => { path: string; mesh: Mesh; notes: string[] } | { path: string; fault: string };

const VERTEX_COUNTS: Record<Shape, number> = {
  interval: 2,
  triangle: 3,
  quadrilateral: 4,
  tetrahedron: 4,
  hexahedron: 8,
};

export const verticesPerCell = (shape: Shape): number => VERTEX_COUNTS[shape];
export const isSimplex = (shape: Shape): boolean => shape !== "quadrilateral" && shape !== "hexahedron";
export const cellCount = (mesh: Mesh): number => mesh.cellGroups.length;
export const vertexCount = (mesh: Mesh): number => mesh.coordinates.length / mesh.dimension;
