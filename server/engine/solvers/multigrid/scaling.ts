// Powers of two that keep a level inside a narrow format's range. They change no significand.

import { largestExponent } from "../../arithmetic/format";
import { powerOfTwo, toFloat64, toNumber, type Real, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { matrixIn } from "../../linalg/operator";
import { diagonalOf, withValues } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { scaleExponent } from "../../linalg/vectors";
import type { Matrix } from "./grid";

/** fp64's range is wide enough as it is. */
const WIDE_RANGE = 1023;

/** The exponent up to which a scaled vector may reach, leaving room for sums. Undefined if nothing is scaled. */
export function headroom({ arithmetic }: Kernels): number | undefined {
  const largest = largestExponent(arithmetic.format);
  return arithmetic.fitsFp64 && largest < WIDE_RANGE ? largest >> 1 : undefined;
}

/** S, such that S A S has a diagonal between 1 and 4 (Higham, Pranesh and Zounon 2019). */
export function diagonalScales(matrix: SparseMatrix): Float64Array {
  const { rowStart, columnIndex } = matrix;
  const diagonal = toFloat64(diagonalOf(matrix));
  const scales = new Float64Array(diagonal.length);
  for (let row = 0; row < scales.length; row++) {
    // On a window's rim the diagonal is left out, and the neighbours' stands in for it.
    let size = Math.abs(diagonal[row]);
    for (let k = rowStart[row]; diagonal[row] === 0 && k < rowStart[row + 1]; k++)
      size = Math.max(size, Math.abs(diagonal[columnIndex[k]]));
    scales[row] = powerOfTwo(-(scaleExponent(size) >> 1));
  }
  return scales;
}

/** For each column, the power of two at or below its largest entry once the rows are scaled. */
export function columnSizes(matrix: Matrix, ofRows: Float64Array): Float64Array {
  const { rows, rowStart, columnIndex, values } = matrix;
  const sizes = new Float64Array(matrix.columns);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
      sizes[columnIndex[k]] = Math.max(sizes[columnIndex[k]], Math.abs(values[k]) * ofRows[row]);
  }
  for (let column = 0; column < sizes.length; column++)
    sizes[column] = powerOfTwo(scaleExponent(sizes[column]));
  return sizes;
}

export function reciprocals(scales: Float64Array): Float64Array {
  const result = new Float64Array(scales.length);
  for (let i = 0; i < scales.length; i++) result[i] = 1 / scales[i];
  return result;
}

/** The matrix in the kernels' format, with its rows and columns scaled if there are scales. */
export function scaledMatrix(
  kernels: Kernels,
  matrix: SparseMatrix,
  ofRows?: Float64Array,
  ofColumns = ofRows,
): SparseMatrix {
  if (!ofRows || !ofColumns) return matrixIn(kernels, matrix);
  const { rows, rowStart, columnIndex } = matrix;
  const given = matrix.values;
  const values = new Float64Array(columnIndex.length);
  for (let row = 0; row < rows; row++) {
    for (let k = rowStart[row], end = rowStart[row + 1]; k < end; k++)
      values[k] = scaled(kernels, ofRows[row] * ofColumns[columnIndex[k]], given[k]);
  }
  kernels.scale(values, 1, values);
  return withValues(matrix, values);
}

/** Times a power of two. That is exact for a plain number, which is left for one rounding of the whole array. */
const scaled = ({ arithmetic }: Kernels, factor: number, value: Real): number =>
  typeof value === "number" ? factor * value : (arithmetic.mul(factor, value) as number);

/** Carries vectors between a level, where they are scaled and in its format, and the outside, where they are not. */
export class Port {
  constructor(
    private readonly kernels: Kernels,
    private readonly size: number,
    /** Loads are multiplied by these on their way in, and solutions on their way out; or the reverse, below. */
    private readonly scales?: Float64Array,
    /** Where the level's unknowns lie outside. By default they come first. */
    private readonly places?: Int32Array,
  ) {}

  /** The exponent of the largest entry that `read` would give with no shift. */
  exponentOf(outside: Reals, ifZero = 0): number {
    const { size, scales, places } = this;
    let largest = 0;
    for (let i = 0; i < size; i++) {
      const entry = Math.abs(toNumber(outside[places ? places[i] : i])) * (scales ? scales[i] : 1);
      if (entry > largest) largest = entry;
    }
    return largest === 0 ? ifZero : scaleExponent(largest);
  }

  /** Multiplies by 2^shift too. */
  read(inside: Reals, outside: Reals, shift: number): void {
    const { size, scales, places } = this;
    const { arithmetic } = this.kernels;
    if (arithmetic.native && outside instanceof Float64Array) {
      if (places) for (let i = 0; i < size; i++) inside[i] = outside[places[i]];
      else (inside as Float64Array).set(outside.subarray(0, size));
      return;
    }
    const factor = powerOfTwo(shift);
    if (scales) {
      for (let i = 0; i < size; i++)
        inside[i] = scaled(this.kernels, factor * scales[i], outside[places ? places[i] : i]);
      this.kernels.scale(inside, 1, inside);
      return;
    }
    for (let i = 0; i < size; i++) inside[i] = arithmetic.mul(1, outside[places ? places[i] : i]);
    this.kernels.count(size, 2 * size);
  }

  /** Divides by 2^shift too. It is exact. */
  write(outside: Reals, inside: Reals, shift: number): void {
    const { size, scales, places } = this;
    const factor = powerOfTwo(-shift);
    if (scales)
      for (let i = 0; i < size; i++)
        outside[places ? places[i] : i] = (inside[i] as number) * scales[i] * factor;
    else if (!places && outside instanceof Float64Array) outside.set(inside as Float64Array);
    else for (let i = 0; i < size; i++) outside[places ? places[i] : i] = inside[i];
  }
}
