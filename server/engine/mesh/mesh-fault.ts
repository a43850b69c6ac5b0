import { cellCentre } from "./geometry";
import type { Mesh } from "./mesh";

/** Why a file gives no mesh. The message names the cause, the place and the cure. */
export class MeshFault extends Error {}

export const placeLabel = (point: ArrayLike<number>): string =>
  `(${Array.from(point, (coordinate) => Number(coordinate.toPrecision(6))).join(", ")})`;

/** The file's own numbers, for messages. */
export interface FileTags {
  vertexTags: ArrayLike<number>;
  cellTags: ArrayLike<number>;
}

export const cellLabel = (mesh: Mesh, { cellTags }: FileTags, cell: number): string =>
  `element ${cellTags[cell]} near ${placeLabel(cellCentre(mesh, cell))}`;
