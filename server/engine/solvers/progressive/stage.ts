import type { ByRole } from "../../../model/precision-schedule";
import type { Reals } from "../../arithmetic/real";
import type { SparseMatrix } from "../../linalg/system";
import type { Level } from "./ladder";
import type { Operation, ScaledKernels } from "./scaled-kernels";
import type { Cycle } from "./v-cycle";

/** Iterative refinement on one level (Tamstorf, Benzaken and McCormick 2021, Algorithm 3.1). */
export class Stage {
  readonly stored: { matrix: SparseMatrix; load: Reals };
  readonly cycle: Cycle;
  private readonly product: Operation;
  private readonly load: Reals;

  constructor(
    private readonly level: Level,
    load: Reals,
    readonly kernels: ByRole<ScaledKernels>,
    /** Is given the stored matrix, for a level that is factored. */
    makeCycle: (stored: SparseMatrix) => Cycle,
  ) {
    this.stored = { matrix: kernels.storage.roundMatrix(level.matrix), load: kernels.storage.round(load) };
    this.product = kernels.residual.product(this.stored.matrix);
    this.load = kernels.residual.round(this.stored.load);
    this.cycle = makeCycle(this.stored.matrix);
  }

  /** The solution of the level below, interpolated; zero if there is none. */
  start(coarse: Reals | undefined): Reals {
    const { update } = this.kernels;
    const { transfer, matrix } = this.level;
    if (!coarse || !transfer) return update.kernels.arithmetic.zeros(matrix.rows);
    const x = update.product(transfer.prolongation)(update.round(coarse));
    return transfer.offset ? update.combine(1, x, 1, update.round(transfer.offset)) : x;
  }

  /** A x - b. */
  residual(x: Reals): Reals {
    const { residual: high, update } = this.kernels;
    return update.round(high.combine(1, this.product(high.round(x)), -1, this.load));
  }

  correction(x: Reals): Reals {
    return this.kernels.update.round(this.cycle.apply(this.residual(x)));
  }

  improve(x: Reals, correction: Reals = this.correction(x)): Reals {
    return this.kernels.update.combine(1, x, -1, correction);
  }
}
