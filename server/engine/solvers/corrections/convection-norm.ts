import { powerOfTwo, type Reals } from "../../arithmetic/real";
import { matrixIn } from "../../linalg/operator";
import { mirrorPlaces } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { innerProduct, largestSize, scaleExponent } from "../../linalg/vectors";
import type { LayerRun, Solve } from "../layer";

const MOST_SOLVES = 24;
const SETTLED_CHANGE = 0.01;

/**
 * The energy norm of S^-1 (A - S), by power iteration with A - S and its transpose in turn.
 * `solve` need invert S only roughly.
 */
export function convectionNorm(
  { kernels }: LayerRun,
  whole: SparseMatrix,
  symmetric: SparseMatrix,
  solve: Solve,
): number {
  const { arithmetic } = kernels;
  const energy = matrixIn(kernels, symmetric);
  const { values } = matrixIn(kernels, whole);
  const transposed = arithmetic.zeros(values.length);
  mirrorPlaces(whole).forEach((mirror, k) => (transposed[k] = values[mirror]));
  const times = (matrix: SparseMatrix, x: Reals): Reals =>
    kernels.multiply(arithmetic.zeros(x.length), matrix, x);
  const unit = (x: Reals): Reals => kernels.rounded(x, powerOfTwo(-scaleExponent(largestSize(x))));

  // Mostly smooth, as the strongest modes are, and with no symmetry that could hide one.
  let v = unit(solve(Float64Array.from({ length: whole.rows }, (_, i) => 0.5 + Math.sin(i * i))));
  let kappa = 0;
  for (let turn = 0; turn < MOST_SOLVES; turn++) {
    const load = times({ ...whole, values: turn % 2 === 0 ? values : transposed }, v);
    const diffused = times(energy, v);
    kernels.axpy(load, -1, diffused);
    const image = solve(load);
    const last = kappa;
    kappa = Math.sqrt(Math.abs(innerProduct(image, load) / innerProduct(v, diffused)));
    if (!(kappa > 0 && kappa < Infinity)) return last;
    if (turn > 1 && Math.abs(kappa - last) <= SETTLED_CHANGE * Math.max(kappa, 1)) break;
    v = unit(image);
  }
  return kappa;
}
