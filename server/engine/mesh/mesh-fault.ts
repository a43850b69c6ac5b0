/** Why a file gives no mesh. The message names the cause, the place and the cure. */
export class MeshFault extends Error {}

export const placeLabel = (point: ArrayLike<number>): string =>
  `(${Array.from(point, (coordinate) => Number(coordinate.toPrecision(6))).join(", ")})`;
