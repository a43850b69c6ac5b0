import { isConstant } from "../../model/expression/scalar";
import { facetNodes } from "../elements/lagrange";
import { cellRule, facetRule } from "../elements/quadrature";
import { type Form, formOf, operatorForm } from "../kernels/form";
import { loadDegree, transferDegree } from "../kernels/plan";
import { cellCount } from "../mesh/mesh";
import { facetsOf } from "../mesh/topology";
import type { Discretization } from "./discretization";

/** A form, and the cells over which, or over one facet of which, it is integrated. */
export interface Integral {
  form: Form;
  cells: Int32Array;
}

export interface Integrals {
  /** Of the left side. The first is over the cells, the others over Robin facets. */
  operator: Integral[];
  /** Of the source and the fluxes. */
  load: Integral[];
}

export function integralsOf(discretization: Discretization): Integrals {
  const { equation, coefficients, space } = discretization;
  const { element, mesh } = space;
  const cells = new Int32Array(cellCount(mesh)).map((_, cell) => cell);
  const operator: Integral[] = [{ form: operatorForm(equation, element), cells }];
  const load: Integral[] = [];
  if (!isConstant(equation.source, 0)) {
    const rule = cellRule(mesh.shape, loadDegree(equation.source, element));
    load.push({
      form: formOf(element, rule, { factor: { coefficient: coefficients.source, component: 0 } }),
      cells,
    });
  }
  equation.conditions.forEach((condition, index) => {
    if (condition.kind !== "flux") return;
    const { transfer, flux } = condition;
    if (!isConstant(transfer, 0))
      operator.push(...overFacets(discretization, index, 0, transferDegree(transfer, element)));
    if (!isConstant(flux, 0)) load.push(...overFacets(discretization, index, 1, loadDegree(flux, element)));
  });
  return { operator, load };
}

/** One integral for each facet of the reference cell on which a condition holds somewhere. */
function overFacets(
  { space, coefficients, facetConditions }: Discretization,
  condition: number,
  component: number,
  degree: number,
): Integral[] {
  const { element, mesh } = space;
  const facets = facetsOf(mesh);
  const nodes = facetNodes(element);
  const cells = nodes.map((): number[] => []);
  facetConditions.forEach((holds, facet) => {
    if (holds === condition) cells[facets.local[2 * facet]].push(facets.cells[2 * facet]);
  });
  const factor = { coefficient: coefficients.conditions[condition], component };
  return cells.flatMap((own, facet) => {
    if (own.length === 0) return [];
    const form = formOf(element, facetRule(mesh.shape, facet, degree), { factor, facet }, nodes[facet]);
    return [{ form, cells: Int32Array.from(own) }];
  });
}
