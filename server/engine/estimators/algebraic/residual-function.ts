import { type Discretization, FIXED } from "../../assembly/discretization";
import { sumsOver } from "../../assembly/floating";
import type { CellMap } from "../../elements/cell-map";
import type { Element } from "../../elements/lagrange";
import { cellRule, weightedProducts } from "../../elements/quadrature";
import { inverse } from "../../linalg/dense";
import { upTo } from "../../mesh/reference-cell";

/** A discontinuous polynomial r with (r, phi_j) = R_j for each free basis function. */
export class ResidualFunction {
  /** For each cell, r |det J| at the element's nodes. */
  private readonly nodal: Float64Array;
  private readonly element: Element;

  /**
   * Papež (2016), chapter 5, (5.2). Each R_j is shared among the cells of phi_j in proportion to their
   * `weights`, which keeps it out of poor conductors.
   */
  constructor({ space, freeIndex, floating }: Discretization, residual: Float64Array, weights: Float64Array) {
    // A pin is no Dirichlet node. Its entry is the one that makes r vanish on the constants.
    const ofRow = (dof: number): number => (freeIndex[dof] === FIXED ? 0 : residual[freeIndex[dof]]);
    const sums = floating && sumsOver(floating.pieceOfNode, floating.pins.length, ofRow);
    const ofPins = new Map(sums && floating.pins.map((pin, piece) => [pin, -sums[piece]]));
    const { dofs, element } = space;
    const { size } = (this.element = element);
    const totals = new Float64Array(space.size);
    dofs.forEach((dof, place) => (totals[dof] += weights[Math.floor(place / size)]));
    const inverseOn = inverseMasses(element);
    const shares = new Float64Array(size);
    this.nodal = new Float64Array(dofs.length);
    for (let cell = 0, first = 0; first < dofs.length; cell++, first += size) {
      let fixed = "";
      for (let k = 0; k < size; k++) {
        const dof = dofs[first + k];
        const entry = freeIndex[dof] === FIXED ? ofPins.get(dof) : residual[freeIndex[dof]];
        if (entry === undefined) fixed += `${k},`;
        shares[k] = entry === undefined ? 0 : (entry * weights[cell]) / totals[dof];
      }
      const matrix = inverseOn(fixed);
      for (let k = 0; k < size; k++)
        for (let l = 0; l < size; l++) this.nodal[first + k] += matrix[k * size + l] * shares[l];
    }
  }

  /** Adds factor * r at a map's points. */
  addTo(out: Float64Array, map: CellMap, factor: number): void {
    const { size, values } = this.element.tabulate(map.reference);
    const first = map.cell * size;
    for (let q = 0; q < map.count; q++) {
      let value = 0;
      for (let k = 0; k < size; k++) value += this.nodal[first + k] * values[q * size + k];
      out[q] += (factor * value) / map.measures[q];
    }
  }
}

const knownInverses = new WeakMap<Element, Map<string, Float64Array>>();

/** Of the reference cell's mass matrix, with the rows and columns of the listed nodes made the identity's. */
export function inverseMasses(element: Element): (fixed: string) => Float64Array {
  const known = knownInverses.get(element) ?? new Map<string, Float64Array>();
  knownInverses.set(element, known);
  const invert = (fixed: string): Float64Array => {
    const { size, shape, degree } = element;
    const rule = cellRule(shape, 2 * degree);
    const { values } = element.tabulate(rule);
    const mass = weightedProducts(rule, values, values);
    for (const k of fixed.split(",").slice(0, -1).map(Number))
      for (const l of upTo(size)) mass[k * size + l] = mass[l * size + k] = Number(k === l);
    const inverted = inverse(mass, size);
    known.set(fixed, inverted);
    return inverted;
  };
  return (fixed) => known.get(fixed) ?? invert(fixed);
}
