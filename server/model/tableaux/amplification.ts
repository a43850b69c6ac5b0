import type { Amplification } from "../time-scheme";
import { butcherMatrix, mapTableau, type Tableau } from "./tableau";

/** Lowest power first. */
type Polynomial = number[];

/** A coefficient this far below its terms is what rounding left of a zero, and would rule at large z. */
const CANCELLED = 1e-14;

/** p + factor z q */
const plusShifted = (p: Polynomial, factor: number, q: Polynomial): Polynomial =>
  Array.from({ length: Math.max(p.length, q.length + 1) }, (_, k) => (p[k] ?? 0) + factor * (q[k - 1] ?? 0));

const trimmed = (p: Polynomial): Polynomial => p.slice(0, p.findLastIndex((entry) => entry !== 0) + 1);

/** R(z) = 1 + z b (I - z A)^-1 1. */
export function amplificationOf(tableau: Tableau): Exclude<Amplification, "exact"> {
  const [numerator, denominator] = substitute(tableau, -1);
  const [termSizes] = substitute(mapTableau(tableau, Math.abs), 1);
  return {
    numerator: trimmed(numerator.map((entry, k) => (Math.abs(entry) > CANCELLED * termSizes[k] ? entry : 0))),
    denominator: trimmed(denominator),
  };
}

/** Forward substitution, with all stages kept over one denominator: the product of the 1 + sign z A_ii. */
function substitute(tableau: Tableau, sign: number): [Polynomial, Polynomial] {
  let denominator = [1];
  let stages: Polynomial[] = [];
  const combined = (row: number[]): Polynomial =>
    stages.reduce((sum, stage, j) => plusShifted(sum, row[j], stage), denominator);
  for (const [i, row] of butcherMatrix(tableau).entries()) {
    const expanded = (p: Polynomial): Polynomial => plusShifted(p, sign * row[i], p);
    stages = [...stages.map(expanded), combined(row)];
    denominator = expanded(denominator);
  }
  return [combined(tableau.weights), denominator];
}
