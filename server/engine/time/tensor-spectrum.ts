import type { Complex } from "../linalg/eigenvalues";
import type { TensorAxis, TensorGrid } from "./semi-discrete";

/** Intervals between the samples of an axis, by dimension. Multiples of 4 meet the extremes of a periodic one. */
const INTERVALS = [64, 16, 8];

/** Samples of the eigenvalues of a Kronecker sum, the extreme ones included, if they have a closed form. */
export function tensorEigenvalues({ axes, reaction }: TensorGrid): Complex[] | undefined {
  let sums: Complex[] = [[reaction, 0]];
  for (const axis of axes) {
    const eigenvalue = eigenvalueOf(axis);
    if (!eigenvalue) return undefined;
    const [intervals, last] = [INTERVALS[axes.length - 1], axis.count - 1];
    const span = axis.ends === "periodic" ? axis.count : last;
    const spread = Array.from({ length: intervals + 1 }, (_, j) => Math.round((j * span) / intervals));
    const own = [...new Set([...spread, 1, last - 1].filter((k) => k >= 0 && k <= last))].map(eigenvalue);
    sums = sums.flatMap(([re, im]) => own.map(([x, y]): Complex => [re + x, im + y]));
  }
  return sums;
}

/** The largest eigenvalue of the symmetric part, with the trapezoidal rule's weights and without inflow. */
export const tensorGrowth = ({ axes, reaction }: TensorGrid): number =>
  axes.reduce((sum, axis) => sum + (eigenvalueOf({ ...axis, velocity: 0 })?.(0)[0] ?? 0), reaction);

export function tensorEntries({ axes, reaction }: TensorGrid): { entry: number; rowSum: number } {
  let [diagonal, beside, largest] = [reaction, 0, 0];
  for (const { diffusion, velocity, spacing, ends } of axes) {
    const [d, v] = [diffusion / spacing ** 2, Math.abs(velocity) / (2 * spacing)];
    diagonal -= 2 * d;
    beside += 2 * Math.max(d, v);
    largest = Math.max(largest, d + v, ends.includes("mirrored") ? 2 * d : 0);
  }
  return { entry: Math.max(largest, Math.abs(diagonal)), rowSum: Math.abs(diagonal) + beside };
}

/** Eigenvalue k, from 0, of the matrix with rows (d - v, -2 d, d + v). */
function eigenvalueOf({
  count,
  spacing,
  ends,
  diffusion,
  velocity,
}: TensorAxis): ((k: number) => Complex) | undefined {
  const [d, v] = [diffusion / spacing ** 2, velocity / (2 * spacing)];
  const damping = (angle: number): number => -4 * d * Math.sin(angle / 2) ** 2;
  if (ends === "periodic")
    return (k) => [damping((2 * Math.PI * k) / count), 2 * v * Math.sin((2 * Math.PI * k) / count)];
  const fixed = ends.filter((end) => end === "fixed").length;
  if (fixed === 1 && v !== 0) return undefined;
  return (k) => {
    const angle = (Math.PI * (k + fixed / 2)) / (count - 1 + fixed);
    if (v === 0 || (fixed === 0 && (k === 0 || k === count - 1))) return [damping(angle), 0];
    const swing = 2 * Math.sqrt(Math.abs(d * d - v * v)) * Math.cos(angle);
    return d >= Math.abs(v) ? [swing - 2 * d, 0] : [-2 * d, swing];
  };
}
