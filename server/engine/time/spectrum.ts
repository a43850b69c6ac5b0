import type { Evolution } from "../../model/evolution";
import { type Complex, ritzValues } from "../linalg/eigenvalues";
import { FP64_KERNELS } from "../linalg/native-kernels";
import { multiply, withValues } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { allFinite, largestSize } from "../linalg/vectors";
import { meshOutline } from "../mesh/build";
import type { SemiDiscrete, TensorGrid } from "./semi-discrete";
import { tensorEigenvalues, tensorEntries, tensorGrowth } from "./tensor-spectrum";

/** Of M^-1 J at the start. `Outlook` says what each field is. */
export interface Spectrum {
  spectrum: Complex[];
  spectrumIsExact: boolean;
  radius: number;
  growth: number;
  jacobian: { entry: number; rowSum: number };
}

type Matrix = SparseMatrix<Float64Array>;

const MOST_EXACT = 48;
const STEPS = 24;
/** With more values along an axis, those steps do not reach the smoothest modes. */
const MOST_ACROSS = 12;
/** The outermost Ritz values fall short of the spectrum by up to about this factor. */
const SHORTFALL = 1.01;
/** Relative to the radius, a part of an eigenvalue below this is rounding. */
const NOISE = 1e-13;

export function spectrumOf(problem: Evolution, system: SemiDiscrete): Spectrum {
  const known = system.tensor && tensorSpectrum(system.tensor);
  if (known) return known;
  const { size, initial } = system;
  const { start } = problem.time;
  const rounded = system.in(FP64_KERNELS);
  const jacobian = withoutPoles(rounded.jacobian(start, initial) as Matrix);
  const mass = rounded.mass as Matrix | undefined;
  const valuesOf = (matrix: Matrix, steps: number): Complex[] =>
    ritzValues(
      size,
      steps,
      (x) => rounded.overMass(multiply(matrix, x)) as Float64Array,
      mass && ((x) => multiply(mass, x)),
    );
  const entries = entriesOf(jacobian);
  if (size <= MOST_EXACT) {
    const values = valuesOf(jacobian, size);
    const isExact = values.length === size && allFinite(rounded.jacobian(start, initial).values);
    return described(values, isExact, abscissa(values), entries);
  }
  const values = valuesOf(jacobian, STEPS);
  // No eigenvalue exceeds the largest row sum.
  const stretch = Math.max(1, Math.min(SHORTFALL, mass ? Infinity : entries.rowSum / radiusOf(values) || 1));
  let growth = system.tensor ? tensorGrowth(system.tensor) : abscissa(values);
  const dimension = problem.mesh ? meshOutline(problem.mesh.plan).dimension : 0;
  if (
    !system.tensor &&
    dimension > 0 &&
    (size / problem.components.length) ** (1 / dimension) > MOST_ACROSS
  ) {
    // The smoothest modes are then taken to feel the reaction alone.
    const spatial = withoutPoles(rounded.spatialJacobian(start, initial) as Matrix).values;
    const reaction = withValues(
      jacobian,
      jacobian.values.map((entry, k) => entry - spatial[k]),
    );
    growth = Math.max(growth, largestSize(reaction.values) > 0 ? abscissa(valuesOf(reaction, STEPS / 3)) : 0);
    values.push([growth / stretch, 0]);
  }
  return described(
    values.map(([re, im]) => [stretch * re, stretch * im]),
    false,
    growth,
    entries,
  );
}

/** Absent if the eigenvalues have no closed form. */
export function tensorSpectrum(tensor: TensorGrid): Spectrum | undefined {
  const values = tensorEigenvalues(tensor);
  return values && described(values, true, tensorGrowth(tensor), tensorEntries(tensor));
}

function described(
  values: Complex[],
  spectrumIsExact: boolean,
  growth: number,
  jacobian: Spectrum["jacobian"],
): Spectrum {
  const radius = radiusOf(values);
  const cleaned = (part: number): number => (Math.abs(part) <= NOISE * radius ? 0 : part);
  const upper = values.map(([re, im]): Complex => [cleaned(re), Math.abs(cleaned(im))]);
  const distinct = new Map(upper.map((value) => [value.map(Math.fround).join(), value]));
  return { spectrum: [...distinct.values()], spectrumIsExact, radius, growth: cleaned(growth), jacobian };
}

const radiusOf = (values: Complex[]): number => Math.max(0, ...values.map(([re, im]) => Math.hypot(re, im)));

const abscissa = (values: Complex[]): number =>
  values.length > 0 ? Math.max(...values.map(([re]) => re)) : 0;

/** A root has no slope at zero. The other entries still tell something. */
const withoutPoles = (matrix: Matrix): Matrix =>
  allFinite(matrix.values)
    ? matrix
    : withValues(
        matrix,
        matrix.values.map((entry) => (Number.isFinite(entry) ? entry : 0)),
      );

function entriesOf({ rows, rowStart, values }: Matrix): Spectrum["jacobian"] {
  let rowSum = 0;
  for (let row = 0; row < rows; row++) {
    let sum = 0;
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) sum += Math.abs(values[k]);
    rowSum = Math.max(rowSum, sum);
  }
  return { entry: largestSize(values), rowSum };
}
