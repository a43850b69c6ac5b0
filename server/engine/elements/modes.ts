// A simplex's polynomials in the coefficients of `orthonormalBasis`, their modes. A norm is then a sum of squares.
import { linearMap, type LinearMap } from "../linalg/unrolled";
import { type Element, lagrangeElement, type NodeFamily } from "./lagrange";
import { orthonormalBasis } from "./polynomials";
import { cellRule, type Rule, weightedProducts } from "./quadrature";
import { lattice, memoized } from "./table";

export const modeCount = (dimension: number, degree: number): number =>
  lattice(dimension, degree, true).length;

/** The modes up to a degree of each function of a table, one row for each mode. */
export function modesOf(rule: Rule, degree: number, table: Float64Array): Float64Array {
  return weightedProducts(
    rule,
    orthonormalBasis(rule.points.length / rule.count, degree, rule).values,
    table,
  );
}

/** Matrices with as many columns each, one under another. */
export function stacked(blocks: Float64Array[]): Float64Array {
  const whole = new Float64Array(blocks.reduce((length, block) => length + block.length, 0));
  blocks.reduce((at, block) => (whole.set(block, at), at + block.length), 0);
  return whole;
}

/** From the values at an element's nodes to modes. */
export interface NodalModes {
  values: LinearMap;
  /** Of each derivative on the reference cell. Subtract one node's value from all, to keep them accurate. */
  slopes: LinearMap;
  slopeCount: number;
}

const ofLagrange = memoized((shape: Element["shape"], degree: number, family: NodeFamily): NodalModes => {
  const rule = cellRule(shape, 2 * degree);
  const { size, values, derivatives } = lagrangeElement(shape, degree, family).tabulate(rule);
  const slopeCount = modeCount(derivatives.length, degree - 1);
  const slopes = stacked(derivatives.map((table) => modesOf(rule, degree - 1, table)));
  return {
    values: linearMap(modesOf(rule, degree, values), size),
    slopes: linearMap(slopes, derivatives.length * slopeCount),
    slopeCount,
  };
});

export const nodalModes = ({ shape, degree, family }: Element): NodalModes =>
  ofLagrange(shape, degree, family);
