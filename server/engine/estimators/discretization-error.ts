import type { Scalar } from "../../model/expression/scalar";
import type { Quantity } from "../../report/report";
import { dataDegree, polynomialDegree } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { cellRule } from "../elements/quadrature";
import { cellCount, isSimplex } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import { liftDirichletMisfit, type Misfit } from "./dirichlet-lifting";
import { type Drainage, drainageOf } from "./drainage";
import { inQuadrature, rootSumSquare, roundingNoise } from "./energy";
import { equilibrateAndLift, type Lifting, liftResidual, lowerBound } from "./patch-bounds";
import { Residual } from "./residual";
import { type Doubt, type Survey, surveyData } from "./survey";
import { boundByFlux, equilibratedBound, fluxlessBound, type ResidualBound, totalOf } from "./upper-bound";

/** The energy error of a function that solves the discrete equations, or nearly. */
export interface DiscretizationError {
  error: Quantity;
  cells: Float64Array;
  oscillation?: { error: Quantity; cells: Float64Array };
  /** Why there is no `upper`. */
  doubt?: Doubt;
  /** The residual, by the rule that the bounds rest on. */
  residual: Residual;
  /** What fp64 rounding may hide. The bounds allow for it. */
  noise: number;
  /** The share of the bound that a more accurate solve would remove. */
  imbalance: number;
  /** R(probe), if there was one and it came with the lower bound. */
  probed?: number;
}

/** What a caller of `estimate` may add. */
export interface Extras {
  /** `roundingNoise`, if it is known. */
  noise?: number;
  /** A function of the space to apply the residual to. */
  probe?: Float64Array;
}

/** Two rules that agree this well confirm each other. */
export const AGREEMENT = 0.01;
const FINER_RULE = 8;
/** With this many products of a point and a basis function, a second rule is tried unasked. */
const CHEAP_WORK = 300_000;
/** The lower bound falls short by about this factor on smooth problems. */
const LIFTING_SHORTFALL = 1.1;
const NO_FINITE_BOUND =
  "The bound is infinite, as the coefficients that fix the solution's level are not known to stay above zero. Keep the Robin or reaction coefficient away from zero, or fix the solution on a side.";
export const UNSETTLED = "The data vary too fast within a cell for quadrature to settle. Refine the mesh.";
export const NEEDS_SIMPLICES =
  "The guaranteed upper bound needs intervals, triangles or tetrahedra. Use such cells to get one.";

/** The dual norm of a residual on any cell shape, from its liftings on the vertex patches. */
export function liftedEstimate(
  residual: Residual,
  monitor: Monitor,
): { lower: number; estimate: number; cells: Float64Array } {
  const { lower, cells, patchEnergy } = liftResidual(residual, monitor);
  const estimate = Math.max(LIFTING_SHORTFALL * lower, patchEnergy);
  const scale = lower > 0 ? estimate / lower : 0;
  return { lower, estimate, cells: cells.map((own) => scale * own) };
}

/** All data but K. */
export function otherData({ equation, coefficients }: Discretization): {
  weights: Scalar[];
  loads: Scalar[];
} {
  const { convection, reaction, source, conditions } = equation;
  const fluxes = conditions.filter((condition) => condition.kind === "flux");
  return {
    weights: [...convection, reaction, ...fluxes.map(({ transfer }) => transfer)],
    loads: [source, ...(coefficients.sourceFlux?.scalars ?? []), ...fluxes.map(({ flux }) => flux)],
  };
}

export const withMisfit = (cells: Float64Array, misfit: Misfit | undefined): Float64Array =>
  misfit ? inQuadrature(cells, misfit.energies) : cells;

