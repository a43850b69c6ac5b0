// The one-dimensional tables of ADER-DG, in fp64 (Marot-Lassauzaie and Bader 2025, equations 2, 6 and 9).
import { cellRule } from "../elements/quadrature";
import { memoized } from "../elements/table";
import { inverse } from "../linalg/dense";

/** By rows. */
export type Weights = number[][];

/** Of the Lagrange polynomials phi_i on the Gauss-Legendre nodes of [0, 1], which serve space and time alike. */
export interface AderTables {
  nodes: number[];
  weights: number[];
  /** phi_j'(node i). */
  derivative: Weights;
  /** phi_i(0) and phi_i(1). */
  ends: Weights;
  /** `ends` over the weights: what a flux through an end adds to each node. */
  lifts: Weights;
  /** The weak derivative, w_k phi_i'(node k) / w_i. */
  stiffness: Weights;
  /** The inverse of the time derivative that is upwinded at the start of a step. */
  timeInverse: Weights;
}

export const lagrangeValues = (nodes: number[], x: number): number[] =>
  nodes.map((node, i) =>
    nodes.reduce((product, other, k) => (k === i ? product : (product * (x - other)) / (node - other)), 1),
  );

function slope(nodes: number[], i: number, j: number): number {
  if (i === j) return nodes.reduce((sum, other, k) => (k === i ? sum : sum + 1 / (nodes[i] - other)), 0);
  const spread = (at: number): number =>
    nodes.reduce((product, other, k) => (k === at ? product : product * (nodes[at] - other)), 1);
  return spread(i) / spread(j) / (nodes[i] - nodes[j]);
}

export const aderTables = memoized((degree: number): AderTables => {
  const rule = cellRule("interval", 2 * degree);
  const [nodes, weights] = [[...rule.points], [...rule.weights]];
  const square = (entry: (i: number, j: number) => number): Weights =>
    nodes.map((_, i) => nodes.map((_, j) => entry(i, j)));
  const derivative = square((i, j) => slope(nodes, i, j));
  const ends = [0, 1].map((x) => lagrangeValues(nodes, x));
  const inTime = square((k, l) => ends[1][k] * ends[1][l] - weights[l] * derivative[l][k]);
  const inverted = inverse(Float64Array.from(inTime.flat()), nodes.length);
  return {
    nodes,
    weights,
    derivative,
    ends,
    lifts: ends.map((end) => end.map((value, i) => value / weights[i])),
    stiffness: square((i, k) => (weights[k] * derivative[k][i]) / weights[i]),
    timeInverse: square((i, j) => inverted[i * nodes.length + j]),
  };
});
