import type { Equation } from "../../model/problem";
import type { Reals } from "../arithmetic/real";
import { type Coefficient, coefficientsOf } from "../assembly/coefficients";
import type { Element } from "../elements/lagrange";
import type { Rule } from "../elements/quadrature";
import { type Mesh, NO_GROUP, type Shape, verticesPerCell } from "../mesh/mesh";
import { referenceCell, upTo } from "../mesh/reference-cell";
import { hasMass, operatorRule } from "./plan";

/** One product B_s C_st B_t^T: the indices of its two tables, and of its row of weights C. */
export interface Term {
  test: number;
  trial: number;
  weight: number;
}

/** The data of an integral of K grad(u) . grad(v) + b . grad(u) v + z u v. */
export interface FormData {
  diffusion?: Coefficient;
  /** Only beside diffusion. */
  convection?: Coefficient;
  /** z is this component of this coefficient. */
  factor?: { coefficient: Coefficient; component: number };
  /** The reference cell's facet, if the integral is over one. */
  facet?: number;
}

/**
 * An integral over a cell as matrix products, A = sum over terms of B_s C_st B_t^T (Croci and Wells
 * 2024, (32)). The weights C of a cell hold row `weight` at point q in entry `weight * rule.count + q`.
 */
export interface Form extends FormData {
  rule: Rule;
  /** The element's nodes whose functions take part. */
  nodes: number[];
  /** B in fp64: the derivatives, then the values. Function k at point q is entry `k * rule.count + q`. */
  tables: Float64Array[];
  /** In the order in which they are summed: by test table, then by trial table. */
  terms: Term[];
  /** Of rows of C: those of K, where C_st and C_ts share one, then those of b, then that of z. */
  weightRows: number;
}

/** Integrates a form cell by cell. The next call overwrites the result of the last. */
export interface Kernel {
  form: Form;
  /** By rows, one for each of the form's nodes. */
  matrix(cell: number): Reals;
  /** The integrals of z v, for a form without diffusion. */
  load(cell: number): Reals;
}

/** The row of C_st: the lower triangle, row by row. */
export const weightRow = (s: number, t: number): number => (s < t ? weightRow(t, s) : (s * (s + 1)) / 2 + t);

export function formOf(element: Element, rule: Rule, data: FormData, nodes = upTo(element.size)): Form {
  const { values, derivatives, size, count } = element.tabulate(rule);
  const directions = data.diffusion ? derivatives.length : 0;
  const terms = upTo(directions).flatMap((test) =>
    upTo(directions).map((trial) => ({ test, trial, weight: weightRow(test, trial) })),
  );
  const diffusionRows = weightRow(directions, 0);
  const againstValues = [...upTo(data.convection ? directions : 0), ...(data.factor ? [directions] : [])];
  terms.push(
    ...againstValues.map((trial, row) => ({ test: directions, trial, weight: diffusionRows + row })),
  );
  const tables = [...derivatives.slice(0, directions), ...(againstValues.length > 0 ? [values] : [])].map(
    (byPoint) => {
      const byFunction = new Float64Array(nodes.length * count);
      nodes.forEach((node, k) => {
        for (let q = 0; q < count; q++) byFunction[k * count + q] = byPoint[q * size + node];
      });
      return byFunction;
    },
  );
  return { ...data, rule, nodes, tables, terms, weightRows: diffusionRows + againstValues.length };
}

/** The cell integrals of an equation's left side. */
export function operatorForm(
  equation: Equation,
  element: Element,
  rule = operatorRule(equation, element),
): Form {
  const { diffusion, convection, reaction } = coefficientsOf(
    equation,
    referenceCell(element.shape).dimension,
  );
  return formOf(element, rule, {
    diffusion: diffusion.components > 0 ? diffusion : undefined,
    convection: convection.components > 0 ? convection : undefined,
    factor: hasMass(equation) ? { coefficient: reaction, component: 0 } : undefined,
  });
}

/** The mesh whose cell 0 has these vertices, so that a kernel can run on one cell alone. */
export function singleCell(shape: Shape, vertices: ArrayLike<number>, group = NO_GROUP): Mesh {
  return {
    shape,
    dimension: referenceCell(shape).dimension,
    coordinates: Float64Array.from(vertices),
    cells: Int32Array.from(upTo(verticesPerCell(shape))),
    cellGroups: Int32Array.of(group),
    taggedFacets: new Int32Array(),
    facetGroups: new Int32Array(),
    regions: [],
    sides: [],
  };
}