function areEqual(a: Float64Array, b: Float64Array): boolean {
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

/** Checks the hypotheses of the bounds once, and then bounds the error of any function of the space. */
export class DiscretizationEstimator {
  readonly survey: Survey;
  private readonly drainage: Drainage;
  private readonly ruleDegree: number;
  /** Whether the rule integrates all that the bounds need without error. */
  private readonly exactRule: boolean;
  /** A stop rule and the adaptive loop ask about the same iterate in turn. */
  private last?: { residual: Residual; bound: ResidualBound; lifting?: Lifting; extras?: Extras };

  constructor(
    private readonly discretization: Discretization,
    private readonly monitor: Monitor,
  ) {
    const { space } = discretization;
    const { degree } = space.element;
    const { weights, loads } = otherData(discretization);
    const { diffusion } = discretization.equation;
    this.drainage = drainageOf(discretization);
    this.survey = surveyData(discretization, monitor);
    const needed = 2 * Math.max(degree + 1, polynomialDegree(loads));
    // Finer than the assembly's rule, whose error then shows as an imbalance.
    const generous = Math.max(
      degree + dataDegree([...weights, ...loads], degree) + 2,
      // K meets two derivatives, so the assembly's rule for a rough one is two degrees below a source's.
      degree + dataDegree(diffusion, degree) + (Number.isFinite(polynomialDegree(diffusion)) ? 2 : 0),
    );
    this.exactRule = polynomialDegree([...diffusion, ...weights]) === 0 && needed <= 2 * degree + FINER_RULE;
    this.ruleDegree = this.exactRule ? needed : Math.max(generous, 2 * degree + 4);
    if (!isSimplex(space.mesh.shape)) this.ruleDegree += 2;
  }

  /** A guess at the discretization error from an unfinished iterate: Papež (2016), chapter 5, (A.3b). */
  guess(values: Float64Array): number {
    const residual = this.residualOf(values);
    return this.hasUpperBound
      ? rootSumSquare(this.bound(residual).cells)
      : lowerBound(residual, this.monitor).lower;
  }

  /** Each cell's share of the error of an iterate, on simplices. They are the bound's, less its global terms. */
  indicators(values: Float64Array): Float64Array {
    return withMisfit(this.bound(this.residualOf(values)).cells, this.misfitOf(values));
  }

  /** The cells on which the data have features that quadrature misses. */
  get unresolvedCells(): number[] {
    return this.survey.doubt?.unresolved ?? [];
  }

  residualOf(values: Float64Array): Residual {
    const known = this.last?.residual;
    const same = known?.ruleDegree === this.ruleDegree && areEqual(known.values, values);
    return same ? known : new Residual(this.discretization, values, this.ruleDegree);
  }

  /** Of the boundary values. A projection has none. */
  misfitOf(values: Float64Array): Misfit | undefined {
    const { discretization, survey, monitor } = this;
    return discretization.equation.class === "projection"
      ? undefined
      : liftDirichletMisfit(discretization, values, survey, monitor);
  }

  /** A dual problem has no use for the lower bound. */
  estimate(values: Float64Array, scope: "upper" | "both" = "both", extras: Extras = {}): DiscretizationError {
    const { discretization, monitor, survey } = this;
    const first = this.residualOf(values);
    const { noise = roundingNoise(discretization, values, monitor) } = extras;
    if (!this.hasUpperBound) return this.onBoxes(first, noise);
    const hasLower = !survey.doubt && !survey.convection && scope === "both";
    const {
      residual,
      bound,
      margin,
      doubt: unresolved,
    } = this.confirmed(first, noise, hasLower ? extras : undefined);
    const isProjection = discretization.equation.class === "projection";
    const misfit = this.misfitOf(values);
    const cells = withMisfit(bound.cells, misfit);
    const [inside, onBoundary] = [totalOf(bound) + margin, misfit ? rootSumSquare(misfit.energies) : 0];
    const upper = survey.convection ? inside + onBoundary : Math.hypot(inside, onBoundary);
    const oscillation = rootSumSquare(bound.oscillation);

    const ofData = survey.doubt ?? unresolved;
    const infinite = Number.isFinite(upper)
      ? undefined
      : { reason: NO_FINITE_BOUND, range: discretization.equation.range };
    const doubt = ofData ?? misfit?.doubt ?? infinite;
    const error: Quantity = doubt
      ? { estimate: Number.isFinite(upper) ? upper : rootSumSquare(cells) }
      : { upper };
    const known = this.last?.extras === extras ? this.last.lifting : undefined;
    const lifting =
      hasLower && !ofData && !isProjection
        ? (known ?? lowerBound(residual, monitor, extras.probe))
        : undefined;
    if (hasLower && !ofData) error.lower = Math.max(0, (lifting?.lower ?? totalOf(bound)) - margin);
    const part = {
      error: ofData ? { estimate: oscillation } : { upper: oscillation },
      cells: bound.oscillation,
    };
    return {
      error,
      cells,
      oscillation: isProjection ? undefined : part,
      doubt,
      residual,
      noise,
      imbalance: bound.imbalance,
      probed: extras.probe && lifting?.probed,
    };
  }

  private get invitesSecondRule(): boolean {
    const { mesh, element } = this.discretization.space;
    const work = cellCount(mesh) * cellRule(mesh.shape, this.ruleDegree).count * element.size;
    return !this.exactRule && work < CHEAP_WORK;
  }

  private get hasUpperBound(): boolean {
    const { equation, space } = this.discretization;
    return isSimplex(space.mesh.shape) || equation.class === "projection";
  }

  /** With `extras`, the lower bound will be wanted too, and is found on the way. */
  private bound(residual: Residual, extras?: Extras): ResidualBound {
    if (this.last?.residual === residual) return this.last.bound;
    const { survey, monitor, drainage } = this;
    if (this.discretization.equation.class === "projection") {
      this.last = { residual, bound: fluxlessBound(residual, monitor) };
    } else {
      const both = extras && equilibrateAndLift(residual, monitor, extras.probe);
      const equilibrated = both
        ? boundByFlux(residual, both.flux, survey, drainage)
        : equilibratedBound(residual, survey, drainage, monitor);
      this.last = {
        residual,
        bound: this.leastBound(residual, equilibrated),
        lifting: both?.lifting,
        extras,
      };
    }
    return this.last.bound;
  }

  private leastBound(residual: Residual, equilibrated: ResidualBound): ResidualBound {
    const { survey, monitor } = this;
    if (
      survey.convection ||
      this.discretization.coefficients.sourceFlux ||
      !survey.reaction.least.every((least) => least > 0)
    )
      return equilibrated;
    const fluxless = fluxlessBound(residual, monitor);
    return totalOf(fluxless) < totalOf(equilibrated) ? fluxless : equilibrated;
  }

  /** Repeats the bound with finer rules where quadrature is in doubt. Their difference is its margin. */
  private confirmed(
    first: Residual,
    noise: number,
    extras: Extras | undefined,
  ): { residual: Residual; bound: ResidualBound; margin: number; doubt?: Doubt } {
    const { equation } = this.discretization;
    const isCheap = this.invitesSecondRule;
    let [residual, bound] = [first, this.bound(first, isCheap ? undefined : extras)];
    const suspect = equation.class === "projection" || bound.imbalance > AGREEMENT * totalOf(bound);
    if (this.exactRule || this.survey.doubt || !(suspect || isCheap) || bound.imbalance === Infinity)
      return { residual, bound, margin: noise };

    for (let tries = 0; tries < 2; tries++) {
      const before = totalOf(bound);
      residual = new Residual(this.discretization, first.values, residual.ruleDegree + FINER_RULE);
      bound = this.bound(residual, extras);
      const change = Math.abs(totalOf(bound) - before);
      if (change <= AGREEMENT * totalOf(bound) + noise)
        return { residual, bound, margin: 2 * change + noise };
    }
    return {
      residual,
      bound,
      margin: 0,
      doubt: { reason: UNSETTLED, range: equation.range, unresolved: [] },
    };
  }

  private onBoxes(residual: Residual, noise: number): DiscretizationError {
    const { lower, estimate, cells } = liftedEstimate(residual, this.monitor);
    const doubt = this.survey.doubt ?? { reason: NEEDS_SIMPLICES, range: this.discretization.equation.range };
    const error: Quantity = { estimate };
    if (!this.survey.doubt && !this.survey.convection) {
      const finer = this.invitesSecondRule
        ? new Residual(this.discretization, residual.values, residual.ruleDegree + FINER_RULE)
        : undefined;
      const change = finer ? Math.abs(liftResidual(finer, this.monitor).lower - lower) : 0;
      if (change <= AGREEMENT * lower + noise) error.lower = Math.max(0, lower - 2 * change - noise);
    }
    return { error, cells, doubt, residual, noise, imbalance: 0 };
  }
}
