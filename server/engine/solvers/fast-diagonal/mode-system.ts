// I - shift J in the product of the axes' bases, in fp64.
import type { SparseMatrix } from "../../linalg/system";
import type { AxisModes } from "./axis-modes";

/** All of the matrix, if nothing turns. The first axis runs fastest. */
export function modeDiagonal(axes: AxisModes[], shift: number, reaction: number): Float64Array {
  let decays = new Float64Array([-reaction]);
  for (const { decay } of axes) {
    const before = decays;
    decays = new Float64Array(before.length * decay.length).map(
      (_, k) => before[k % before.length] + decay[Math.floor(k / before.length)],
    );
  }
  return decays.map((decay) => 1 + shift * decay);
}

/** Row p of the matrix has `coupling` at the mode p + offset, which is p mirrored along one axis. */
interface Partner {
  offset: number;
  coupling: number;
}

/**
 * The inverse, where advection couples each mode with its mirror images along k axes. Such a block has the
 * eigenvalues d + i sum(+-coupling), and real arithmetic applies its inverse with 2^k products a row.
 */
export function modeInverse(
  axes: AxisModes[],
  shift: number,
  diagonal: Float64Array,
): SparseMatrix<Float64Array> {
  const size = diagonal.length;
  const most = size * 2 ** axes.filter(turns).length;
  const [rowStart, columnIndex] = [new Int32Array(size + 1), new Int32Array(most)];
  const values = new Float64Array(most);
  let filled = 0;
  for (let row = 0; row < size; row++) {
    const entries = inverseRow(diagonal[row], partnersOf(row, axes, shift));
    for (const { offset, value } of entries.sort((a, b) => a.offset - b.offset)) {
      columnIndex[filled] = row + offset;
      values[filled++] = value;
    }
    rowStart[row + 1] = filled;
  }
  return {
    rows: size,
    columns: size,
    rowStart,
    columnIndex: columnIndex.subarray(0, filled),
    values: values.subarray(0, filled),
  };
}

export const turns = ({ turning }: AxisModes): boolean => turning.some((rate) => rate !== 0);

function partnersOf(mode: number, axes: AxisModes[], shift: number): Partner[] {
  const partners: Partner[] = [];
  let stride = 1;
  for (const { turning } of axes) {
    const q = Math.floor(mode / stride) % turning.length;
    if (turning[q] !== 0)
      partners.push({ offset: (turning.length - 2 * q) * stride, coupling: shift * turning[q] });
    stride *= turning.length;
  }
  return partners;
}

/** The entry for a set S of mirrorings is the mean over the signs s of prod_S(-i s) / (d + i s . coupling). */
function inverseRow(diagonal: number, partners: Partner[]): { offset: number; value: number }[] {
  const sets = 2 ** partners.length;
  const entries = Array.from({ length: sets }, (_, set) => ({
    offset: partners.reduce((sum, { offset }, axis) => sum + ((set >> axis) & 1) * offset, 0),
    value: 0,
  }));
  for (let signs = 0; signs < sets; signs++) {
    const sign = (axis: number): number => ((signs >> axis) & 1 ? -1 : 1);
    const turn = partners.reduce((sum, { coupling }, axis) => sum + sign(axis) * coupling, 0);
    const scale = sets * (diagonal * diagonal + turn * turn);
    for (let set = 0; set < sets; set++) {
      let re = diagonal / scale;
      let im = -turn / scale;
      for (let axis = 0; axis < partners.length; axis++)
        if ((set >> axis) & 1) [re, im] = [sign(axis) * im, -sign(axis) * re];
      entries[set].value += re;
    }
  }
  return entries;
}
