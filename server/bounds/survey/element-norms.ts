import type { Element } from "../../engine/elements/lagrange";
import type { Rule } from "../../engine/elements/quadrature";
import { sum, type Table } from "../../engine/elements/table";
import { extremeEigenvalues, innerProduct } from "../../engine/linalg/dense";
import { upTo } from "../../engine/mesh/reference-cell";

/**
 * Sizes of the tables B of one part of a form: the values, or the derivatives. For function k at
 * point q, b is the vector of its entries in those tables, and w is the rule's weight.
 */
export interface TableNorms {
  /** For each function, the matrices sum_q w b b^T and sum_q w |b| |b|^T. */
  products: Float64Array[];
  magnitudes: Float64Array[];
  /** The largest and the sum, over the functions, of sum_q w ||b||_2^2. */
  largestEnergy: number;
  totalEnergy: number;
  /** The largest, over the functions, of sum_q w ||b||_1, sum_q ||b||_1 and sum_q ||b||_1^2. */
  weightedSum: number;
  plainSum: number;
  squaredSum: number;
  largestEntry: number;
  /** The size of the entries that matter: the mean of |B|, weighted by B^2. */
  typicalEntry: number;
  /** The largest sum_k |B| of one table at one point (Croci and Wells 2024, (37)). */
  lebesgue: number;
  /** max (S |w|) / max |A w| on the reference cell, for nodal values w that rise linearly with their index. */
  actionCancellation: number;
}

export interface ElementNorms {
  values: TableNorms;
  slopes: TableNorms;
  /** A bound on kappa_A of a diffusion matrix, for any cell on which the weights C / w are constant. */
  anyShapeCancellation: number;
}

const known = new WeakMap<Table, ElementNorms>();

export function elementNorms(element: Element, rule: Rule): ElementNorms {
  const table = element.tabulate(rule);
  const remembered = known.get(table);
  if (remembered) return remembered;
  const slopes = tableNorms(table.derivatives, rule);
  const norms = {
    values: tableNorms([table.values], rule),
    slopes,
    anyShapeCancellation: anyShapeCancellation(slopes, table.derivatives.length),
  };
  known.set(table, norms);
  return norms;
}

const traceOf = (matrix: Float64Array): number => {
  const size = Math.sqrt(matrix.length);
  return sum(upTo(size).map((i) => matrix[i * size + i]));
};

function tableNorms(tables: Float64Array[], { weights, count }: Rule): TableNorms {
  const d = tables.length;
  const size = tables[0].length / count;
  const products = upTo(size).map(() => new Float64Array(d * d));
  const magnitudes = products.map((matrix) => matrix.slice());
  const [weighted, plain, squared] = upTo(3).map(() => new Float64Array(size));
  const rowSums = new Float64Array(d * count);
  let [largestEntry, squares, cubes] = [0, 0, 0];
  for (let q = 0; q < count; q++) {
    for (let k = 0, entry = q * size; k < size; k++, entry++) {
      let length = 0;
      for (let s = 0; s < d; s++) {
        const magnitude = Math.abs(tables[s][entry]);
        length += magnitude;
        rowSums[q * d + s] += magnitude;
        largestEntry = Math.max(largestEntry, magnitude);
        squares += weights[q] * magnitude * magnitude;
        cubes += weights[q] * magnitude * magnitude * magnitude;
        for (let t = 0; t < d; t++) {
          const product = weights[q] * tables[s][entry] * tables[t][entry];
          products[k][s * d + t] += product;
          magnitudes[k][s * d + t] += Math.abs(product);
        }
      }
      weighted[k] += weights[q] * length;
      plain[k] += length;
      squared[k] += length * length;
    }
  }
  const energies = products.map(traceOf);
  return {
    products,
    magnitudes,
    largestEnergy: Math.max(...energies),
    totalEnergy: sum(energies),
    weightedSum: Math.max(...weighted),
    plainSum: Math.max(...plain),
    squaredSum: Math.max(...squared),
    largestEntry,
    typicalEntry: cubes / squares,
    lebesgue: Math.max(...rowSums),
    actionCancellation: largestAction(tables, weights, Math.abs) / largestAction(tables, weights, (x) => x),
  };
}

function largestAction(
  tables: Float64Array[],
  weights: Float64Array,
  entryOf: (b: number) => number,
): number {
  const size = tables[0].length / weights.length;
  const action = new Float64Array(size);
  for (const table of tables) {
    weights.forEach((weight, q) => {
      let value = 0;
      for (let k = 0; k < size; k++) value += (k + 1) * entryOf(table[q * size + k]);
      for (let k = 0; k < size; k++) action[k] += weight * value * entryOf(table[q * size + k]);
    });
  }
  return Math.max(...action.map(Math.abs));
}

/**
 * For any semidefinite G, a sum of magnitudes is at most trace(G) times the largest eigenvalue of
 * some `magnitudes`, and the largest entry is at least trace(G) times the least eigenvalue of any
 * mean of `products`. The means tried are those of the most energetic functions.
 */
function anyShapeCancellation({ products, magnitudes }: TableNorms, dimension: number): number {
  const total = new Float64Array(dimension ** 2);
  let least = 0;
  products
    .toSorted((a, b) => traceOf(b) - traceOf(a))
    .forEach((matrix, k) => {
      matrix.forEach((entry, i) => (total[i] += entry));
      least = Math.max(least, extremeEigenvalues(total, dimension)[0] / (k + 1));
    });
  return Math.max(...magnitudes.map((matrix) => extremeEigenvalues(matrix, dimension)[1])) / least;
}

/** kappa_A of the diffusion matrix of an affine cell with this G, judged by the diagonal. */
export function cancellationFor({ products, magnitudes }: TableNorms, metric: Float64Array): number {
  const absolute = metric.map(Math.abs);
  const largest = (matrices: Float64Array[], weights: Float64Array): number =>
    Math.max(...matrices.map((matrix) => innerProduct(matrix, weights)));
  return largest(magnitudes, absolute) / largest(products, metric);
}
