// The constants of Tamstorf, Benzaken and McCormick (2021), Algorithm 9.1, measured on a small level.
import { type Reals, toFloat64 } from "../../arithmetic/real";
import { factorize } from "../../linalg/direct/multifrontal";
import { largestEigenvalue } from "../../linalg/largest-eigenvalue";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { diagonalOf, multiply } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { innerProduct } from "../../linalg/vectors";
import type { Ladder, Level } from "./ladder";
import { ScaledKernels } from "./scaled-kernels";
import { type Cycle, CycleLevel, factoredLevel, type SmoothingRange } from "./v-cycle";

/** The constants have settled at this cell size, or cost too much past this many entries. */
const PILOT_H = 1 / 64;
const PILOT_ENTRIES = 40_000;
/** A pilot that has misled is replaced by a level of at most this many entries. */
const MOST_ENTRIES = 400_000;
/** fp64 can measure a level up to this condition number. */
export const MEASURABLE = 1e13;
/** A slower contraction cannot be told from none. */
export const SLOWEST = 1 - 1e-5;
const LANCZOS_STEPS = 30;
/** Enough where the pilot has already given the value, or where steps are dear. */
const FEW_STEPS = 10;
const INVERSE_STEPS = 6;
/** The smoother's fraction is sought between these. A pilot that is too large gets the last. */
const [LEAST_FRACTION, MOST_FRACTION, USUAL_FRACTION] = [0.004, 0.8, 0.2];
const SECTIONS = 9;

type Matrix = SparseMatrix<Float64Array>;

export const inFp64 = (matrix: SparseMatrix): Matrix =>
  matrix.values instanceof Float64Array
    ? (matrix as Matrix)
    : { ...matrix, values: toFloat64(matrix.values) };

/** Estimates, all of them. NaN tells of a matrix that is not positive definite. */
export interface Tuning {
  /** rho: the energy norm of one exact cycle's error propagator. */
  contraction: number;
  /** The same on the finest level, which may resolve a coefficient that the pilot averages away. */
  finestContraction: number;
  smoothing: SmoothingRange[];
  /** Of each level's matrix. */
  spectra: { least: number; condition: number }[];
}

export function tune(ladder: Ladder, tick: () => void): Tuning {
  const { levels } = ladder;
  const isSmall = ({ matrix }: Level): boolean => matrix.values.length <= PILOT_ENTRIES;
  const measured = Math.max(
    0,
    levels.findLastIndex((level) => isSmall(level) && level.h >= PILOT_H),
  );
  const pilot = Math.min(Math.max(measured, 1), levels.length - 1);
  const largest: number[] = [];
  levels.forEach((level, index) => {
    const own = largestScaled(inFp64(level.matrix), index <= pilot ? LANCZOS_STEPS : FEW_STEPS, tick);
    largest.push(index <= pilot ? own : Math.max(own, largest[index - 1]));
  });

  const spectra = spectraOf(ladder, measured, tick);
  const smoothing = largest.map((value) => ({ largest: value, fraction: USUAL_FRACTION }));
  const alike = (contraction: number): Tuning => ({
    contraction,
    finestContraction: contraction,
    smoothing,
    spectra,
  });
  if (pilot === 0 && !ladder.smoothsCoarsest) return alike(0);
  if (!largest.every((value) => value > 0)) return alike(NaN);
  const cycle = exactCycle(ladder, pilot, smoothing, tick);
  const matrix = inFp64(levels[pilot].matrix);
  const contractionAt = (fraction: number, steps: number): number => {
    for (const range of smoothing) range.fraction = fraction;
    return contractionOf(cycle, matrix, steps, tick);
  };
  const contraction = isSmall(levels[pilot])
    ? contractionAt(
        bestFraction((fraction) => contractionAt(fraction, FEW_STEPS)),
        LANCZOS_STEPS,
      )
    : contractionAt(USUAL_FRACTION, FEW_STEPS);
  return contraction < 1 ? checked(ladder, alike(contraction), pilot, tick) : alike(contraction);
}

/** Measures the cycle again on the finest level that fp64 can judge, and if it is far slower there, the spectra too. */
function checked(ladder: Ladder, tuning: Tuning, pilot: number, tick: () => void): Tuning {
  const { levels } = ladder;
  const top = tuning.spectra.findLastIndex(({ condition }) => condition < MEASURABLE);
  if (top <= pilot) return tuning;
  const [cycle, matrix] = [exactCycle(ladder, top, tuning.smoothing, tick), inFp64(levels[top].matrix)];
  const first = contractionOf(cycle, matrix, FEW_STEPS, tick) || 0;
  if (first ** 2 <= tuning.contraction)
    return { ...tuning, finestContraction: Math.max(first, tuning.contraction) };
  const affordable = levels.findLastIndex((level) => level.matrix.values.length <= MOST_ENTRIES);
  return {
    ...tuning,
    finestContraction: Math.min(contractionOf(cycle, matrix, LANCZOS_STEPS, tick) || first, SLOWEST),
    spectra: affordable > pilot ? spectraOf(ladder, Math.min(top, affordable), tick) : tuning.spectra,
  };
}

