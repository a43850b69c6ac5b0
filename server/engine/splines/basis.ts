// B-splines on cells of length 1 with open knots. On cell c, those of degree d with indices c to c + d are not zero.
import type { Arithmetic } from "../arithmetic/arithmetic";
import type { Real, Reals } from "../arithmetic/real";
import { upTo } from "../mesh/reference-cell";

/** The 2 d knots that shape a cell's functions, counted from its left end. */
export function knotsAround(cell: number, cells: number, degree: number): number[] {
  return upTo(2 * degree).map((k) => Math.min(Math.max(k + 1 - degree, -cell), cells - cell));
}

/** Cells with the same kind have the same functions. */
export const kindOf = (cell: number, cells: number, degree: number): number =>
  Math.min(cell, degree) * (degree + 1) + Math.min(cells - 1 - cell, degree);

/**
 * The blossoms of a cell's functions, by the recurrence of Cox and de Boor with its own argument in each
 * step. Equal arguments give values; zeros and ones give Bernstein coefficients; finer knots insert them.
 */
export function blossoms(arithmetic: Arithmetic, knots: number[], at: number[]): Reals {
  const degree = at.length;
  const values = arithmetic.zeros(degree + 1);
  values[0] = 1;
  for (let step = 1; step <= degree; step++) {
    let carried: Real = 0;
    for (let k = 0; k < step; k++) {
      const left = knots[degree - step + k];
      const right = knots[degree + k];
      const share = arithmetic.div(values[k], right - left);
      values[k] = arithmetic.add(carried, arithmetic.mul(share, right - at[step - 1]));
      carried = arithmetic.mul(share, at[step - 1] - left);
    }
    values[step] = carried;
  }
  return values;
}

/** Coefficient i of a spline's derivative is x[i + 1] - x[i], times the degree, over this. */
export function differenceSpan(index: number, cells: number, degree: number): number {
  return Math.min(index + 1, cells) - Math.max(index + 1 - degree, 0);
}

const binomial = (n: number, k: number): number =>
  upTo(k).reduce((value, i) => (value * (n - i)) / (i + 1), 1);

/** The integrals over a cell of the products of its functions, by rows, from those of the Bernstein polynomials. */
export function cellGram(arithmetic: Arithmetic, knots: number[]): Real[][] {
  const degree = knots.length / 2;
  const indices = upTo(degree + 1);
  const bernstein = indices.map((k) =>
    blossoms(
      arithmetic,
      knots,
      upTo(degree).map((i) => Number(i < k)),
    ),
  );
  const sumOver = (term: (k: number) => Real): Real =>
    indices.reduce<Real>((sum, k) => arithmetic.add(sum, term(k)), 0);
  const products = indices.map((k) =>
    indices.map((l) =>
      arithmetic.div(
        binomial(degree, k) * binomial(degree, l),
        (2 * degree + 1) * binomial(2 * degree, k + l),
      ),
    ),
  );
  return indices.map((i) => {
    const tested = products.map((row) => sumOver((k) => arithmetic.mul(row[k], bernstein[k][i])));
    return indices.map((j) => sumOver((l) => arithmetic.mul(tested[l], bernstein[l][j])));
  });
}

/** For a function on twice the cells, the weights of the coarse coefficients from `first` on (Cohen, Lyche and Riesenfeld 1980). */
export function knotInsertion(
  arithmetic: Arithmetic,
  coarseCells: number,
  degree: number,
): (fine: number) => { first: number; weights: Reals } {
  const known = new Map<string, Reals>();
  const fineKnot = (index: number): number => Math.min(Math.max(index - degree, 0) / 2, coarseCells);
  return (fine) => {
    const cell = Math.floor(fineKnot(fine));
    const at = upTo(degree).map((k) => fineKnot(fine + k + 1) - cell);
    const key = `${kindOf(cell, coarseCells, degree)} ${at.join()}`;
    const weights = known.get(key) ?? blossoms(arithmetic, knotsAround(cell, coarseCells, degree), at);
    known.set(key, weights);
    return { first: cell, weights };
  };
}
