import type { Problem } from "../../model/problem";
import type { Quantity } from "../../report/report";
import { actualErrors } from "../estimators/actual-error";
import type { Certificate, MappedError } from "../estimators/certificate";
import { rootSumSquare, roundingChange } from "../estimators/energy";
import { difference, splitResidual } from "../estimators/reference-solution";
import type { LinearSystem } from "../linalg/system";
import { referenceSolver } from "../solvers/reference";
import { added, boundOn, type VolumeEstimator } from "./estimator";

export interface VolumeCertificate extends Certificate {
  /** The solution of the unrounded system. */
  accurate: Float64Array;
}

/**
 * Bounds the error of any vector. Rounding and an unfinished solve swell its nonconformity, so the parts come
 * from the solution of the unrounded system, and the total is the least of three bounds.
 */
export function certifyVolumes(
  estimator: VolumeEstimator,
  { system, solution }: { system: LinearSystem; solution: Float64Array },
  exact: Problem["exact"],
): VolumeCertificate {
  const { data, scheme, norms, doubt } = estimator;
  const { monitor, broken } = data;
  const [ofSolver, ofAssembly] = monitor.stage("reference solve", () => {
    const residuals = splitResidual(scheme.reference, { system, solution });
    return [residuals.ofSolver, residuals.ofAssembly].map((residual) =>
      residual?.some((value) => value !== 0)
        ? referenceSolver(scheme.reference.matrix, monitor, scheme.origin)(residual)
        : undefined,
    );
  });
  return monitor.stage("error bounds", () => {
    const own = estimator.estimate(solution);
    const distanceTo = (potential: Float64Array): Float64Array =>
      norms.energy(difference(potential, own.potential));
    const partOf = (correction: Float64Array | undefined): MappedError => {
      const cells = correction
        ? distanceTo(estimator.potentialOf(added(solution, correction)))
        : new Float64Array(data.cells.count);
      return { error: { actual: rootSumSquare(cells) }, cells };
    };
    let accurate = [ofSolver, ofAssembly].reduce<Float64Array>(
      (x, step) => (step ? added(x, step) : x),
      solution,
    );
    const [algebraic, assembly] = [partOf(ofSolver), partOf(ofAssembly)];
    let best = estimator.estimate(accurate);
    if (rootSumSquare(best.algebraic) > ROUGHNESS * rootSumSquare(boundOn(best)) && accurate.length > 0) {
      // The corrections were so large, or the rounded system so wrong, that their sum has lost digits.
      accurate = referenceSolver(scheme.reference.matrix, monitor, scheme.origin)(scheme.reference.load);
      best = estimator.estimate(accurate);
    }

    const noise = rootSumSquare(norms.energy(roundingChange(best.potential)));
    const claim = (cells: Float64Array): MappedError => {
      const size = rootSumSquare(cells) * (1 + SUMMATION_ERROR) + noise;
      const error: Quantity = doubt ? { estimate: size } : { upper: size };
      return { error, cells };
    };
    const discretization = claim(boundOn(best, best.algebraic));
    // The triangle inequality holds for the totals alone, so the map is scaled to their sum.
    const gap = distanceTo(best.potential);
    const shares = added(discretization.cells, gap);
    const scale = (rootSumSquare(discretization.cells) + rootSumSquare(gap)) / rootSumSquare(shares) || 1;
    const total = claim(
      [
        boundOn(own, own.algebraic),
        boundOn(own, estimator.distance(own.outflows, estimator.balanced(best.outflows))),
        shares.map((share) => scale * share),
      ].reduce((least, next) => (rootSumSquare(next) < rootSumSquare(least) ? next : least)),
    );
    const actualCells = exact && actualErrors(broken, exact, own.potential, monitor);
    if (exact && actualCells) {
      total.error.actual = rootSumSquare(actualCells);
      const isSame = rootSumSquare(gap) <= SUMMATION_ERROR * total.error.actual + noise;
      discretization.error.actual = rootSumSquare(
        isSame ? actualCells : actualErrors(broken, exact, best.potential, monitor),
      );
    }
    const size = rootSumSquare(best.oscillation);
    const oscillation = {
      error: data.survey.doubt ? { estimate: size } : { upper: size },
      cells: best.oscillation,
    };
    const solutionNorm = rootSumSquare(norms.energy(own.potential));
    const parts = { discretization, oscillation, assembly, algebraic };
    return { total, parts, actualCells, solutionNorm, noise, doubt, accurate };
  });
}

/** A reference whose imbalance adds more than this share to the bound is solved for afresh. */
const ROUGHNESS = 1e-3;
/** The relative allowance for rounding in a sum over all cells. */
const SUMMATION_ERROR = 1e-12;
