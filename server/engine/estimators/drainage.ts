import { isConstant } from "../../model/expression/scalar";
import { DiagnosticError } from "../../report/diagnostic";
import { NO_CONDITION } from "../assembly/boundary";
import { type Discretization, isDirichlet } from "../assembly/discretization";
import { CellMap, facetMaps, pointLabel } from "../elements/cell-map";
import { isNonconforming } from "../elements/lagrange";
import { cellRule, facetRule } from "../elements/quadrature";
import { cellCount } from "../mesh/mesh";
import { type Facets, NO_CELL } from "../mesh/topology";
import { fluxCondition } from "./residual";

/**
 * A forest of the cells, each tree rooted where the equation pins the solution down: at a Dirichlet
 * facet, else at a Robin facet or a cell with reaction. Any imbalance can flow along it to a root.
 */
export interface Drainage {
  /** Each cell after its parent. */
  order: Int32Array;
  /** NO_CELL for a root. */
  parent: Int32Array;
  /** The roots that have no Dirichlet facet. */
  absorbing: Set<number>;
}

const UNSEEN = -2;

/** Ends the run if a piece of the mesh has no root, for then the solution is not unique. */
export function drainageOf(discretization: Discretization): Drainage {
  const { space, facets, equation } = discretization;
  const cells = cellCount(space.mesh);
  const order = new Int32Array(cells);
  const parent = new Int32Array(cells).fill(UNSEEN);
  let [length, next] = [0, 0];
  const visit = (cell: number, from: number): void => {
    if (cell === NO_CELL || parent[cell] !== UNSEEN) return;
    parent[cell] = from;
    order[length++] = cell;
  };
  const grow = (): void => {
    next = length = growForest(facets, order, parent, next, length);
  };

  for (const facet of dirichletFacets(discretization)) {
    visit(facets.cells[2 * facet], NO_CELL);
    visit(facets.cells[2 * facet + 1], NO_CELL);
  }
  grow();
  const absorbing = new Set<number>();
  for (const cell of length < cells ? absorbingCells(discretization) : []) {
    if (parent[cell] === UNSEEN) absorbing.add(cell);
    visit(cell, NO_CELL);
    grow();
  }
  if (length === cells) return { order, parent, absorbing };

  const centre = new CellMap(space.mesh, cellRule(space.mesh.shape, 0)).moveTo(parent.indexOf(UNSEEN));
  const where =
    length === 0
      ? ""
      : ` on the piece of the mesh near ${pointLabel(centre.points, 0, space.mesh.dimension)}`;
  const name = equation.unknown;
  const message = `Nothing fixes the level of ${name}${where}: any constant can be added to a solution. Fix its value on a side, as in \`${name} = 0 on boundary\`${isNonconforming(space.element) ? "" : ", or add a Robin or reaction term"}.`;
  throw new DiagnosticError("not-unique", message, equation.range);
}

/** Breadth first, from a stretch of the order. Returns its new length. */
function growForest(
  { ofCell, perCell, cells }: Facets,
  order: Int32Array,
  parent: Int32Array,
  from: number,
  to: number,
): number {
  let length = to;
  for (let next = from; next < length; next++) {
    const cell = order[next];
    for (let place = cell * perCell; place < (cell + 1) * perCell; place++) {
      const other = cells[2 * ofCell[place]] + cells[2 * ofCell[place] + 1] - cell;
      if (other === NO_CELL || parent[other] !== UNSEEN) continue;
      parent[other] = cell;
      order[length++] = other;
    }
  }
  return length;
}

const knownFacets = new WeakMap<Int32Array, number[]>();

export function dirichletFacets(discretization: Discretization): number[] {
  const { facetConditions } = discretization;
  const facets = knownFacets.get(facetConditions) ?? conditionedFacets(facetConditions);
  knownFacets.set(facetConditions, facets);
  return facets.filter((facet) => isDirichlet(discretization, facet));
}

function conditionedFacets(facetConditions: Int32Array): number[] {
  const facets = [];
  for (let facet = 0; facet < facetConditions.length; facet++)
    if (facetConditions[facet] !== NO_CONDITION) facets.push(facet);
  return facets;
}

/** The cells with reaction or a Robin facet, those that absorb most first. */
function absorbingCells(discretization: Discretization): number[] {
  const { space, coefficients, equation } = discretization;
  const { mesh } = space;
  const degree = 2 * space.element.degree;
  const inside = new CellMap(mesh, cellRule(mesh.shape, degree));
  const sides = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, degree));
  const absorption = (map: CellMap, values: Float64Array, stride: number): number =>
    map.measures.reduce((sum, measure, q) => sum + (measure * Math.abs(values[q * stride])) / map.count, 0);
  const strengths = Float64Array.from(mesh.cellGroups, (_, cell) => {
    let strength = 0;
    if (!isConstant(equation.reaction, 0))
      strength += absorption(inside, coefficients.reaction.at(inside.moveTo(cell)), 1);
    sides.forEach((map, local) => {
      const condition = fluxCondition(discretization, cell, local);
      if (condition !== NO_CONDITION)
        strength += absorption(map, coefficients.conditions[condition].at(map.moveTo(cell)), 2);
    });
    return strength;
  });
  return [...strengths.keys()]
    .filter((cell) => strengths[cell] > 0)
    .sort((a, b) => strengths[b] - strengths[a]);
}
