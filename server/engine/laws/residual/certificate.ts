import type { Problem } from "../../../model/problem";
import type { Table } from "../../../report/report";
import type { MappedError } from "../../estimators/certificate";
import { roundingChange } from "../../estimators/energy";
import type { Doubt } from "../../estimators/survey";
import type { FinalStep, LawCertificate } from "../estimator";
import { exactDistances, fluxDistances } from "./flux-distances";
import type { Jumps } from "./jumps";
import { added, wholeNorm } from "./norms";
import { oscillationOf } from "./oscillation";
import type { FinalFlux, Measure, Reconstruction } from "./reconstruction";

export interface Pieces {
  measure: Measure;
  fluxes: Reconstruction;
  jumps: Jumps;
  /** Of the data. */
  doubt?: Doubt;
}

/** Two rules that agree this well confirm each other. */
const AGREEMENT = 0.01;
const FINEST_LEVEL = 3;
/** The relative allowance for rounding in the sums and the powers. */
const SUMMATION_ERROR = 1e-12;

/** The bound under the rules of one level. */
interface Evaluation {
  flux: FinalFlux;
  oscillation: Float64Array;
  jumps: Float64Array;
  /** Mismatch and oscillation, which act on the same test function cell by cell. */
  cells: Float64Array;
  /** The norms of `cells`, the remainder and the jumps. */
  terms: number[];
}

/** The number of its points is even: a jump changes sign near a facet's centre, and a point there would hide the kink. */
export const jumpRule = (degree: number, level: number): number => 4 * (degree + level * (level + 1)) + 3;

function evaluate({ measure, fluxes, jumps: ofFacets }: Pieces, step: FinalStep, level: number): Evaluation {
  const flux = fluxes.final(step, level);
  const oscillation = oscillationOf(measure, fluxes.dataDegree, fluxes.ruleDegree(level));
  const jumps = ofFacets.of(step.iterate, jumpRule(measure.discretization.space.element.degree + 1, level));
  const cells = added(flux.mismatch, oscillation);
  return {
    flux,
    oscillation,
    jumps,
    cells,
    terms: [cells, flux.remainder, jumps].map((own) => wholeNorm(own, measure.q)),
  };
}

const totalOf = ({ terms }: Evaluation): number => terms[0] + terms[1] + terms[2];

/** No rule is exact for |.|^q, so finer ones follow until two agree. Twice their difference is the margin. */
function confirmed(
  pieces: Pieces,
  step: FinalStep,
  first: Evaluation,
  noise: number,
): { bound: Evaluation; margin: number; doubt?: Doubt } {
  const { range } = pieces.measure.discretization.equation;
  if (!Number.isFinite(totalOf(first))) {
    const reason =
      "The law's flux is not finite at the computed solution. Check the law, or give a better `start`.";
    return { bound: first, margin: 0, doubt: { reason, range } };
  }
  if (pieces.doubt) return { bound: first, margin: 0, doubt: pieces.doubt };
  let bound = first;
  for (let level = 1; level <= FINEST_LEVEL; level++) {
    const [a, b, c] = bound.terms;
    bound = evaluate(pieces, step, level);
    const change = Math.abs(bound.terms[0] + bound.terms[1] - a - b) + Math.abs(bound.terms[2] - c);
    if (change <= AGREEMENT * totalOf(bound) + noise) return { bound, margin: 2 * change + noise };
  }
  const reason =
    "The data or the flux vary too fast within a cell for quadrature to settle. Refine the mesh.";
  return { bound, margin: 0, doubt: { reason, range, unresolved: [] } };
}

/** Ern and Vohralík (2012), Theorem 3.4. It holds for any iterate. */
export function residualCertificate(
  pieces: Pieces,
  step: FinalStep,
  exact: Problem["exact"],
): Omit<LawCertificate, "norm"> {
  const { measure } = pieces;
  const { q } = measure;
  const { law, iterate } = step;
  const distanceFrom = (other: Float64Array): Float64Array => fluxDistances(measure, law, iterate, other);
  const solutionNorm = wholeNorm(distanceFrom(new Float64Array(iterate.length)), q);
  const noise =
    wholeNorm(distanceFrom(added(iterate, roundingChange(iterate))), q) + SUMMATION_ERROR * solutionNorm;
  const first = evaluate(pieces, step, 0);
  const { bound, margin, doubt } = confirmed(pieces, step, first, noise);
  const size = totalOf(bound);

  const estimated = (cells: Float64Array): MappedError => ({
    error: { estimate: wholeNorm(cells, q) },
    cells,
  });
  const { discretization, regularization, linearization, algebraic, quadrature } = first.flux.parts();
  // If no step was taken, what the exact one would change is the error of the nonlinear iteration.
  const [ofIteration, ofSolver] =
    step.target === step.before ? [algebraic, linearization] : [linearization, algebraic];
  const parts: LawCertificate["parts"] = {
    discretization: {
      error: { estimate: wholeNorm(discretization, q) + bound.terms[2] },
      cells: added(discretization, bound.jumps),
    },
    ...(bound.oscillation.some(Boolean) && { oscillation: estimated(bound.oscillation) }),
    ...(quadrature && { quadrature: estimated(quadrature) }),
    ...(regularization && { regularization: estimated(regularization) }),
    linearization: estimated(ofIteration),
    algebraic: estimated(ofSolver),
    remainder: estimated(bound.flux.remainder),
    ...(step.rounding && { rounding: estimated(distanceFrom(added(iterate, step.rounding, -1))) }),
  };
  const error = doubt ? { estimate: size } : { upper: size * (1 + SUMMATION_ERROR) + margin };
  const total = { error, cells: added(added(bound.cells, bound.flux.remainder), bound.jumps) };
  const tables = [termsTable(measure, bound), ...(exact ? [exactTable(measure, step, exact, bound)] : [])];
  return { total, parts, solutionNorm, noise, doubt, tables, diagnostics: [] };
}

function termsTable({ q }: Measure, { flux, oscillation, terms }: Evaluation): Table {
  return {
    title: "Terms of the bound",
    description:
      "The distance from the equilibrated flux, the jumps, what that flux lacks of equilibrium, and the data that it misses. But for quadrature, the error is at most their sum.",
    columns: ["flux", "jumps", "remainder", "oscillation"],
    rows: [[wholeNorm(flux.mismatch, q), terms[2], terms[1], wholeNorm(oscillation, q)]],
  };
}

function exactTable(
  measure: Measure,
  step: FinalStep,
  exact: NonNullable<Problem["exact"]>,
  bound: Evaluation,
): Table {
  const { flux, gradient } = exactDistances(measure, step.law, exact, step.iterate);
  const jumps = bound.terms[2];
  return {
    title: "Distance from the exact solution",
    description:
      "Measured in L^q for the flux and in L^p for the gradient. Flux plus jumps is at least the error, as the bound is, so their ratio may fall below 1. Nothing bounds the gradient's error.",
    columns: ["flux", "jumps", "flux + jumps", "bound / (flux + jumps)", "gradient"],
    rows: [[flux, jumps, flux + jumps, flux + jumps > 0 ? totalOf(bound) / (flux + jumps) : "", gradient]],
    range: exact.range,
  };
}
