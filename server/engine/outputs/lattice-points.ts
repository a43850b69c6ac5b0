import { lattice, type Points } from "../elements/table";
import { isSimplex, type Shape } from "../mesh/mesh";
import { referenceCell } from "../mesh/reference-cell";

/** The reference points (i, j, k) / order, in the order of a Field's values. */
export function latticePoints(shape: Shape, order: number): Points {
  const indices = lattice(referenceCell(shape).dimension, order, isSimplex(shape));
  return { count: indices.length, points: Float64Array.from(indices.flat(), (index) => index / order) };
}
