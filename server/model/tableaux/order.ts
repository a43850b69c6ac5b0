import { MOST_ORDER } from "../catalogue/layers/runge-kutta";
import { butcherMatrix, dot, mapTableau, rowSums, type Tableau, times } from "./tableau";

/** A condition that is missed by less than this holds. */
const CONDITION_TOLERANCE = 1e-12;

export interface Order {
  order: number;
  /** The largest miss among the conditions of the next order; 0 if there are none. */
  miss: number;
}

/** A rooted tree, by its number of nodes, its density and its vector of stage weights (Butcher 1963). */
interface Tree {
  nodes: number;
  density: number;
  stages: number[];
}

/** In exact arithmetic: weights . stages = 1 / density must hold for each tree of up to that many nodes. */
export function classicalOrder(tableau: Tableau): Order {
  const matrix = butcherMatrix(tableau);
  const branches: Tree[] = [];
  function* grown(root: Tree, missing: number, firstBranch: number): Generator<Tree> {
    if (missing === 0) yield root;
    for (let k = firstBranch; k < branches.length && branches[k].nodes <= missing; k++) {
      const { nodes, density, stages } = branches[k];
      const product = root.stages.map((weight, i) => weight * stages[i]);
      yield* grown({ ...root, density: root.density * density, stages: product }, missing - nodes, k);
    }
  }
  for (let nodes = 1; nodes <= MOST_ORDER; nodes++) {
    const trees = [...grown({ nodes, density: nodes, stages: matrix.map(() => 1) }, nodes - 1, 0)];
    const miss = Math.max(
      ...trees.map(({ density, stages }) => Math.abs(dot(tableau.weights, stages) - 1 / density)),
    );
    if (!(miss <= CONDITION_TOLERANCE)) return { order: nodes - 1, miss };
    branches.push(...trees.map((tree) => ({ ...tree, stages: times(matrix, tree.stages) })));
  }
  return { order: MOST_ORDER, miss: 0 };
}

/**
 * The m and C_m of the error C_m eps dt^m that rounded rates cause. Rounding is not smooth, so nothing may
 * cancel: C_m = |b| |A|^(m-1) |low| 1 is the first of these that is not zero. m is infinite if all are.
 */
export function roundingOrder(tableau: Tableau): { order: number; constant: number } {
  const { low, weights } = mapTableau(tableau, Math.abs);
  const matrix = butcherMatrix(tableau).map((row) => row.map(Math.abs));
  let reach = rowSums(low);
  for (let order = 1; order <= weights.length; order++) {
    const constant = dot(weights, reach);
    if (constant > 0) return { order, constant };
    reach = times(matrix, reach);
  }
  return { order: Infinity, constant: 0 };
}

/** The m for a smooth perturbation of the rate, by the conditions up to 3 of Burnett, Gottlieb and Grant (2022). */
export function smoothOrder(tableau: Tableau): number {
  const { low, weights } = tableau;
  const matrix = butcherMatrix(tableau);
  const [nodes, lowNodes] = [matrix, low].map(rowSums);
  const vanishes = (x: number[]): boolean => Math.abs(dot(weights, x)) <= CONDITION_TOLERANCE;
  const third = [nodes, lowNodes].flatMap((x) => [times(low, x), x.map((entry, i) => entry * lowNodes[i])]);
  const order = !vanishes(lowNodes) ? 1 : [...third, times(matrix, lowNodes)].every(vanishes) ? 3 : 2;
  return Math.max(order, roundingOrder(tableau).order);
}
