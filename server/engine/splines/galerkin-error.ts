// The error of the Galerkin solution, from its residual integrated m times.
//
// Integration by parts writes the residual functional as v -> integral of rho v^(m), plus terms at the
// ends. With the discrete reactions at the fixed ends those terms vanish, and so does the functional on
// every spline: rho is then orthogonal to the polynomials of degree below m, which fixes the constants of
// integration. With s the leading coefficient, Cauchy's inequality gives |||e||| <= ||rho / sqrt(s)||.
// If the equation has no other term, s e^(m) is rho plus such a polynomial, which bounds it from below.
import { isConstant } from "../../model/expression/scalar";
import { figure } from "../../report/quantity";
import type { Quantity } from "../../report/report";
import { sumError } from "../arithmetic/error-free";
import { orthonormalBasis } from "../elements/polynomials";
import type { Rule } from "../elements/quadrature";
import type { Doubt } from "../estimators/survey";
import { product, solveSymmetric, transpose } from "../linalg/dense";
import { innerProduct, norm } from "../linalg/vectors";
import { datum, weightsOf } from "./assemble";
import type { Jet } from "./energy";
import type { SplineForm } from "./form";
import type { Pieces } from "./pieces";

export interface GalerkinError {
  error: Quantity;
  cells: Float64Array;
  /** Errors below this are fp64 rounding. */
  noise: number;
  doubt?: Doubt;
}

/** The relative allowance for quadrature. */
const SLACK = 1e-6;
const ROUNDOFFS = 16;

/** Values at every point of every piece. */
interface Sampled {
  rho: Float64Array;
  /** From -1/2 to 1/2 over the interval. */
  places: Float64Array;
  weights: Float64Array;
  /** The weights over s. */
  compliant: Float64Array;
  cells: Int32Array;
  /** The size of the terms that cancel in rho. */
  size: number;
}

/** `pieces` must resolve the form's weights first, then the source, the velocity and 1 / s. */
export function galerkinError(form: SplineForm, pieces: Pieces, jet: Jet): GalerkinError {
  const sampled = integratedResidual(form, pieces, jet);
  const { weights, compliant, size } = sampled;
  const squares = (rho: Float64Array): Float64Array => {
    const sums = new Float64Array(form.cells);
    rho.forEach((value, at) => (sums[sampled.cells[at]] += compliant[at] * value ** 2));
    return sums;
  };
  const cells = squares(lessPolynomial(sampled, form.order, weights)).map(Math.sqrt);
  const offset = Math.max(Math.abs(form.start), Math.abs(form.start + form.length)) / form.length;
  const noise = ROUNDOFFS * Number.EPSILON * size * Math.max(1, offset);
  const doubt = indefiniteness(form, pieces) ?? unresolved(form, pieces);
  if (doubt) return { error: { estimate: norm(cells) }, cells, noise, doubt };
  const error: Quantity = { upper: (1 + SLACK) * norm(cells) + noise };
  if (form.weights.slice(0, -1).every((weight) => isConstant(weight, 0))) {
    const least = norm(squares(lessPolynomial(sampled, form.order, compliant)).map(Math.sqrt));
    error.lower = Math.max(0, (1 - SLACK) * least - noise);
  }
  return { error, cells, noise };
}

function unresolved({ equation: { range } }: SplineForm, { unresolvedAt }: Pieces): Doubt | undefined {
  if (unresolvedAt === undefined) return undefined;
  return {
    reason: `The data are unbounded or vary too fast near x = ${figure(unresolvedAt)}. Smooth them, or refine the mesh.`,
    range,
  };
}

/** Why the matrix need not be symmetric and positive definite, if there is a reason. */
export function indefiniteness(
  { equation, weights, ends }: SplineForm,
  { least }: Pieces,
): Doubt | undefined {
  const { range } = equation;
  if (equation.convection.length > 0)
    return { reason: "On splines the bound needs a symmetric equation, and this one has convection.", range };
  if (!weights.every((_, order) => least[order] >= 0))
    return {
      reason: "A coefficient of the equation may be negative, so its energy need not be a norm.",
      range,
    };
  const pulling = ends.flat().find(({ transfer }) => transfer < 0)?.range;
  return (
    pulling && {
      reason: "This condition has a negative coefficient, so the energy need not be a norm.",
      range: pulling,
    }
  );
}

