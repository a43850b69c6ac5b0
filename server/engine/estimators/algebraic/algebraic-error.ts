import { assembleReference } from "../../assembly/assemble";
import { type Discretization, withFixedValues } from "../../assembly/discretization";
import { innerProduct } from "../../linalg/dense";
import { accurateResidual, multiply } from "../../linalg/sparse";
import { galerkinProduct, transpose } from "../../linalg/sparse-products";
import type { SparseMatrix } from "../../linalg/system";
import { isSimplex } from "../../mesh/mesh";
import type { Monitor } from "../../monitor";
import type { Origin } from "../../solvers/layer";
import { FactorTooLarge, referenceSolver, SingularMatrix } from "../../solvers/reference";
import { type Drainage, drainageOf } from "../drainage";
import { discreteNorms, energyRuleDegree } from "../energy";
import { type Survey, surveyData } from "../survey";
import { equilibratedBound, fluxlessBound, type ResidualBound, totalOf } from "../upper-bound";
import { Demand } from "./demand";
import { coarseBasis, type Level, levelsOf } from "./levels";
import { multilevelFlux } from "./multilevel-flux";
import { ResidualFunction } from "./residual-function";

/** Of sqrt(R' A^-1 R), the distance of an iterate from the Galerkin solution in the energy norm. */
export interface AlgebraicBound {
  upper: number;
  /** Each cell's share. The shares indicate; a single one is no bound. */
  cells: Float64Array;
  /** The part of the error that the coarsest level holds, at the free unknowns. */
  correction: Float64Array;
  /** Of the iterate plus the correction: the residual, its function, and a bound on that function's dual norm. */
  rest: { residual: Float64Array; asFunction: ResidualFunction; upper: number };
}

/** The relative allowance for rounding in the fluxes and their sums. */
const ROUNDING = 1e-9;

/** Whether the energy norm is the matrix's, and there is a flux for the cells. */
export function hasAlgebraicBound({ equation, space }: Discretization): boolean {
  return equation.convection.length === 0 && (isSimplex(space.mesh.shape) || equation.class === "projection");
}

/**
 * Prepares a guaranteed upper bound on the algebraic error from a residual F - A V alone, where (A, F)
 * is the unrounded system on the free unknowns. Absent if its hypotheses cannot be confirmed.
 * For a subspace that holds the linear functions, any residual that agrees on the subspace will do.
 */
export function algebraicErrorBound(
  origin: Origin,
  monitor: Monitor,
  knownSurvey?: Survey,
): ((residual: Float64Array) => AlgebraicBound) | undefined {
  if (!hasAlgebraicBound(origin.discretization)) return undefined;
  const survey = knownSurvey ?? surveyData(origin.discretization, monitor);
  if (survey.doubt) return undefined;
  const bounder = new Bounder(origin, survey, monitor);
  return (residual) => bounder.bound(residual);
}

/** Exact on the coarsest level. */
type CoarseCorrection = (residual: Float64Array) => Float64Array;

class Bounder {
  private readonly discretization: Discretization;
  private readonly matrix: SparseMatrix<Float64Array>;
  private readonly drainage: Drainage;
  private readonly multilevel?: { levels: Level[]; correct: CoarseCorrection };

  constructor(
    { discretization, hierarchy }: Origin,
    private readonly survey: Survey,
    private readonly monitor: Monitor,
  ) {
    this.discretization = discretization;
    this.matrix = assembleReference(discretization, monitor).matrix;
    this.drainage = drainageOf(discretization);
    // With one mesh and degree 1, the coarse problem would be the problem itself.
    if (
      this.isProjection ||
      (hierarchy.refinements.length === 0 && discretization.space.element.degree === 1)
    )
      return;
    const levels = levelsOf(discretization, hierarchy);
    const correct = coarseCorrection(this.matrix, coarseBasis(discretization, levels), monitor);
    if (correct) this.multilevel = { levels, correct };
  }

  /** With a correction c and the rest R - A c, error^2 = c'(R + rest) + (the rest's error)^2. */
  bound(residual: Float64Array): AlgebraicBound {
    const { discretization, survey, monitor } = this;
    const correction = this.multilevel?.correct(residual) ?? new Float64Array(residual.length);
    const rest = accurateResidual(this.matrix, correction, residual);
    const weights = this.isProjection ? survey.reaction.least : survey.diffusion.least;
    const asFunction = new ResidualFunction(discretization, rest, weights);
    const dual = this.dualNorm(asFunction);
    const ofRest = totalOf(dual) * (1 + ROUNDING);
    const gained = innerProduct(correction, residual) + innerProduct(correction, rest);
    const coarse = withFixedValues(discretization, correction, "zero");
    const spread = dual.imbalance / Math.sqrt(dual.cells.length);
    return {
      upper: Math.sqrt(Math.abs(gained) * (1 + ROUNDING) + ofRest ** 2),
      cells: discreteNorms(discretization, discretization.space, coarse, monitor).map((own, cell) =>
        Math.hypot(own, dual.cells[cell] + spread),
      ),
      correction,
      rest: { residual: rest, asFunction, upper: ofRest },
    };
  }

  private get isProjection(): boolean {
    return this.discretization.equation.class === "projection";
  }

  /** By a flux with the divergence r, or by the reaction alone. */
  private dualNorm(residual: ResidualFunction): ResidualBound {
    const { discretization, survey, monitor, multilevel } = this;
    const ruleDegree = energyRuleDegree(discretization, discretization.space.element.degree + 1);
    const bounds: ResidualBound[] = [];
    if (survey.reaction.least.every((least) => least > 0)) {
      const whole = new Demand(discretization, ruleDegree, (map, source) => residual.addTo(source, map, 1));
      bounds.push(fluxlessBound(whole, monitor));
    }
    if (!this.isProjection) {
      const carried = multilevel && multilevelFlux(discretization, multilevel.levels, residual, monitor);
      // The finest patches take what the levels left, at the space's degree; any imbalance is drained.
      const left = new Demand(discretization, ruleDegree, (map, source, addend) => {
        residual.addTo(source, map, 1);
        carried?.divergence.addTo(source, map, -1);
        carried?.flux.addTo(addend, map, 1);
      });
      bounds.push(equilibratedBound(left, survey, this.drainage, monitor));
    }
    return bounds.reduce((a, b) => (totalOf(b) < totalOf(a) ? b : a));
  }
}

/** Absent if the coarse matrix cannot be factored. */
function coarseCorrection(
  matrix: SparseMatrix<Float64Array>,
  basis: SparseMatrix<Float64Array>,
  monitor: Monitor,
): CoarseCorrection | undefined {
  if (basis.columns === 0) return (residual) => new Float64Array(residual.length);
  const restriction = transpose(basis);
  try {
    const solve = referenceSolver(galerkinProduct(matrix, basis, restriction), monitor);
    return (residual) => multiply(basis, solve(multiply(restriction, residual)));
  } catch (fault) {
    if (fault instanceof FactorTooLarge || fault instanceof SingularMatrix) return undefined;
    throw fault;
  }
}
