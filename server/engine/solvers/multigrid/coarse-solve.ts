import { powerOfTwo, type Reals } from "../../arithmetic/real";
import type { Factors } from "../../linalg/direct/factors";
import { factorize } from "../../linalg/direct/multifrontal";
import type { Kernels } from "../../linalg/kernels";
import type { SparseMatrix } from "../../linalg/system";
import { innerProduct } from "../../linalg/vectors";
import { diagonalScales, headroom, Port, scaledMatrix } from "./scaling";

/** The direct solve on the coarsest level. */
export class CoarseSolve {
  /** The squared energy norm of the last solution. */
  gain = 0;
  private readonly factors?: Factors;
  private readonly port: Port;
  private readonly load: Reals;
  private readonly headroom?: number;

  /** Throws SingularMatrix or FactorTooLarge. */
  constructor(
    matrix: SparseMatrix,
    readonly kernels: Kernels,
    private readonly tick: () => void,
  ) {
    this.headroom = headroom(kernels);
    const scales = this.headroom === undefined ? undefined : diagonalScales(matrix);
    if (matrix.rows > 0) this.factors = factorize(scaledMatrix(kernels, matrix, scales), kernels, tick);
    this.port = new Port(kernels, matrix.rows, scales);
    this.load = kernels.arithmetic.zeros(matrix.rows);
  }

  solve(solution: Reals, load: Reals): void {
    if (!this.factors) return;
    // The solution exceeds the load by up to the condition number, so the load starts low.
    const shift = this.headroom === undefined ? 0 : -(this.headroom >> 1) - this.port.exponentOf(load);
    this.port.read(this.load, load, shift);
    const scaled = this.factors.solve(this.load, this.tick);
    this.gain = innerProduct(scaled, this.load) * powerOfTwo(-shift) * powerOfTwo(-shift);
    this.port.write(solution, scaled, shift);
  }
}
