import type { Problem } from "../../model/problem";
import type { Quantity } from "../../report/report";
import { withFixedValues } from "../assembly/discretization";
import type { LinearSystem } from "../linalg/system";
import type { Monitor } from "../monitor";
import type { Origin } from "../solvers/layer";
import { actualErrors } from "./actual-error";
import type { DiscretizationError, DiscretizationEstimator } from "./discretization-error";
import { energyNorms, inQuadrature, rootSumSquare, roundingChange } from "./energy";
import { difference, ReferenceSolution } from "./reference-solution";
import type { Doubt } from "./survey";

/** An error, and its share on each cell. */
export interface MappedError {
  error: Quantity;
  cells: Float64Array;
}

type OtherPart =
  "oscillation" | "assembly" | "rounding" | "regularization" | "linearization" | "remainder" | "quadrature";

/** Of any stationary problem. */
export interface AnyCertificate {
  /** What the errors are of, if not of the solution in the energy norm. */
  norm?: string;
  total: MappedError;
  parts: Record<"discretization" | "algebraic", MappedError> & Partial<Record<OtherPart, MappedError>>;
  /** The error against `exact` on each cell. */
  actualCells?: Float64Array;
  solutionNorm: number;
  /** Errors below this are fp64 rounding. */
  noise: number;
  doubt?: Doubt;
}

/** Of a linear problem. */
export interface Certificate extends AnyCertificate {
  parts: AnyCertificate["parts"] & { assembly: MappedError };
}

/** A computed solution of the free unknowns, and the rounded system that it was meant to solve. */
export interface Computed extends Origin {
  system: LinearSystem;
  solution: Float64Array;
}

/** A reference that adds more than this share to the bound is solved for to the last digit. */
const ROUGHNESS = 1e-3;

/**
 * Bounds the energy error of any vector V, after Papež (2016), chapter 5. The unrounded system is
 * solved in fp64 for W; the error of W is bounded, and its distance from V measured.
 */
export function certify(
  computed: Computed,
  estimator: DiscretizationEstimator,
  exact: Problem["exact"],
  monitor: Monitor,
): Certificate {
  const { discretization, solution } = computed;
  const reference = monitor.stage("reference solve", () => new ReferenceSolution(computed, monitor));
  return monitor.stage("error bounds", () => {
    const values = withFixedValues(discretization, solution);
    const [assembly, algebraic] = [reference.assembly, reference.algebraic].map((part) =>
      part ? withFixedValues(discretization, part, "zero") : new Float64Array(values.length),
    );
    for (;;) {
      const accurate = withFixedValues(discretization, reference.accurate);
      const gap = difference(accurate, values);
      const functions = [gap, assembly, algebraic, values, roundingChange(accurate)];
      const { norms, cells: maps } = energyNorms(discretization, discretization.space, functions, 3, monitor);
      const [distance, , , solutionNorm, noise] = norms;
      const ofAccurate = estimator.estimate(accurate, "both", { noise, probe: gap });
      const { error, cells, oscillation, doubt, imbalance } = ofAccurate;
      const isRough = imbalance > ROUGHNESS * (error.upper ?? error.estimate ?? 0);
      if (isRough && monitor.stage("reference solve", () => reference.improve())) continue;

      const combine = discretization.equation.convection.length > 0 ? byTriangleInequality : byOrthogonality;
      const total = { error: combine(ofAccurate, distance, gap), cells: inQuadrature(cells, maps[0]) };
      const actualCells = exact && actualErrors(discretization, exact, values, monitor);
      if (exact && actualCells) {
        total.error.actual = rootSumSquare(actualCells);
        error.actual = rootSumSquare(
          distance === 0 ? actualCells : actualErrors(discretization, exact, accurate, monitor),
        );
      }
      const parts = {
        discretization: { error, cells },
        ...(oscillation && { oscillation }),
        assembly: { error: { actual: norms[1] }, cells: maps[1] },
        algebraic: { error: { actual: norms[2] }, cells: maps[2] },
      };
      return { total, parts, actualCells, solutionNorm, noise, doubt };
    }
  });
}

/** |||u - v|||^2 = |||u - w|||^2 + |||w - v|||^2 + 2 R_w(w - v), where the last term all but vanishes. */
function byOrthogonality(
  { error, residual, noise, probed }: DiscretizationError,
  distance: number,
  gap: Float64Array,
): Quantity {
  const slack =
    distance === 0 || (error.upper ?? error.lower) === undefined
      ? 0
      : 2 * Math.abs(probed ?? residual.appliedTo(gap)) + 2 * distance * (noise + SUMMATION_ERROR * distance);
  const total: Quantity = {};
  if (error.upper !== undefined) total.upper = Math.sqrt(error.upper ** 2 + distance ** 2 + slack);
  if (error.lower !== undefined)
    total.lower = Math.sqrt(Math.max(0, error.lower ** 2 + distance ** 2 - slack));
  if (error.estimate !== undefined) total.estimate = Math.hypot(error.estimate, distance);
  return total;
}

/** With convection, the Galerkin solution is not the nearest in the energy norm. */
function byTriangleInequality({ error }: DiscretizationError, distance: number): Quantity {
  return error.upper === undefined
    ? { estimate: Math.hypot(error.estimate ?? Infinity, distance) }
    : { upper: error.upper + distance * (1 + SUMMATION_ERROR) };
}

/** The relative allowance for rounding in a sum over all cells. */
const SUMMATION_ERROR = 1e-12;