function integratedResidual(form: SplineForm, pieces: Pieces, jet: Jet): Sampled {
  const { equation, order, length, start } = form;
  const { count } = pieces;
  const coefficients = weightsOf(form);
  const source = datum(form, equation.source, "The source");
  const velocity = equation.convection.map((scalar) => datum(form, scalar, "The velocity")).at(0);
  const integration = integrationMatrix(pieces.rule);
  const [rho, places, weights, compliant] = [0, 1, 2, 3].map(() => new Float64Array(pieces.total * count));
  const cells = new Int32Array(rho.length);
  const [current, integral, values] = [0, 1, 2].map(() => new Float64Array(count));
  // For each integration, its value at the left end of the piece, and what rounding has lost of that.
  const [carried, lost] = [0, 1].map(() => new Float64Array(order));
  let [at, square] = [0, 0];
  pieces.forEach(() => {
    current.set(source.at(pieces));
    if (velocity) {
      pieces.evaluate(jet[1], values);
      velocity.at(pieces).forEach((speed, q) => (current[q] -= speed * values[q]));
    }
    const leading = coefficients[order].at(pieces);
    for (let r = 0; ; r++) {
      const weight = coefficients[r].at(pieces);
      pieces.evaluate(jet[r], values);
      const reach = (length / Math.PI) ** (order - r);
      for (let q = 0; q < count; q++) {
        const terms = reach * (Math.abs(current[q]) + Math.abs(weight[q] * values[q]));
        square += (pieces.weights[q] * terms ** 2) / leading[q];
        current[q] -= weight[q] * values[q];
      }
      if (r === order) break;
      for (let q = 0; q < count; q++) {
        let sum = 0;
        for (let k = 0; k < count; k++) sum += integration[q * count + k] * current[k];
        integral[q] = -(carried[r] + (lost[r] + pieces.length * sum));
      }
      const step = innerProduct(pieces.weights, current) + lost[r];
      lost[r] = sumError(carried[r], step, carried[r] + step);
      carried[r] += step;
      current.set(integral);
    }
    for (let q = 0; q < count; q++, at++) {
      rho[at] = current[q];
      places[at] = (pieces.points[3 * q] - start) / length - 0.5;
      weights[at] = pieces.weights[q];
      compliant[at] = pieces.weights[q] / leading[q];
      cells[at] = pieces.cell;
    }
  });
  return { rho, places, weights, compliant, cells, size: Math.sqrt(square) };
}

/** Row q takes values at the rule's points to the integral of their interpolant up to point q. */
function integrationMatrix(rule: Rule): Float64Array {
  const { count, points, weights } = rule;
  const integrals = new Float64Array(count * count);
  points.forEach((end, q) => {
    const { values } = orthonormalBasis(1, count - 1, { count, points: points.map((point) => end * point) });
    integrals.set(
      product(
        weights.map((weight) => end * weight),
        values,
        1,
      ),
      q * count,
    );
  });
  const tested = orthonormalBasis(1, count - 1, rule).values.map(
    (value, at) => value * weights[Math.floor(at / count)],
  );
  return product(integrals, transpose(tested, count), count);
}

/** Less its best fit of degree below `terms`. The second pass removes what rounding left of the first. */
function lessPolynomial({ rho, places }: Sampled, terms: number, weights: Float64Array): Float64Array {
  const powers = [places.map(() => 1), places].slice(0, terms);
  const weighted = powers.map((power) => power.map((value, at) => value * weights[at]));
  const rest = rho.slice();
  for (let pass = 0; pass < 2; pass++) {
    const gram = Float64Array.from(
      weighted.flatMap((row) => powers.map((power) => innerProduct(row, power))),
    );
    const fit = Float64Array.from(weighted, (row) => innerProduct(row, rest));
    solveSymmetric(gram, terms, fit);
    powers.forEach((power, k) => power.forEach((value, at) => (rest[at] -= fit[k] * value)));
  }
  return rest;
}
