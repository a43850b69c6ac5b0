import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { productIn, type Product } from "../../linalg/operator";
import { accurateResidual } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { innerProduct, norm } from "../../linalg/vectors";
import type { Steps } from "../iteration/iterate";
import { measuringKernels } from "../iteration/true-system";
import type { Finding } from "../layer";
import { residualInto } from "./chebyshev";
import type { Cycle } from "./cycle";
import type { Matrix } from "./grid";
import { diagonalScales, headroom, Port, reciprocals, scaledMatrix } from "./scaling";

/** After so many steps that gained nothing, rounding rules. */
const IDLE_STEPS = 3;
/** A residual this far above its least is growing, which the stop test must see for what it is. */
const GROWTH = 8;
/** A curvature below minus this share of the step's slope is not the measurement's rounding. */
const INDEFINITE = 1e-3;

const NOT_DEFINITE: Finding = {
  code: "solver-breakdown",
  cause: "broke down: the assembled matrix is not positive definite",
  cure: "Widen the roles in `precision` if rounding is the cause, or put gmres over it, or solve with direct",
};

/** x += cycle(load - A x), with the residual and the update in the kernels' format. */
export class CycleIteration {
  private readonly product: Product;
  /** For loads on their way in and solutions on their way out, and for the reverse. */
  private readonly outerPort: Port;
  private readonly innerPort: Port;
  private readonly measuring: Kernels;
  private readonly trueResidual: (load: Reals, x: Reals) => Reals;

  constructor(
    matrix: SparseMatrix,
    private readonly kernels: Kernels,
    private readonly cycle: Cycle,
  ) {
    const scales = headroom(kernels) === undefined ? undefined : diagonalScales(matrix);
    const scaled = scaledMatrix(kernels, matrix, scales);
    this.product = (out, x) => kernels.multiply(out, scaled, x);
    this.outerPort = new Port(kernels, matrix.rows, scales);
    this.innerPort = new Port(kernels, matrix.rows, scales && reciprocals(scales));
    const measuring = (this.measuring = measuringKernels(kernels.arithmetic));
    const product = productIn(measuring, { kind: "matrix", matrix });
    this.trueResidual = (load, x) =>
      matrix.values instanceof Float64Array && x instanceof Float64Array && load instanceof Float64Array
        ? accurateResidual(matrix as Matrix, x, load)
        : residualInto(measuring, product, measuring.arithmetic.zeros(x.length), measuring.rounded(load), x);
  }

  /**
   * For any step d from an iterate with residual r, |r'd| / |d|_A is at most that iterate's error (Miraçi,
   * Papež and Vohralík 2020, Lemma 4.2). `onBound` gets it from the unrounded system, whatever the cycle's formats.
   */
  *steps(load: Reals, onBound: (step: number, bound: number) => void): Steps {
    const { kernels, outerPort, innerPort, measuring } = this;
    const zeros = (): Reals => kernels.arithmetic.zeros(load.length);
    const [scaledLoad, x, work, residual] = [zeros(), zeros(), zeros(), zeros()];
    let correction = this.cycle.apply(kernels.arithmetic.native ? load : this.inFormat(load));
    const room = headroom(kernels);
    const shift = room === undefined ? 0 : room - innerPort.exponentOf(correction);
    outerPort.read(scaledLoad, load, shift);
    let last = { iterate: zeros(), residual: load };
    for (let [taken, idle, least] = [0, 0, Infinity]; ; taken++, correction = this.cycle.apply(residual)) {
      innerPort.read(work, correction, shift);
      kernels.axpy(x, 1, work);
      innerPort.write(residual, residualInto(kernels, this.product, work, scaledLoad, x), shift);
      const iterate = zeros();
      outerPort.write(iterate, x, shift);
      const next = { iterate, residual: this.trueResidual(load, iterate) };
      const step = measuring.rounded(iterate);
      measuring.axpy(step, -1, last.iterate);
      const [before, after] = [innerProduct(step, last.residual), innerProduct(step, next.residual)];
      if (after - before > INDEFINITE * Math.abs(before)) return NOT_DEFINITE;
      if (before > after) onBound(taken, Math.abs(before) / Math.sqrt(before - after));
      const size = norm(residual);
      yield { iterate, exponent: 0, residual: size, gain: Math.abs(before + after) };
      least = Math.min(least, size);
      if (before + after <= 0 && size <= GROWTH * least && ++idle >= IDLE_STEPS) return "exhausted";
      if (size === 0) return "exhausted";
      last = next;
    }
  }

  /** The load as the layer's format holds it. */
  private inFormat(load: Reals): Reals {
    const { kernels, outerPort, innerPort } = this;
    const shift = headroom(kernels) === undefined ? 0 : -outerPort.exponentOf(load);
    const rounded = kernels.arithmetic.zeros(load.length);
    outerPort.read(rounded, load, shift);
    innerPort.write(rounded, rounded, shift);
    return rounded;
  }
}
