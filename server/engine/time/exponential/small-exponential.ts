import type { Arithmetic } from "../../arithmetic/arithmetic";
import { unitRoundoff } from "../../arithmetic/format";
import { powerOfTwo, type Real, type Reals, toNumber } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { largestSize } from "../../linalg/vectors";

/** The entries of a column from the row `first` on. The others are zero. */
export interface BandColumn {
  first: number;
  values: Real[];
}

/**
 * exp(time H) e_1, with every operation rounded. H has one row more than the columns given, and a last column
 * of zeros. The result is NaN if H is not finite.
 *
 * It takes 2^s Taylor steps that are short enough not to cancel. If those are many, it squares the matrix of
 * one step until few are left, and holds that matrix less the identity so as to keep its small entries.
 */
export function smallExponential(
  kernels: Kernels,
  columns: BandColumn[],
  time: number,
  tick: () => void,
): Reals {
  const { arithmetic } = kernels;
  const size = columns.length + 1;
  const sums = columns.map(({ values }) => values.reduce((sum: number, h) => sum + Math.abs(toNumber(h)), 0));
  let halvings = Math.max(0, Math.ceil(Math.log2(time * Math.max(...sums))));
  if (!Number.isFinite(halvings)) return arithmetic.zeros(size).fill(NaN);
  // The format holds the time too, and that one rounding biases every step of a run alike.
  const step = toNumber(arithmetic.round(time)) * powerOfTwo(-halvings);
  const band = columns.map(({ first, values }) => ({
    first,
    values: values.map((h) => arithmetic.mul(step, h)),
  }));
  const terms = [arithmetic.zeros(size), arithmetic.zeros(size)];
  let change = (x: Reals): Reals => taylorChange(kernels, band, x, terms);
  if (2 ** halvings > size) {
    let matrix = Array.from({ length: size }, (_, k) => change(unitVector(arithmetic, size, k)));
    for (; 2 ** halvings > size; halvings--) matrix = squared(kernels, matrix, tick);
    change = (x) => combination(kernels, matrix, x);
  }
  const result = unitVector(arithmetic, size, 0);
  for (let left = 2 ** halvings; left > 0; left--) {
    tick();
    kernels.axpy(result, 1, change(result));
  }
  return result;
}

function unitVector(arithmetic: Arithmetic, size: number, index: number): Reals {
  const vector = arithmetic.zeros(size);
  vector[index] = 1;
  return vector;
}

/** (exp(H) - I) x for a norm of H up to 1, so that the kth term is at most 1 / k! of x. It overwrites `terms`. */
function taylorChange(kernels: Kernels, band: BandColumn[], x: Reals, terms: Reals[]): Reals {
  const { arithmetic } = kernels;
  const sum = arithmetic.zeros(x.length);
  const roundoff = unitRoundoff(arithmetic.format);
  let term = x;
  for (let k = 1, relativeSize = 1; relativeSize > roundoff / 4; relativeSize /= ++k) {
    term = bandProduct(kernels, terms[k % 2], band, term);
    if (largestSize(term) === 0) break;
    kernels.divideStrided(term, 0, 1, term.length, k);
    kernels.axpy(sum, 1, term);
  }
  return sum;
}

function bandProduct(kernels: Kernels, out: Reals, band: BandColumn[], x: Reals): Reals {
  const { arithmetic } = kernels;
  let entries = 0;
  out.fill(0);
  for (let column = 0; column < band.length; column++) {
    const factor = x[column];
    if (factor === 0) continue;
    const { first, values } = band[column];
    entries += values.length;
    for (let i = 0; i < values.length; i++)
      out[first + i] = arithmetic.add(out[first + i], arithmetic.mul(values[i], factor));
  }
  kernels.count(2 * entries, 3 * entries);
  return out;
}

function combination(kernels: Kernels, columns: Reals[], weights: Reals): Reals {
  const out = kernels.arithmetic.zeros(weights.length);
  for (let k = 0; k < columns.length; k++) if (weights[k] !== 0) kernels.axpy(out, weights[k], columns[k]);
  return out;
}

/** (I + E)^2 - I = E^2 + 2 E, by columns. */
function squared(kernels: Kernels, matrix: Reals[], tick: () => void): Reals[] {
  return matrix.map((column) => {
    tick();
    const out = combination(kernels, matrix, column);
    kernels.axpy(out, 2, column);
    return out;
  });
}
