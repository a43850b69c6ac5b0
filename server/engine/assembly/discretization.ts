import type { Equation } from "../../model/problem";
import type { Diagnostic } from "../../report/diagnostic";
import { facetMaps } from "../elements/cell-map";
import { facetNodes } from "../elements/lagrange";
import type { Space } from "../elements/space";
import type { Points } from "../elements/table";
import type { VariableSpace } from "../elements/variable-degree";
import { shareable } from "../linalg/shareable";
import { multiply } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { type Facets, facetsOf } from "../mesh/topology";
import { assignConditions, facetsUnder, onFacet } from "./boundary";
import { type Coefficients, coefficientsOf } from "./coefficients";
import type { Floating } from "./floating";

export const FIXED = -1;

/** An equation on a space: all that is settled before any rounding. */
export interface Discretization {
  equation: Equation;
  coefficients: Coefficients;
  space: Space;
  facets: Facets;
  /** For each facet, an index into the equation's conditions, or NO_CONDITION. */
  facetConditions: Int32Array;
  /** For each unknown of the space, its row in the linear system, or FIXED. */
  freeIndex: Int32Array;
  freeCount: number;
  /** The interpolated Dirichlet data, and 0 at the free unknowns. */
  fixedValues: Float64Array;
  /** The Dirichlet data at the nodes, if `fixedValues` interpolates them with lower degrees. */
  interpolant?: Float64Array;
  /** If present, the linear system has its free unknowns and not those of `freeIndex`. */
  subspace?: Subspace;
  /** Present if the space only holds a function that is computed from so many unknowns. */
  unknowns?: number;
  /** Present if some pieces of the mesh have only fluxes given. Their pins are FIXED. */
  floating?: Floating;
  diagnostics: Diagnostic[];
}

/** A degree for each cell. The free values of the enclosing space are `embedding` x + `offset`. */
export interface Subspace {
  space: VariableSpace;
  /** The unknown of `space` for each row of the linear system. */
  free: Int32Array;
  embedding: SparseMatrix<Float64Array>;
  offset: Float64Array;
}

const enclosings = new WeakMap<Discretization, Discretization>();

/** With the same boundary values, and one degree throughout. */
export function enclosingOf(discretization: Discretization): Discretization {
  if (!discretization.subspace) return discretization;
  const enclosing = enclosings.get(discretization) ?? { ...discretization, subspace: undefined };
  enclosings.set(discretization, enclosing);
  return enclosing;
}

/** Constrained ones included. */
export const unknownCount = ({ space, subspace, unknowns }: Discretization): number =>
  unknowns ?? (subspace?.space ?? space).size;

export function discretize(equation: Equation, space: Space): Discretization {
  const { mesh, element, dofs } = space;
  const coefficients = coefficientsOf(equation, mesh.dimension);
  const { facetConditions, diagnostics } = assignConditions(mesh, equation.conditions);
  const nodesOn = facetNodes(element);
  const maps = facetMaps(mesh, (facet) => selected(element.nodes, nodesOn[facet], mesh.dimension));
  const facets = facetsOf(mesh);
  const freeIndex = shareable(Int32Array, space.size);
  const fixedValues = shareable(Float64Array, space.size);
  // Where two sides meet, the later line has the last word.
  equation.conditions.forEach(({ kind }, condition) => {
    if (kind !== "dirichlet") return;
    for (const facet of facetsUnder(facetConditions, condition)) {
      const map = onFacet(maps, facet);
      const values = coefficients.conditions[condition].at(map);
      nodesOn[facets.local[2 * facet]].forEach((node, k) => {
        const dof = dofs[map.cell * element.size + node];
        freeIndex[dof] = FIXED;
        fixedValues[dof] = values[k];
      });
    }
  });
  const freeCount = numberRows(freeIndex);
  return {
    equation,
    coefficients,
    space,
    facets,
    facetConditions,
    freeIndex,
    freeCount,
    fixedValues,
    diagnostics,
  };
}

/** With one more fixed unknown on each floating piece. */
export function pinned(discretization: Discretization, floating: Floating): Discretization {
  const freeIndex = shareable(Int32Array, discretization.freeIndex.length);
  freeIndex.set(discretization.freeIndex);
  for (const pin of floating.pins) freeIndex[pin] = FIXED;
  return { ...discretization, freeIndex, freeCount: numberRows(freeIndex), floating };
}

function numberRows(freeIndex: Int32Array): number {
  let count = 0;
  for (let dof = 0; dof < freeIndex.length; dof++) if (freeIndex[dof] !== FIXED) freeIndex[dof] = count++;
  return count;
}

function selected({ points }: Points, chosen: number[], dimension: number): Points {
  const coordinates = chosen.flatMap((q) => [...points.subarray(q * dimension, (q + 1) * dimension)]);
  return { count: chosen.length, points: Float64Array.from(coordinates) };
}

/** The values at all nodes, from a solution of the linear system. The fixed ones are 0 for an error or a correction. */
export function withFixedValues(
  { freeIndex, fixedValues, subspace }: Discretization,
  solution: Float64Array,
  fixed: "data" | "zero" = "data",
): Float64Array {
  const scale = fixed === "data" ? 1 : 0;
  const free = subspace
    ? multiply(subspace.embedding, solution).map((value, row) => value + scale * subspace.offset[row])
    : solution;
  const values = shareable(Float64Array, freeIndex.length);
  for (let dof = 0; dof < values.length; dof++)
    values[dof] = freeIndex[dof] === FIXED ? scale * fixedValues[dof] : free[freeIndex[dof]];
  return values;
}

/** What the linear system's unknowns are for a function with these values at all nodes. */
export function freeValues(
  { freeIndex, freeCount, subspace }: Discretization,
  values: Float64Array,
): Float64Array {
  if (subspace) {
    const own = multiply(subspace.space.interpolation, values);
    return Float64Array.from(subspace.free, (dof) => own[dof]);
  }
  const free = new Float64Array(freeCount);
  for (let dof = 0; dof < values.length; dof++)
    if (freeIndex[dof] !== FIXED) free[freeIndex[dof]] = values[dof];
  return free;
}

export function isDirichlet({ equation, facetConditions }: Discretization, facet: number): boolean {
  const condition = facetConditions[facet];
  return condition >= 0 && equation.conditions[condition].kind === "dirichlet";
}
