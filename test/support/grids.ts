import { FP64_KERNELS } from "../../server/engine/linalg/native-kernels";
import type { SparseMatrix } from "../../server/engine/linalg/system";
import { largestSize } from "../../server/engine/linalg/vectors";
import type { SemiDiscrete } from "../../server/engine/time/semi-discrete";
import type { Evolution } from "../../server/model/evolution";
import { evolutionOf } from "./posed";

/** The lines of the `pde` start at line 5, counted from 1. */
export const onGrid = (
  mesh: string,
  lines: string[],
  { space = "finite_difference", unknowns = "u", more = "" } = {},
): Evolution =>
  evolutionOf(
    `mesh ${mesh}\nspace ${space}\ntime [0, 0.1]\npde ${unknowns} {\n${lines.join("\n")}\n}\n${more}`,
  );

/** The classical Runge-Kutta method in fp64, from time 0. */
export function marched(system: SemiDiscrete, end: number, steps: number): Float64Array {
  const rounded = system.in(FP64_KERNELS);
  const dt = end / steps;
  const y = system.initial.slice();
  const [stage, slope, sum] = [0, 1, 2].map(() => new Float64Array(y.length));
  for (let step = 0; step < steps; step++) {
    sum.fill(0);
    [0, 0.5, 0.5, 1].forEach((share, k) => {
      for (let i = 0; i < y.length; i++) stage[i] = y[i] + share * dt * slope[i];
      rounded.rate(slope, (step + share) * dt, stage);
      for (let i = 0; i < y.length; i++) sum[i] += (k % 3 ? 2 : 1) * slope[i];
    });
    for (let i = 0; i < y.length; i++) y[i] += (dt / 6) * sum[i];
  }
  return y;
}

export const distance = (a: Float64Array, b: ArrayLike<number>): number =>
  largestSize(a.map((entry, i) => entry - b[i]));

export function denseRows({ rows, rowStart, columnIndex, values }: SparseMatrix): Float64Array[] {
  return Array.from({ length: rows }, (_, row) => {
    const dense = new Float64Array(rows);
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) dense[columnIndex[k]] = values[k] as number;
    return dense;
  });
}
