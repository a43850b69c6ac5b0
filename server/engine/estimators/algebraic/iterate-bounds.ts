import type { Quantity } from "../../../report/report";
import { assembleReference } from "../../assembly/assemble";
import { FIXED } from "../../assembly/discretization";
import { innerProduct } from "../../linalg/dense";
import { accurateResidual, multiply } from "../../linalg/sparse";
import { liftDirichletMisfit } from "../dirichlet-lifting";
import type { DiscretizationError } from "../discretization-error";
import { drainageOf } from "../drainage";
import { rootSumSquare } from "../energy";
import type { Watched } from "../iterate-probes";
import type { Survey } from "../survey";
import { equilibratedBound, totalOf } from "../upper-bound";
import type { AlgebraicBound } from "./algebraic-error";
import { DiscretizationResidual } from "./demand";
import { patchLowerBound } from "./patch-lower-bound";

export type Bracket = Pick<Quantity, "lower" | "upper">;

/** The relative allowance for rounding in an energy. */
const ROUNDING = 1e-9;

const rootOf = (square: number): number => Math.sqrt(Math.max(square, 0));

/**
 * The bounds of Papež (2016), chapter 5, from one iterate, each computed when it is first asked for.
 * All rest on total^2 = discretization^2 + algebraic^2, which holds for every function of the space.
 */
export class IterateBounds {
  readonly algebraic: AlgebraicBound;
  private readonly values: Float64Array;
  private readonly residual: Float64Array;
  private ofCorrected?: DiscretizationError;
  private leastOfRest?: number;

  constructor(
    private readonly watched: Watched,
    private readonly survey: Survey,
    bound: (residual: Float64Array) => AlgebraicBound,
    iterate: Float64Array,
  ) {
    const { matrix, load } = assembleReference(watched.discretization, watched.monitor);
    this.values = watched.valuesOf(iterate);
    const residual = accurateResidual(matrix, this.freePart(this.values), load);
    this.residual = watched.withinSubspace?.(residual) ?? residual;
    this.algebraic = bound(this.residual);
  }

  /** The total error of the iterate plus its coarse correction. */
  get corrected(): DiscretizationError {
    const { freeIndex } = this.watched.discretization;
    const { correction } = this.algebraic;
    return (this.ofCorrected ??= this.watched.estimator.estimate(
      this.values.map((value, dof) =>
        freeIndex[dof] === FIXED ? value : value + correction[freeIndex[dof]],
      ),
    ));
  }

  get algebraicLower(): number {
    const { correction, rest } = this.algebraic;
    const gained = innerProduct(correction, this.residual) + innerProduct(correction, rest.residual);
    return rootOf((gained + this.restLower ** 2) * (1 - ROUNDING));
  }

  /** Theorem 5. Absent if the data leave doubt. */
  get discretizationLower(): number | undefined {
    const { lower } = this.corrected.error;
    return lower === undefined ? undefined : rootOf(lower ** 2 - this.algebraic.rest.upper ** 2);
  }

  /** Theorems 1 and 6. It takes one more flux. */
  discretizationUpper(): number | undefined {
    const { discretization, monitor } = this.watched;
    const { error, residual, noise } = this.corrected;
    const { rest } = this.algebraic;
    if (error.upper === undefined) return undefined;
    let total = error.upper;
    if (discretization.equation.class === "diffusion") {
      const orthogonal = new DiscretizationResidual(residual, rest.asFunction);
      const inside = totalOf(equilibratedBound(orthogonal, this.survey, drainageOf(discretization), monitor));
      const misfit = liftDirichletMisfit(discretization, residual.values, this.survey, monitor);
      total = Math.min(
        total,
        Math.hypot(inside + rest.upper + noise, misfit ? rootSumSquare(misfit.energies) : 0),
      );
    }
    return rootOf(total ** 2 - rootOf((this.restLower - noise) * this.restLower) ** 2);
  }

  /**
   * Of an earlier iterate V. With this one W and D = W - V, its squared algebraic error is
   * D'AD + 2 D'R(W) plus that of W: the further steps sharpen both bounds, as in (3.1) to (3.5).
   */
  algebraicOf(earlier: Float64Array): Required<Bracket> {
    const { discretization, monitor, valuesOf } = this.watched;
    const before = valuesOf(earlier);
    const step = this.freePart(this.values.map((value, dof) => value - before[dof]));
    const energy = innerProduct(step, multiply(assembleReference(discretization, monitor).matrix, step));
    const gained = energy + 2 * innerProduct(step, this.residual);
    const { noise } = this.corrected;
    return {
      lower: Math.max(0, rootOf(gained - ROUNDING * energy + this.algebraicLower ** 2) - noise),
      upper: rootOf(gained + ROUNDING * energy + this.algebraic.upper ** 2) + noise,
    };
  }

  /** The patches' functions need not lie in a subspace. */
  private get restLower(): number {
    const { discretization, monitor, withinSubspace } = this.watched;
    const { matrix } = assembleReference(discretization, monitor);
    return (this.leastOfRest ??= withinSubspace
      ? 0
      : patchLowerBound(discretization, matrix, this.algebraic.rest.residual, monitor));
  }

  private freePart(values: Float64Array): Float64Array {
    const { freeIndex } = this.watched.discretization;
    return values.filter((_, dof) => freeIndex[dof] !== FIXED);
  }
}
