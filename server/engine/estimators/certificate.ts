import type { Problem } from "../../model/problem";
import type { Quantity } from "../../report/report";
import { toFloat64 } from "../arithmetic/real";
import { assembleReference } from "../assembly/assemble";
import { withFixedValues } from "../assembly/discretization";
import { multiply } from "../linalg/sparse";
import type { LinearSystem } from "../linalg/system";
import type { Monitor } from "../monitor";
import type { Origin } from "../solvers/layer";
import { referenceSolver } from "../solvers/reference";
import { actualErrors } from "./actual-error";
import type { DiscretizationError, DiscretizationEstimator } from "./discretization-error";
import { discreteNorms, rootSumSquare } from "./energy";
import type { Doubt } from "./survey";

/** An error, and its share on each cell. */
export interface MappedError {
  error: Quantity;
  cells: Float64Array;
}

export interface Certificate {
  /** What the errors are of, if not of the solution in the energy norm. */
  norm?: string;
  total: MappedError;
  parts: {
    discretization: MappedError;
    oscillation?: MappedError;
    assembly: MappedError;
    rounding?: MappedError;
    algebraic: MappedError;
  };
  /** The error against `exact` on each cell. */
  actualCells?: Float64Array;
  solutionNorm: number;
  /** Errors below this are fp64 rounding. */
  noise: number;
  doubt?: Doubt;
}

/** A computed solution of the free unknowns, and the rounded system that it was meant to solve. */
export interface Computed extends Origin {
  system: LinearSystem;
  solution: Float64Array;
}

/** The parts are shown to three digits. */
const PART_ACCURACY = 1e-4;

const difference = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => value - b[i]);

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
  const measured = (values: Float64Array): MappedError => {
    const cells = discreteNorms(discretization, discretization.space, values, monitor);
    return { error: { actual: rootSumSquare(cells) }, cells };
  };
  const corrections = monitor.stage("reference solve", () => correctionsOf(computed, monitor));
  return monitor.stage("error bounds", () => {
    const values = withFixedValues(discretization, solution);
    const accurate = withFixedValues(discretization, corrections.accurate);
    const gap = difference(accurate, values);
    const ofAccurate = estimator.estimate(accurate);
    const combine = discretization.equation.convection.length > 0 ? byTriangleInequality : byOrthogonality;
    const total = combine(ofAccurate, measured(gap).cells, gap);
    const unchanged = gap.every((value) => value === 0);
    const actualCells = exact && actualErrors(discretization, exact, values, monitor);
    const { error, cells, oscillation, doubt, noise } = ofAccurate;
    if (exact && actualCells) {
      total.error.actual = rootSumSquare(actualCells);
      error.actual = rootSumSquare(
        unchanged ? actualCells : actualErrors(discretization, exact, accurate, monitor),
      );
    }
    const parts = {
      discretization: { error, cells },
      ...(oscillation && { oscillation }),
      assembly: measured(withFixedValues(discretization, corrections.assembly, "zero")),
      algebraic: measured(withFixedValues(discretization, corrections.algebraic, "zero")),
    };
    return { total, parts, actualCells, solutionNorm: rootSumSquare(measured(values).cells), noise, doubt };
  });
}

/**
 * With the rounded system (Al, Fl), F - A V = (Fl - Al V) + the rest. The first is the solver's
 * doing and the rest the assembly's; A^-1 turns each into an error.
 */
function correctionsOf(
  { system, solution, ...origin }: Computed,
  monitor: Monitor,
): Record<"accurate" | "assembly" | "algebraic", Float64Array> {
  const { matrix, load } = assembleReference(origin.discretization, monitor);
  const solve = referenceSolver(matrix, monitor, origin);
  const { operator } = system;
  const image =
    operator.kind === "action"
      ? toFloat64(operator.apply(solution))
      : multiply({ ...operator.matrix, values: toFloat64(operator.matrix.values) }, solution);
  const ofSolver = difference(toFloat64(system.load), image);
  const ofAssembly = difference(difference(load, multiply(matrix, solution)), ofSolver);
  const corrected = (residual: Float64Array): Float64Array =>
    residual.some((value) => value !== 0) ? solve(residual, { accuracy: PART_ACCURACY }) : residual;
  return {
    accurate: solve(load, { start: solution }),
    assembly: corrected(ofAssembly),
    algebraic: corrected(ofSolver),
  };
}

/** |||u - v|||^2 = |||u - w|||^2 + |||w - v|||^2 + 2 R_w(w - v), where the last term all but vanishes. */
function byOrthogonality(
  { error, cells, residual, noise }: DiscretizationError,
  gapCells: Float64Array,
  gap: Float64Array,
): MappedError {
  const distance = rootSumSquare(gapCells);
  const slack =
    distance === 0
      ? 0
      : 2 * Math.abs(residual.appliedTo(gap)) + 2 * distance * (noise + SUMMATION_ERROR * distance);
  const total: Quantity = {};
  if (error.upper !== undefined) total.upper = Math.sqrt(error.upper ** 2 + distance ** 2 + slack);
  if (error.lower !== undefined)
    total.lower = Math.sqrt(Math.max(0, error.lower ** 2 + distance ** 2 - slack));
  if (error.estimate !== undefined) total.estimate = Math.hypot(error.estimate, distance);
  return { error: total, cells: cells.map((own, cell) => Math.hypot(own, gapCells[cell])) };
}

/** With convection, the Galerkin solution is not the nearest in the energy norm. */
function byTriangleInequality({ error, cells }: DiscretizationError, gapCells: Float64Array): MappedError {
  const distance = rootSumSquare(gapCells);
  const total =
    error.upper === undefined
      ? { estimate: Math.hypot(error.estimate ?? Infinity, distance) }
      : { upper: error.upper + distance * (1 + SUMMATION_ERROR) };
  return { error: total, cells: cells.map((own, cell) => Math.hypot(own, gapCells[cell])) };
}

/** The relative allowance for rounding in a sum over all cells. */
const SUMMATION_ERROR = 1e-12;
