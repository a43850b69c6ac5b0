import { Arithmetic } from "../../arithmetic/arithmetic";
import { standardFormat } from "../../arithmetic/format";
import type { Reals } from "../../arithmetic/real";
import type { UnitMode } from "../../arithmetic/units";
import { unitProduct } from "../../arithmetic/units/emulate";
import type { Kernels } from "../../linalg/kernels";
import { copyInto } from "../../linalg/vectors";
import type { LayerRun } from "../layer";

/**
 * Multiplies x along its fastest axis by a square matrix, in place, and makes that axis the slowest. So one
 * sweep for each axis restores the order.
 */
export type Sweep = (x: Reals) => void;

/** Prepares the sweep of a matrix, which is given by rows in the layer's format. */
export type Sweeper = (matrix: Reals, count: number) => Sweep;

/** out[j][i] = x[i][j], for an x with rows of this length. */
function transpose(out: Reals, x: Reals, length: number): Reals {
  const rows = x.length / length;
  for (let i = 0; i < rows; i++) for (let j = 0; j < length; j++) out[j * rows + i] = x[i * length + j];
  return out;
}

/** Each sum runs in order, with every product and addition rounded. */
export function plainSweeper({ kernels, settings: { monitor } }: LayerRun, work: Reals): Sweeper {
  return (matrix, count) => {
    const lines = work.length / count;
    if (lines < count) return alongLines(kernels, matrix, count, work, monitor.tick);
    return (x) => {
      transpose(work, x, count);
      x.fill(0);
      for (let i = 0; i < count; i++) {
        for (let q = 0; q < count; q++)
          kernels.axpy(x, matrix[i * count + q], work, i * lines, q * lines, lines);
        monitor.tick();
      }
    };
  };
}

/** The same sums, arranged for a few long lines. */
function alongLines(kernels: Kernels, matrix: Reals, count: number, work: Reals, tick: () => void): Sweep {
  const columns = transpose(kernels.arithmetic.zeros(matrix.length), matrix, count);
  return (x) => {
    work.fill(0);
    for (let start = 0; start < x.length; start += count) {
      for (let q = 0; q < count; q++) kernels.axpy(work, x[start + q], columns, start, q * count, count);
      tick();
    }
    transpose(x, work, count);
  };
}

/** Each sum is the unit's, and is then rounded to the layer's format. */
export function unitSweeper(run: LayerRun, work: Reals, mode: UnitMode): Sweeper {
  const { kernels, arithmetic, settings } = run;
  const accumulate = new Arithmetic(standardFormat(mode.accumulator));
  const product = unitProduct(mode, accumulate);
  return (matrix, count) => (x) => {
    const lines = x.length / count;
    for (let i = 0; i < count; i++) {
      for (let line = 0; line < lines; line++) {
        product.begin(0);
        product.add(matrix, i * count, x, line * count, count);
        work[i * lines + line] = arithmetic.round(product.total());
      }
      settings.monitor.tick();
    }
    kernels.count(2 * count * x.length, matrix.length + 2 * x.length);
    copyInto(x, work);
  };
}
