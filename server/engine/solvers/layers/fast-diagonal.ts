import { Arithmetic } from "../../arithmetic/arithmetic";
import { largestExponent } from "../../arithmetic/format";
import { powerOfTwo, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { kernelsFor } from "../../linalg/native-kernels";
import { withValues } from "../../linalg/sparse";
import { allFinite, copyInto, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import { NEEDS_TENSOR, obstacleTo, sweepMode } from "../../time/fast-diagonal-needs";
import { axisModes, type AxisModes } from "../fast-diagonal/axis-modes";
import { modeDiagonal, modeInverse, turns } from "../fast-diagonal/mode-system";
import { plainSweeper, unitSweeper } from "../fast-diagonal/sweeps";
import type { LayerRun, Solve } from "../layer";

/** The sweeps keep the Euclidean norm but for mirrored ends, which need this many binades of room. */
const HEADROOM = 3;

/** Solves in place with I - shift J in the axes' bases, but for a factor. */
interface ModeSolve {
  apply: (x: Reals) => void;
  /** The true result is 2^exponent times this one. */
  exponent: number;
  /** About the most by which it multiplies. */
  gain: number;
}

/** Dravins, Koch, Griehl and Kormann (2024), equations 10 to 13: transform, divide, and transform back. */
export function fastDiagonal(run: LayerRun): Solve {
  const { kernels, arithmetic, settings } = run;
  if (!settings.shifted) throw run.failure(NEEDS_TENSOR);
  const { tensor, shift, unit, accumulator } = settings.shifted;
  const obstacle = obstacleTo(tensor, false);
  if (obstacle) throw run.failure(obstacle);

  // The bases and the eigenvalues are data, and so are rounded once, to nearest.
  const nearest = kernelsFor(new Arithmetic({ ...arithmetic.format, rounding: "nearest" }));
  const axes = tensor.axes.map(axisModes);
  const diagonal = modeDiagonal(axes, shift, tensor.reaction);
  const [x, work] = [0, 1].map(() => arithmetic.zeros(diagonal.length));
  const mode = sweepMode(unit, arithmetic.format, accumulator);
  const sweeper = mode ? unitSweeper(run, work, mode) : plainSweeper(run, work);
  const [forward, backward] = (["analysis", "synthesis"] as const).map((direction) =>
    axes.map((axis) => sweeper(nearest.rounded(axis[direction]), axis.decay.length)),
  );
  const inModes = axes.some(turns)
    ? byInverse(run, nearest, axes, shift, diagonal, work)
    : byDivision(run, nearest, diagonal);
  // As high in the range as is safe, so that the fast modes do not underflow when they are divided.
  const top = Math.min(largestExponent(arithmetic.format), 15) - HEADROOM;
  const weights = settings.shifted.weights && nearest.rounded(settings.shifted.weights);
  const target = top - Math.max(0, scaleExponent(inModes.gain)) - (weights ? axes.length : 0);

  return (load) => {
    run.iterations++;
    const unitExponent = scaleExponent(largestSize(load));
    const unitLoad = shifted(load, -unitExponent);
    const scaling = target - scaleExponent(norm(unitLoad)) - 1;
    kernels.scale(x, powerOfTwo(scaling), unitLoad);
    if (weights) kernels.divide(x, x, weights);
    for (const sweep of forward) sweep(x);
    inModes.apply(x);
    for (const sweep of backward) sweep(x);
    return shifted(x, unitExponent - scaling + inModes.exponent);
  };
}

function byDivision(run: LayerRun, nearest: Kernels, diagonal: Float64Array): ModeSolve {
  const excess = scaleExponent(largestSize(diagonal)) + 1 - largestExponent(run.arithmetic.format);
  const exponent = -Math.max(0, excess);
  const divisors = nearest.rounded(diagonal, powerOfTwo(exponent));
  const gain = powerOfTwo(-exponent) * largestSize(diagonal.map((entry) => 1 / entry));
  if (!Number.isFinite(gain) || divisors.includes(0)) throw singular(run);
  return { apply: (x) => run.kernels.divide(x, x, divisors), exponent, gain };
}

function byInverse(
  run: LayerRun,
  nearest: Kernels,
  axes: AxisModes[],
  shift: number,
  diagonal: Float64Array,
  work: Reals,
): ModeSolve {
  const inverse = modeInverse(axes, shift, diagonal);
  const rounded = withValues(inverse, nearest.rounded(inverse.values));
  if (!allFinite(rounded.values)) throw singular(run);
  const apply = (x: Reals): void => copyInto(x, run.kernels.multiply(work, rounded, x));
  return { apply, exponent: 0, gain: largestSize(inverse.values) };
}

const singular = (run: LayerRun): Error =>
  run.failure({
    code: "singular-matrix",
    cause: "found the matrix of a stage singular at this precision",
    cure: "Take shorter steps, or give it a wider format",
    needs: "range",
  });
