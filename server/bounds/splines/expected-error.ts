import { NO_GROUP } from "../../engine/mesh/mesh";
import { norm } from "../../engine/linalg/vectors";
import type { SplineForm } from "../../engine/splines/form";
import { compile } from "../../model/expression/compile";
import { enclosure } from "../../model/expression/interval";
import type { Scalar } from "../../model/expression/scalar";

const SAMPLES = 509;
const LARGEST = 0.5;
/** Of the error that a jump in the data leaves. */
const ROUGH_SHARE = 0.15;

/**
 * Estimates of the relative discretization error and of the solution's norm. Smooth splines approximate
 * a wave with an error of sqrt(2) (w / (1 - w))^q, where w is the cell size in wavelengths.
 */
export function expectedSolution(form: SplineForm, leastEigenvalue: number): { error: number; size: number } {
  const { cells, degree, order, length, weights, equation, ends } = form;
  const [source, leading] = [equation.source, weights[order]].map((scalar) => waveOf(form, scalar));
  const ofMode = order === 0 ? 0 : ((leastEigenvalue * cells) / (length * leading.size)) ** (1 / (2 * order));
  const waveNumber = Math.max(1 / length, ofMode || 0, source.waveNumber, leading.waveNumber);
  const share = Math.min((waveNumber * length) / (2 * Math.PI * cells), 0.5);
  const smooth = Math.SQRT2 * (share / (1 - share)) ** (degree + 1 - order);
  const rough = [roughness(form, equation.source, order), roughness(form, weights[order], 0)];
  const ofSource = (source.size * Math.sqrt(length / leading.size)) / waveNumber ** order;
  const ofEnds = ends.flatMap((pair, r) =>
    pair.map(
      ({ fixed, value }) =>
        Math.abs(value) *
        (fixed
          ? Math.sqrt(leading.size) * length ** (r + 0.5 - order)
          : length ** (order - r - 0.5) / Math.sqrt(leading.size)),
    ),
  );
  return { error: Math.min(Math.max(smooth, ...rough), LARGEST), size: Math.hypot(ofSource, ...ofEnds) || 1 };
}

/** `smoothing` is how many derivatives the solution's m-th has more than these data. */
function roughness({ start, length, cells }: SplineForm, scalar: Scalar, smoothing: number): number {
  const [{ jump, kink }] = enclosure([scalar])({ low: [start], high: [start + length] }, NO_GROUP);
  return jump || kink ? ROUGH_SHARE * cells ** -(smoothing + (jump ? 0.5 : 1.5)) : 0;
}

/** The root mean square of a function, and that of its slope over it. */
function waveOf(form: SplineForm, scalar: Scalar): { size: number; waveNumber: number } {
  const { start, length } = form;
  const points = new Float64Array(3 * SAMPLES).map((_, at) =>
    at % 3 ? 0 : start + (length * (at / 3 + 0.5)) / SAMPLES,
  );
  const samples = new Float64Array(SAMPLES);
  compile([scalar])({ count: SAMPLES, points, group: NO_GROUP }, samples);
  const values = samples.map((value) => (Number.isFinite(value) ? value : 0));
  const steps = values.subarray(1).map((value, k) => value - values[k]);
  const isSmooth = roughness(form, scalar, 0) === 0;
  const waveNumber = isSmooth ? (norm(steps) * SAMPLES) / (length * norm(values)) : 0;
  return { size: norm(values) / Math.sqrt(SAMPLES), waveNumber: waveNumber || 0 };
}
