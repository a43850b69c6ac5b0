// Norms of differences of fluxes and of gradients, on any space.
import { differentiate } from "../../../model/expression/derivative";
import type { Law } from "../../../model/law/law";
import type { Problem } from "../../../model/problem";
import { Coefficient } from "../../assembly/coefficients";
import { CellMap } from "../../elements/cell-map";
import { cellRule } from "../../elements/quadrature";
import { cellCount } from "../../mesh/mesh";
import { upTo } from "../../mesh/reference-cell";
import { LawFlux, variesInCells } from "../point-law";
import { gradientsOf } from "../step";
import { sampledNorm, squaredSums, wholeNorm } from "./norms";
import type { Measure } from "./reconstruction";

/** Gives two vector fields at the points of a map. */
type Pair = (map: CellMap) => [Float64Array, Float64Array];

/** The norm of their difference on each cell. `pairFor` is told the number of points. */
export function cellwiseNorms(
  { discretization, monitor }: Measure,
  ruleDegree: number,
  exponent: number,
  pairFor: (count: number) => Pair,
): Float64Array {
  const { mesh } = discretization.space;
  const rule = cellRule(mesh.shape, ruleDegree);
  const [map, pair, squares] = [new CellMap(mesh, rule), pairFor(rule.count), new Float64Array(rule.count)];
  return new Float64Array(cellCount(mesh)).map((_, cell) => {
    const [a, b] = pair(map.moveTo(cell));
    if (cell % 1024 === 0) monitor.tick();
    return sampledNorm(squaredSums(a, -1, b, squares), rule.weights, map.measures[0], exponent);
  });
}

/** |A(grad a) - A(grad b)|_q on each cell. */
export function fluxDistances(measure: Measure, law: Law, a: Float64Array, b: Float64Array): Float64Array {
  const { space } = measure.discretization;
  const { dimension } = space.mesh;
  const { degree } = space.element;
  const flux = new LawFlux(law, dimension);
  return cellwiseNorms(
    measure,
    degree === 1 && !variesInCells(law) ? 0 : 2 * degree + 2,
    measure.q,
    (count) => {
      const [ofA, ofB] = [new Float64Array(count * dimension), new Float64Array(count * dimension)];
      return (map) => [
        flux.at(map, gradientsOf(map.evaluate(space, a), ofA), ofA),
        flux.at(map, gradientsOf(map.evaluate(space, b), ofB), ofB),
      ];
    },
  );
}

/** From `exact`: the distance of the fluxes in L^q, and of the gradients in L^p. */
export function exactDistances(
  measure: Measure,
  law: Law,
  exact: NonNullable<Problem["exact"]>,
  values: Float64Array,
): { flux: number; gradient: number } {
  const { discretization, p, q } = measure;
  const { space } = discretization;
  const { dimension } = space.mesh;
  const slopes = upTo(dimension).map((axis) => differentiate(exact.value, axis));
  const known = new Coefficient(slopes, "The exact solution's gradient", exact.range, dimension);
  const distance = (exponent: number, flux?: LawFlux): number => {
    const cells = cellwiseNorms(measure, 2 * space.element.degree + 7, exponent, (count) => {
      const [own, truth] = [new Float64Array(count * dimension), new Float64Array(count * dimension)];
      return (map) => {
        gradientsOf(map.evaluate(space, values), own);
        return flux ? [flux.at(map, own, own), flux.at(map, known.at(map), truth)] : [own, known.at(map)];
      };
    });
    return wholeNorm(cells, exponent);
  };
  return { flux: distance(q, new LawFlux(law, dimension)), gradient: distance(p) };
}
