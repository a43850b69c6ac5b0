import type { TensorAxis } from "../../time/semi-discrete";

/** A real basis in which an axis's differences are simple. All in fp64. */
export interface AxisModes {
  /** By rows: from values to coefficients, and back. */
  analysis: Float64Array;
  synthesis: Float64Array;
  /** Of each mode: minus the eigenvalue of the diffusion. */
  decay: Float64Array;
  /** The advection adds -turning[q] times coefficient (count - q) to the rate of coefficient q. */
  turning: Float64Array;
}

/** sin(pi k / n) of whole numbers, reduced exactly, so that high modes are as accurate as low ones. */
function sinPi(k: number, n: number): number {
  const turn = k % (2 * n);
  if (turn >= n) return -sinPi(turn - n, n);
  return Math.sin((Math.PI * Math.min(turn, n - turn)) / n);
}

const cosPi = (k: number, n: number): number => sinPi(2 * k + n, 2 * n);

function table(count: number, entry: (row: number, column: number) => number): Float64Array {
  return new Float64Array(count * count).map((_, k) => entry(Math.floor(k / count), k % count));
}

/** Along an axis with ends, the velocity is left out: no well-conditioned basis makes it diagonal. */
export function axisModes(axis: TensorAxis): AxisModes {
  const { count, spacing, ends, diffusion } = axis;
  if (ends === "periodic") return periodicModes(axis);
  const [isLowMirrored, isHighMirrored] = ends.map((end) => end === "mirrored");
  const cells = count + 1 - Number(isLowMirrored) - Number(isHighMirrored);
  const nodeOf = (i: number): number => (isLowMirrored ? i : i + 1);
  const quarterWaves = (q: number): number => 2 * q + Number(!isLowMirrored) + Number(!isHighMirrored);
  const wave = isLowMirrored ? cosPi : sinPi;
  // The modes are orthogonal in the trapezoidal rule, which halves a node at an end.
  const share = (node: number): number => (node === 0 || node === cells ? 0.5 : 1);
  const mode = (i: number, q: number): number =>
    Math.sqrt((2 * share(quarterWaves(q) / 2)) / cells) * wave(quarterWaves(q) * nodeOf(i), 2 * cells);
  return {
    analysis: table(count, (q, i) => share(nodeOf(i)) * mode(i, q)),
    synthesis: table(count, mode),
    decay: new Float64Array(count).map(
      (_, q) => diffusion * ((2 * sinPi(quarterWaves(q), 4 * cells)) / spacing) ** 2,
    ),
    turning: new Float64Array(count),
  };
}

/** Hartley's basis, cos + sin, is real and its own inverse. A central difference swaps its modes q and -q. */
function periodicModes({ count, spacing, diffusion, velocity }: TensorAxis): AxisModes {
  const basis = table(
    count,
    (i, q) => (cosPi(2 * i * q, count) + sinPi(2 * i * q, count)) / Math.sqrt(count),
  );
  return {
    analysis: basis,
    synthesis: basis,
    decay: new Float64Array(count).map((_, q) => diffusion * ((2 * sinPi(q, count)) / spacing) ** 2),
    turning: new Float64Array(count).map((_, q) => (velocity * sinPi(2 * q, count)) / spacing),
  };
}
