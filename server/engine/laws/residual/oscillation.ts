import { polynomialDegree } from "../../assembly/coefficients";
import { facetsUnder, onFacet } from "../../assembly/boundary";
import { CellMap, facetMaps } from "../../elements/cell-map";
import { orthonormalBasis } from "../../elements/polynomials";
import { cellRule, facetRule, type Rule, simplexRule } from "../../elements/quadrature";
import { cellCount } from "../../mesh/mesh";
import { cellDiameter } from "../../mesh/geometry";
import { poincareConstant, sampledNorm } from "./norms";
import type { Measure } from "./reconstruction";

/**
 * For each cell, a bound on how the source and the given fluxes, less their projections on a degree, act on a v with
 * |grad v|_p = 1 there. Both remainders have mean 0, so v may lose its mean too.
 */
export function oscillationOf(
  { discretization, p, q, monitor }: Pick<Measure, "discretization" | "p" | "q" | "monitor">,
  degree: number,
  ruleDegree: number,
): Float64Array {
  const { space, equation, coefficients, facetConditions } = discretization;
  const { mesh } = space;
  const { shape, dimension: d } = mesh;
  const cells = new Float64Array(cellCount(mesh));
  const poincare = poincareConstant(p, d);
  const rule = cellRule(shape, ruleDegree);
  const map = new CellMap(mesh, rule);
  if (polynomialDegree([equation.source]) > degree) {
    const missed = remainderNorm(rule, d, degree, q);
    for (let cell = 0; cell < cells.length; cell++) {
      const source = coefficients.source.at(map.moveTo(cell));
      cells[cell] = poincare * cellDiameter(mesh, cell) * missed(source, 1, map.measures[0]);
      if (cell % 1024 === 0) monitor.tick();
    }
  }

  // The divergence theorem for |v|^p (x - opposite vertex) gives |v|_{p,F} <= trace h (|F| / |K|)^(1/p) |grad v|_p.
  const trace = poincare * (1 + p / (d * poincare)) ** (1 / p);
  // These facets are few, and |.|^q has a kink wherever the remainder changes sign.
  const facetDegree = (d === 3 ? 2 : 4) * ruleDegree;
  const sides = facetMaps(mesh, (facet) => facetRule(shape, facet, facetDegree));
  equation.conditions.forEach((condition, index) => {
    if (condition.kind !== "flux" || polynomialDegree([condition.flux]) <= degree) return;
    const missed = remainderNorm(simplexRule(d - 1, facetDegree), d - 1, degree, q);
    for (const facet of facetsUnder(facetConditions, index)) {
      const side = onFacet(sides, facet);
      const ratio = (d * side.measures[0]) / map.moveTo(side.cell).measures[0];
      const norm = missed(coefficients.conditions[index].at(side), 2, side.measures[0]);
      cells[side.cell] += trace * cellDiameter(mesh, side.cell) * ratio ** (1 / p) * norm;
    }
  });
  return cells;
}

/** Makes the L^q norm of a datum less its L2 projection. The datum is the last of `components` at each point. */
function remainderNorm(
  rule: Rule,
  dimension: number,
  degree: number,
  q: number,
): (data: Float64Array, components: number, measure: number) => number {
  const { count, weights } = rule;
  const { size, values } = orthonormalBasis(dimension, degree, rule);
  const rest = new Float64Array(count);
  return (data, components, measure) => {
    for (let at = 0; at < count; at++) rest[at] = data[(at + 1) * components - 1];
    for (let k = 0; k < size; k++) {
      let moment = 0;
      for (let at = 0; at < count; at++) moment += weights[at] * rest[at] * values[at * size + k];
      for (let at = 0; at < count; at++) rest[at] -= moment * values[at * size + k];
    }
    for (let at = 0; at < count; at++) rest[at] *= rest[at];
    return sampledNorm(rest, weights, measure, q);
  };
}