/** Those above the level `measured` are extrapolated from it. */
function spectraOf(ladder: Ladder, measured: number, tick: () => void): Tuning["spectra"] {
  const { levels, dimension, m } = ladder;
  const spectra = levels.slice(0, measured + 1).map((level) => spectrumOf(ladder, level, tick));
  for (const { h } of levels.slice(measured + 1)) {
    const [{ least, condition }, ratio] = [spectra[measured], h / levels[measured].h];
    spectra.push({ least: least * ratio ** dimension, condition: condition / ratio ** (2 * m) });
  }
  return spectra;
}

/** Is spoilt by rounding unless the matrix's condition number is `MEASURABLE`, or the vector rough. */
export function energyInFp64(matrix: SparseMatrix): (x: Reals) => number {
  const plain = inFp64(matrix);
  return (x) => {
    const values = toFloat64(x);
    return Math.sqrt(Math.abs(innerProduct(values, multiply(plain, values))));
  };
}

/** Of D^-1 A. */
function largestScaled(matrix: Matrix, steps: number, tick: () => void): number {
  const diagonal = toFloat64(diagonalOf(matrix));
  const apply = (x: Float64Array): Float64Array => {
    tick();
    return multiply(matrix, x).map((value, i) => value / diagonal[i]);
  };
  return largestEigenvalue(matrix.rows, steps, apply, (x) => x.map((value, i) => value * diagonal[i]));
}

function spectrumOf(
  { kernels, smoothsCoarsest }: Ladder,
  level: Level,
  tick: () => void,
): Tuning["spectra"][0] {
  const matrix = inFp64(level.matrix);
  // A level that could not be coarsened may be too ill-conditioned for fp64.
  const [own, used] = smoothsCoarsest || level.transfer ? [matrix, FP64_KERNELS] : [level.matrix, kernels];
  const factors = factorize(own, used, tick);
  const solve = (x: Float64Array): Float64Array => toFloat64(factors.solve(used.rounded(x), tick));
  const least = 1 / largestEigenvalue(matrix.rows, INVERSE_STEPS, solve);
  const largest = largestEigenvalue(matrix.rows, FEW_STEPS, (x) => multiply(matrix, x));
  return { least, condition: largest > 0 && least > 0 ? Math.max(1, largest / least) : 1 / Number.EPSILON };
}

function exactCycle(
  { levels, smoothsCoarsest }: Ladder,
  top: number,
  smoothing: SmoothingRange[],
  tick: () => void,
): Cycle {
  const kernels = new ScaledKernels(FP64_KERNELS);
  let cycle = smoothsCoarsest
    ? new CycleLevel(kernels, levels[0], smoothing[0])
    : factoredLevel(kernels, levels[0], tick);
  for (let index = 1; index <= top; index++)
    cycle = new CycleLevel(kernels, levels[index], smoothing[index], cycle);
  return cycle;
}

/** The root of the largest eigenvalue of V* V, where V = I - B A and V* = I - B'A is its adjoint in energy. */
function contractionOf(cycle: Cycle, matrix: Matrix, steps: number, tick: () => void): number {
  const weigh = (x: Float64Array): Float64Array => multiply(matrix, x);
  const after = (x: Float64Array, method: keyof Cycle): Float64Array => {
    tick();
    return toFloat64(cycle[method](weigh(x))).map((correction, i) => x[i] - correction);
  };
  const square = largestEigenvalue(
    matrix.rows,
    steps,
    (x) => after(after(x, "apply"), "applyTransposed"),
    weigh,
  );
  return Math.sqrt(Math.max(square, 0));
}

/** Golden sections of the fraction's logarithm. */
function bestFraction(contractionAt: (fraction: number) => number): number {
  const share = (3 - Math.sqrt(5)) / 2;
  let [near, far] = [Math.log(MOST_FRACTION), Math.log(LEAST_FRACTION)];
  let best = near + share * (far - near);
  let least = contractionAt(Math.exp(best));
  for (let section = 0; section < SECTIONS; section++) {
    const trial = best + share * (far - best);
    const value = contractionAt(Math.exp(trial));
    if (value < least) [near, best, least] = [best, trial, value];
    else [near, far] = [trial, near];
  }
  return Math.exp(best);
}
