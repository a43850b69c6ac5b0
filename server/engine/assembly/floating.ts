// Where only fluxes are given, a solution is known up to a constant. One vertex is fixed for the solve, and the mean is taken out afterwards.

import { compile } from "../../model/expression/compile";
import type { Scalar } from "../../model/expression/scalar";
import { CellMap } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import { shareable } from "../linalg/shareable";
import { cellCount } from "../mesh/mesh";
import { type Discretization, FIXED } from "./discretization";

export const ANCHORED = -1;

/** The pieces of a mesh that have no fixed side, no Robin side and no reaction. */
export interface Floating {
  /** For each cell, its piece or ANCHORED. */
  pieceOfCell: Int32Array;
  /** Likewise for each unknown of the space. */
  pieceOfNode: Int32Array;
  /** For each piece, the unknown that is held at 0. */
  pins: number[];
  volumes: number[];
  /** For each cell, its share of its piece's volume. */
  shares: Float64Array;
  /** For each unknown, its weight in the mean over its piece. */
  meanWeights: Float64Array;
  /** For each piece, what quadrature leaves of the load's sum, and the size of the terms of that sum. */
  leftovers?: { sum: number; size: number }[];
  /** True if the load was made to sum to zero, and is not the user's to mend. */
  isBalanced?: boolean;
}

/** Absent if a piece touches another at a vertex or an edge: the space ties their levels together, and the equation does not. */
export function floatingOn(space: Space, pieceOfCell: Int32Array, count: number): Floating | undefined {
  const { mesh, element, dofs } = space;
  const pieceOfNode = new Int32Array(space.size).fill(ANCHORED);
  const pieceAt = (place: number): number => pieceOfCell[Math.floor(place / element.size)];
  dofs.forEach((dof, place) => (pieceOfNode[dof] = pieceAt(place)));
  if (dofs.some((dof, place) => pieceOfNode[dof] !== pieceAt(place))) return undefined;

  // A piece's first vertex is one of the coarsest mesh, so all levels agree on it.
  const pins = new Array<number>(count);
  for (let dof = space.size - 1; dof >= 0; dof--)
    if (pieceOfNode[dof] !== ANCHORED) pins[pieceOfNode[dof]] = dof;

  const rule = cellRule(mesh.shape, element.degree + mesh.dimension);
  const map = new CellMap(mesh, rule);
  const { values, size } = element.tabulate(rule);
  const volumes = new Array<number>(count).fill(0);
  const [shares, meanWeights] = [new Float64Array(pieceOfCell.length), new Float64Array(space.size)];
  pieceOfCell.forEach((piece, cell) => {
    if (piece === ANCHORED) return;
    const { measures } = map.moveTo(cell);
    for (let q = 0; q < rule.count; q++) {
      const weight = rule.weights[q] * measures[q];
      shares[cell] += weight;
      for (let k = 0; k < size; k++) meanWeights[dofs[cell * size + k]] += weight * values[q * size + k];
    }
    volumes[piece] += shares[cell];
  });
  pieceOfCell.forEach((piece, cell) => (shares[cell] /= volumes[piece] ?? 1));
  pieceOfNode.forEach((piece, dof) => (meanWeights[dof] /= volumes[piece] ?? 1));
  return { pieceOfCell, pieceOfNode, pins, volumes, shares, meanWeights };
}

/** For each floating piece, the sum of a term over its cells or its unknowns. */
export function sumsOver(pieceOf: Int32Array, count: number, term: (place: number) => number): Float64Array {
  const sums = new Float64Array(count);
  for (let place = 0; place < pieceOf.length; place++)
    if (pieceOf[place] !== ANCHORED) sums[pieceOf[place]] += term(place);
  return sums;
}

function lowered({ pieceOfNode }: Floating, values: Float64Array, levels: ArrayLike<number>): Float64Array {
  const result = shareable(Float64Array, values.length);
  pieceOfNode.forEach((piece, dof) => (result[dof] = values[dof] - (piece === ANCHORED ? 0 : levels[piece])));
  return result;
}

/** A function as it is reported: of zero mean on each floating piece. */
export function withZeroMean({ floating }: Discretization, values: Float64Array): Float64Array {
  if (!floating) return values;
  const { pieceOfNode, pins, meanWeights } = floating;
  const means = sumsOver(pieceOfNode, pins.length, (dof) => meanWeights[dof] * values[dof]);
  return lowered(floating, values, means);
}

/** A function as the solvers see it: zero at each pin. */
export function withZeroPins({ floating }: Discretization, values: Float64Array): Float64Array {
  if (!floating) return values;
  const levels = floating.pins.map((pin) => values[pin]);
  return lowered(floating, values, levels);
}

/** For each cell, the mean of a known function over its floating piece, or 0. */
export function levelsByCell({ floating, space }: Discretization, known: Scalar): Float64Array | undefined {
  if (!floating) return undefined;
  const { mesh, element } = space;
  const rule = cellRule(mesh.shape, 2 * element.degree + 6);
  const [map, evaluate, values] = [new CellMap(mesh, rule), compile([known]), new Float64Array(rule.count)];
  const { pieceOfCell, volumes } = floating;
  const integrals = sumsOver(pieceOfCell, volumes.length, (cell) => {
    evaluate(map.moveTo(cell), values);
    return values.reduce((sum, value, q) => sum + rule.weights[q] * map.measures[q] * value, 0);
  });
  return new Float64Array(cellCount(mesh)).map((_, cell) => {
    const piece = pieceOfCell[cell];
    return piece === ANCHORED ? 0 : integrals[piece] / volumes[piece];
  });
}

/**
 * The uniform source that cancels what quadrature leaves of the load's sum, which would else be a point
 * source at the pin. Absent if that is below the rounding of the load itself.
 */
export function levellingLoad(
  { floating, freeIndex, freeCount }: Discretization,
  roundoff: number,
): Float64Array | undefined {
  const sums = floating?.leftovers?.map(({ sum, size }) => (Math.abs(sum) > roundoff * size ? sum : 0));
  if (!floating || !sums?.some(Boolean)) return undefined;
  const load = new Float64Array(freeCount);
  floating.pieceOfNode.forEach((piece, dof) => {
    if (piece !== ANCHORED && freeIndex[dof] !== FIXED)
      load[freeIndex[dof]] = -sums[piece] * floating.meanWeights[dof];
  });
  return load;
}
