// What the source and the given fluxes bring into each floating piece.

import { isConstant, type Scalar } from "../../model/expression/scalar";
import { CellMap, facetMaps } from "../elements/cell-map";
import { cellRule, facetRule, type Rule } from "../elements/quadrature";
import { loadDegree } from "../kernels/plan";
import { countingUp } from "../linalg/index-lists";
import { facetsUnder, onFacet } from "./boundary";
import type { Coefficient } from "./coefficients";
import type { Discretization } from "./discretization";
import { ANCHORED, type Floating } from "./floating";

/** The source, or the flux of one condition, integrated over each cell or facet of the floating pieces. */
export interface Supply {
  datum: Scalar;
  /** Absent for the source. */
  facets?: number[];
  cells: number[];
  integrals: Float64Array;
  /** Of the absolute value. */
  sizes: Float64Array;
  measures: Float64Array;
}

/** By rules that are `finer` by so many degrees than the assembly's. */
export function suppliesOf(
  discretization: Discretization,
  { pieceOfCell }: Floating,
  finer: number,
): Supply[] {
  const { equation, coefficients, space, facets, facetConditions } = discretization;
  const { mesh, element } = space;
  const floats = (cell: number): boolean => pieceOfCell[cell] !== ANCHORED;
  const supplies: Supply[] = [];
  if (!isConstant(equation.source, 0)) {
    const rule = cellRule(mesh.shape, loadDegree(equation.source, element) + finer);
    const map = new CellMap(mesh, rule);
    const cells = [...countingUp(new Int32Array(pieceOfCell.length)).filter(floats)];
    supplies.push(integrated(coefficients.source, rule, cells, (k) => map.moveTo(cells[k])));
  }
  equation.conditions.forEach((condition, index) => {
    if (condition.kind !== "flux" || isConstant(condition.flux, 0)) return;
    const ruleOn = (local: number): Rule =>
      facetRule(mesh.shape, local, loadDegree(condition.flux, element) + finer);
    const maps = facetMaps(mesh, ruleOn);
    const own = facetsUnder(facetConditions, index).filter((facet) => floats(facets.cells[2 * facet]));
    const cells = own.map((facet) => facets.cells[2 * facet]);
    const supply = integrated(coefficients.conditions[index], ruleOn(0), cells, (k) => onFacet(maps, own[k]));
    supplies.push({ ...supply, facets: own });
  });
  return supplies;
}

/** Of a coefficient's last component. */
function integrated(
  coefficient: Coefficient,
  { weights, count }: Rule,
  cells: number[],
  mapAt: (place: number) => CellMap,
): Supply {
  const { components, scalars } = coefficient;
  const [integrals, sizes, measures] = [0, 1, 2].map(() => new Float64Array(cells.length));
  for (let place = 0; place < cells.length; place++) {
    const map = mapAt(place);
    const values = coefficient.at(map);
    for (let q = 0; q < count; q++) {
      const weight = weights[q] * map.measures[q];
      const term = weight * values[(q + 1) * components - 1];
      integrals[place] += term;
      sizes[place] += Math.abs(term);
      measures[place] += weight;
    }
  }
  return { datum: scalars[components - 1], cells, integrals, sizes, measures };
}

/** For each piece, the sum of a term over the supplies' places. It is compensated, as large terms cancel in it. */
export function totalsOf(
  { pieceOfCell, pins }: Floating,
  supplies: Supply[],
  termOf: (supply: Supply, index: number) => ArrayLike<number>,
): number[] {
  const [sums, lost] = [0, 1].map(() => new Float64Array(pins.length));
  supplies.forEach((supply, index) => {
    const terms = termOf(supply, index);
    supply.cells.forEach((cell, place) => {
      const piece = pieceOfCell[cell];
      const [before, term] = [sums[piece], terms[place]];
      const sum = (sums[piece] += term);
      if (Number.isFinite(sum))
        lost[piece] += Math.abs(before) >= Math.abs(term) ? before - sum + term : term - sum + before;
    });
  });
  return pins.map((_, piece) => sums[piece] + lost[piece]);
}

/** Notes what the assembly's rules make of the load's sum. */
export function withLeftovers(discretization: Discretization, floating: Floating): Floating {
  const supplies = suppliesOf(discretization, floating, 0);
  const sizes = totalsOf(floating, supplies, (supply) => supply.sizes);
  const sums = totalsOf(floating, supplies, (supply) => supply.integrals);
  return { ...floating, leftovers: sums.map((sum, piece) => ({ sum, size: sizes[piece] })) };
}
