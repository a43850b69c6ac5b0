import { isConstant } from "../../model/expression/scalar";
import { type Element, facetNodes, isNonconforming } from "../elements/lagrange";
import { cellRule, facetRule } from "../elements/quadrature";
import { type Form, formOf, operatorForm } from "../kernels/form";
import { loadDegree, transferDegree } from "../kernels/plan";
import { countingUp } from "../linalg/index-lists";
import { cellCount } from "../mesh/mesh";
import { facetsOf } from "../mesh/topology";
import { facetsUnder } from "./boundary";
import type { Coefficient } from "./coefficients";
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
  const {
    equation,
    coefficients,
    space: { element, mesh },
  } = discretization;
  const cells = countingUp(new Int32Array(cellCount(mesh)));
  const ofSource = sourceForm(coefficients.source, element);
  const { operator, load } = facetIntegrals(discretization);
  return {
    operator: [{ form: operatorForm(equation, element), cells }, ...operator],
    load: ofSource ? [{ form: ofSource, cells }, ...load] : load,
  };
}

/** Absent if there is no source. */
export function sourceForm(coefficient: Coefficient, element: Element): Form | undefined {
  const [source] = coefficient.scalars;
  if (isConstant(source, 0)) return undefined;
  const rule = cellRule(element.shape, loadDegree(source, element));
  const form = formOf(element, rule, { factor: { coefficient, component: 0 } });
  // The explicit flux needs the source's cell means (Ern and Vohralík 2012, (6.1)), so each function counts by its mean.
  return isNonconforming(element)
    ? { ...form, tables: form.tables.map((table) => table.map(() => 1 / element.size)) }
    : form;
}

/** Those of the flux conditions. */
export function facetIntegrals(discretization: Discretization): Integrals {
  const {
    equation,
    space: { element },
  } = discretization;
  const { operator, load }: Integrals = { operator: [], load: [] };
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
  for (const facet of facetsUnder(facetConditions, condition))
    cells[facets.local[2 * facet]].push(facets.cells[2 * facet]);
  const factor = { coefficient: coefficients.conditions[condition], component };
  return cells.flatMap((own, facet) => {
    if (own.length === 0) return [];
    const form = formOf(element, facetRule(mesh.shape, facet, degree), { factor, facet }, nodes[facet]);
    return [{ form, cells: Int32Array.from(own) }];
  });
}
