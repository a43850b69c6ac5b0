import { differentiate } from "../../model/expression/derivative";
import type { Scalar } from "../../model/expression/scalar";
import type { Problem } from "../../model/problem";
import type { Arithmetic } from "../arithmetic/arithmetic";
import { type Reals, toFloat64 } from "../arithmetic/real";
import { Coefficient } from "../assembly/coefficients";
import { NO_GROUP } from "../mesh/mesh";
import { weightsOf } from "./assemble";
import { differenceSpan } from "./basis";
import type { SplineForm } from "./form";
import type { Pieces } from "./pieces";

/** The coefficients of a spline and of its derivatives up to order m. */
export type Jet = Float64Array[];

/** The differences are taken before rounding to fp64, so nothing cancels afterwards. */
export function jetOf(
  { cells, degree, length, order }: SplineForm,
  arithmetic: Arithmetic,
  coefficients: Reals,
): Jet {
  const jet = [toFloat64(coefficients)];
  for (let r = 1, last = coefficients; r <= order; r++) {
    const own = degree - r + 1;
    const next = arithmetic.zeros(last.length - 1);
    for (let i = 0; i < next.length; i++) {
      const [rise, span] = [arithmetic.sub(last[i + 1], last[i]), differenceSpan(i, cells, own)];
      next[i] = span === own ? rise : arithmetic.div(arithmetic.mul(rise, own), span);
    }
    jet.push(toFloat64(next).map((value) => value * (cells / length) ** r));
    last = next;
  }
  return jet;
}

export function derivativesOf({ order }: SplineForm, scalar: Scalar): Scalar[] {
  const derivatives = [scalar];
  while (derivatives.length <= order) derivatives.push(differentiate(derivatives[derivatives.length - 1], 0));
  return derivatives;
}

/** On each cell, the energy norm of a spline, or of its difference from `exact`. Negative terms are left out. */
export function cellNorms(
  form: SplineForm,
  pieces: Pieces,
  jet: Jet,
  exact?: Problem["exact"],
): Float64Array {
  const weights = weightsOf(form);
  const known =
    exact &&
    derivativesOf(form, exact.value).map(
      (scalar) => new Coefficient([scalar], "The exact solution or a derivative of it", exact.range, 1),
    );
  const squares = new Float64Array(form.cells);
  const values = new Float64Array(pieces.count);
  const orders = [...jet.keys()].filter(
    (r) => form.weights[r].kind !== "constant" || form.weights[r].value > 0,
  );
  pieces.forEach(() => {
    for (const r of orders) {
      const [weight, truth] = [weights[r].at(pieces), known?.[r].at(pieces)];
      pieces.evaluate(jet[r], values);
      for (let q = 0; q < pieces.count; q++)
        squares[pieces.cell] +=
          pieces.weights[q] * Math.max(weight[q], 0) * (values[q] - (truth?.[q] ?? 0)) ** 2;
    }
  });
  form.ends.forEach((pair, r) => {
    pair.forEach(({ transfer }, side) => {
      if (!(transfer > 0)) return;
      const at = {
        count: 1,
        points: Float64Array.of(form.start + side * form.length, 0, 0),
        group: NO_GROUP,
      };
      const value = jet[r][side * (jet[r].length - 1)] - (known?.[r].at(at)[0] ?? 0);
      squares[side * (form.cells - 1)] += transfer * value ** 2;
    });
  });
  return squares.map(Math.sqrt);
}
