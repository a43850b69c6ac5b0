// How a step passes on the errors of its stages, after Burnett, Gottlieb and Grant (2022), section 4.
import { butcherMatrix, dot, mapTableau, rowSums, type Tableau } from "./tableau";

export type Complex = [re: number, im: number];

/** Of one step of u' = lambda u, at z = dt lambda. */
export interface Sensitivity {
  /** |R(z)|. */
  growth: number;
  /** s(z): an error of eta in each low-format rate changes the step by at most eta dt s. */
  toRates: number;
  /** G(z): an error of delta in each solved stage changes it by at most delta G. */
  toSolves: number;
  /** The same for an error in every stage, solved or not. */
  toStages: number;
}

/** Psi = z b (I - z A)^-1, by back substitution. */
function responses(matrix: number[][], weights: number[], [x, y]: Complex): Complex[] {
  const psi = weights.map((): Complex => [0, 0]);
  for (let i = weights.length - 1; i >= 0; i--) {
    let [re, im] = [weights[i], 0];
    for (let j = i + 1; j < weights.length; j++) {
      re += psi[j][0] * matrix[j][i];
      im += psi[j][1] * matrix[j][i];
    }
    [re, im] = [x * re - y * im, x * im + y * re];
    const [p, q] = [1 - x * matrix[i][i], -y * matrix[i][i]];
    psi[i] = [(re * p + im * q) / (p * p + q * q), (im * p - re * q) / (p * p + q * q)];
  }
  return psi;
}

const sum = (terms: number[]): number => terms.reduce((total, term) => total + term, 0);

export function sensitivityOf(tableau: Tableau): (z: Complex) => Sensitivity {
  const matrix = butcherMatrix(tableau);
  const lowSizes = rowSums(mapTableau(tableau, Math.abs).low);
  return ([x, y]) => {
    const psi = responses(matrix, tableau.weights, [x, y]);
    const sizes = psi.map(([re, im]) => Math.hypot(re, im));
    const gains = sizes.map((size, i) => size * Math.hypot(1 - x * matrix[i][i], y * matrix[i][i]));
    return {
      growth: Math.hypot(1 + sum(psi.map(([re]) => re)), sum(psi.map(([, im]) => im))),
      toRates: dot(sizes, lowSizes),
      toSolves: sum(gains.filter((_, i) => matrix[i][i] !== 0)),
      toStages: sum(gains),
    };
  };
}

/**
 * For any rate with the Lipschitz constant L, and reach = dt L: a step turns an error e into at most
 * (1 + growth) e + eta dt toRates. Absent if the step is too long for its stages to contract.
 */
export function lipschitzSensitivity(
  tableau: Tableau,
  reach: number,
): Pick<Sensitivity, "growth" | "toRates"> | undefined {
  const matrix = butcherMatrix(tableau).map((row) => row.map(Math.abs));
  if (matrix.some((row, i) => reach * row[i] >= 1)) return undefined;
  const { low, weights } = mapTableau(tableau, Math.abs);
  const v = responses(matrix, weights, [reach, 0]).map(([re]) => re);
  return { growth: sum(v), toRates: dot(v, rowSums(low)) };
}

/** The factor of a step if F has the real eigenvalue z / dt, and Fe has lowZ[j] / dt at stage j. */
export function mixedAmplification({ high, low, weights }: Tableau, z: number, lowZ: number[]): number {
  const stages: number[] = [];
  for (let i = 0; i < weights.length; i++) {
    const known = stages.reduce(
      (total, stage, j) => total + (z * high[i][j] + lowZ[j] * low[i][j]) * stage,
      1,
    );
    stages.push(known / (1 - lowZ[i] * low[i][i]));
  }
  return 1 + z * dot(weights, stages);
}

/** The search for a limit of stability ends here. */
const FARTHEST = 1e8;
/** Each column of `low` doubles the work. */
const MOST_PERTURBED = 6;

/** The first x > 0 at which this factor exceeds 1 in size, or Infinity. */
export function stabilityLimit(factor: (x: number) => number): number {
  const isStable = (x: number): boolean => Math.abs(factor(x)) <= 1 + 1e-12;
  let [low, high] = [0, 0.01];
  for (; isStable(high); [low, high] = [high, 1.25 * high]) if (high > FARTHEST) return Infinity;
  while (high - low > 1e-6 * high) {
    const middle = (low + high) / 2;
    if (isStable(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * The limit on the negative real axis if each low-format rate is off by the factor 1 +- roundoff, with the
 * worst signs. A heuristic. Absent if there are too many signs to try.
 */
export function perturbedLimit(tableau: Tableau, roundoff: number): number | undefined {
  const stages = [...tableau.weights.keys()];
  const columns = stages.filter((j) => tableau.low.some((row) => row[j] !== 0));
  if (columns.length > MOST_PERTURBED) return undefined;
  const limits = Array.from({ length: 2 ** columns.length }, (_, signs) => {
    const factors = stages.map((j) => 1 + ((signs >> columns.indexOf(j)) & 1 ? roundoff : -roundoff));
    const lowZ = (x: number): number[] => factors.map((factor) => -x * factor);
    return stabilityLimit((x) => mixedAmplification(tableau, -x, lowZ(x)));
  });
  return Math.min(...limits);
}
