import { isConstant } from "../../model/expression/scalar";
import { DiagnosticError } from "../../report/diagnostic";
import { NO_CONDITION } from "../assembly/boundary";
import { type Discretization, isDirichlet, pinned } from "../assembly/discretization";
import { ANCHORED, type Floating, floatingOn } from "../assembly/floating";
import { withLeftovers } from "../assembly/supplies";
import { CellMap, facetMaps, pointLabel } from "../elements/cell-map";
import { isNonconforming } from "../elements/lagrange";
import { cellRule, facetRule } from "../elements/quadrature";
import { cellCount, type Mesh } from "../mesh/mesh";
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
  /** The root of a floating piece takes nothing, so the imbalance there must sum to zero. */
  floating?: Floating;
}

const UNSEEN = -2;

/** Ends the run if a piece of the mesh has neither a root nor a pin, for then the solution is not unique. */
export function drainageOf(discretization: Discretization): Drainage {
  const { floating, equation, space } = discretization;
  const { anchored, ...forest } = forestOf(discretization);
  if (floating || anchored === forest.order.length) return { ...forest, floating };

  const isWhole = anchored === 0 && forest.parent.indexOf(NO_CELL) === forest.parent.lastIndexOf(NO_CELL);
  const where = isWhole ? "" : onPieceOf(space.mesh, forest.order[anchored]);
  const name = equation.unknown;
  const otherwise = isNonconforming(space.element)
    ? ", or use `lagrange` elements, which take the solution with zero mean"
    : ", or add a Robin or reaction term";
  const why =
    equation.convection.length > 0
      ? " With convection, none is chosen for you."
      : isNonconforming(space.element)
        ? ""
        : " Pieces that touch without sharing a side do not fix each other's level.";
  const message = `Nothing fixes the level of ${name}${where}: any constant can be added to a solution.${why} Fix its value on a side, as in \`${name} = 0 on boundary\`${otherwise}.`;
  throw new DiagnosticError("not-unique", message, equation.range);
}

/** Names a piece in a message, by one of its cells. */
export function onPieceOf(mesh: Mesh, cell: number): string {
  const { points } = new CellMap(mesh, cellRule(mesh.shape, 0)).moveTo(cell);
  return ` on the piece of the mesh near ${pointLabel(points, 0, mesh.dimension)}`;
}

/** Pins each piece that has only fluxes given. With convection the condition for a solution is another, so none is. */
export function withPins(discretization: Discretization): Discretization {
  const { space, equation } = discretization;
  if (equation.convection.length > 0) return discretization;
  const { order, parent, anchored } = forestOf(discretization);
  if (anchored === order.length) return discretization;
  const pieceOfCell = new Int32Array(order.length).fill(ANCHORED);
  let count = 0;
  for (const cell of order.subarray(anchored))
    pieceOfCell[cell] = parent[cell] === NO_CELL ? count++ : pieceOfCell[parent[cell]];
  const floating = floatingOn(space, pieceOfCell, count);
  if (!floating) return discretization;
  // Laws and finite volumes sum their own loads.
  const hasOwnLoad = equation.law !== undefined || isNonconforming(space.element);
  return pinned(discretization, hasOwnLoad ? floating : withLeftovers(discretization, floating));
}

/** The first `anchored` cells of its order are those of the pieces that do not float. */
type Forest = Omit<Drainage, "floating"> & { anchored: number };

const forests = new WeakMap<Discretization, Forest>();

function forestOf(discretization: Discretization): Forest {
  const forest = forests.get(discretization) ?? plantForest(discretization);
  forests.set(discretization, forest);
  return forest;
}

function plantForest(discretization: Discretization): Forest {
  const { space, facets } = discretization;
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
  const anchored = length;
  for (let cell = 0; length < cells; cell++) {
    visit(cell, NO_CELL);
    grow();
  }
  return { order, parent, absorbing, anchored };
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
