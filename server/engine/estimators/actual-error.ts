import { differentiate } from "../../model/expression/derivative";
import { constant } from "../../model/expression/scalar";
import type { Problem } from "../../model/problem";
import { Coefficient, dataDegree } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { CellMap } from "../elements/cell-map";
import { type Element, lagrangeElement } from "../elements/lagrange";
import { cellRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import { singleCell } from "../kernels/form";
import { product } from "../linalg/dense";
import { halves, longestEdge, type Piece, pieceOf } from "../mesh/pieces";
import { referenceCell, upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import {
  cellNorms,
  energyRuleDegree,
  type FieldAt,
  interiorEnergy,
  rootSumSquare,
  roundingNoise,
} from "./energy";

type Exact = NonNullable<Problem["exact"]>;

/** Of the squared error: cells where two rules differ by more are integrated again, piece by piece. */
const TOLERANCE = 1e-7;
/** Of its distance from the origin. Coordinates resolve no smaller piece. */
const SMALLEST_PIECE = 1e-11;
const POINT_BUDGET = 400_000;
const MOST_CUTS = 3000;

/** A piece of a cell, with the function's values at its own nodes. */
interface Part {
  cell: number;
  piece: Piece;
  values: Float64Array;
  energy?: number;
  doubt: number;
}

/** The exact solution and three derivatives, of which those along the first `axes` are not 0. */
export function exactField({ value, range }: Exact, dimension: number, axes = dimension): Coefficient {
  const slopes = upTo(3).map((axis) => (axis < axes ? differentiate(value, axis) : constant(0)));
  return new Coefficient([value, ...slopes], "The exact solution or its gradient", range, dimension);
}

/** The degree of the polynomials that a first rule takes the error for. */
export const resolvedDegree = (exact: Exact, degree: number): number =>
  Math.max(degree, Math.min(dataDegree([exact.value], degree), degree + 3));

/** For each cell, the energy norm of exact - v. */
export function actualErrors(
  discretization: Discretization,
  exact: Exact,
  values: Float64Array,
  monitor: Monitor,
  tolerance = TOLERANCE,
): Float64Array {
  const { space, equation } = discretization;
  const { dimension } = space.mesh;
  const known = exactField(exact, dimension, equation.class === "projection" ? 0 : dimension);
  const errorOf =
    (within: Space, nodal: Float64Array): FieldAt =>
    (map) => {
      const { solution } = map.evaluate(within, nodal);
      const truth = known.at(map);
      for (let entry = 0; entry < solution.length; entry++) solution[entry] -= truth[entry];
      return solution;
    };
  const measure: ErrorMeasure = {
    degree: energyRuleDegree(discretization, resolvedDegree(exact, space.element.degree)),
    noise: roundingNoise(discretization, values, monitor),
    onCells: (degree) => cellNorms(discretization, errorOf(space, values), degree, monitor),
    squaredOn: (map, weights, within, nodal) =>
      interiorEnergy(discretization, map, weights, errorOf(within, nodal)),
  };
  return settledErrors(space, values, measure, monitor, tolerance);
}

/** An error whose square is an integral. */
export interface ErrorMeasure {
  /** Of the first rule. */
  degree: number;
  /** Errors below this are rounding. */
  noise: number;
  /** The error on each cell, by a rule of this degree. */
  onCells(degree: number): Float64Array;
  /** Its square on a map's cell, for a function of a space on the map's mesh. */
  squaredOn(map: CellMap, weights: Float64Array, space: Space, values: Float64Array): number;
}

/**
 * The error on each cell. A fixed rule misses much of it at a corner singularity, so the pieces
 * where two rules disagree most are halved until they agree.
 */
export function settledErrors(
  space: Space,
  values: Float64Array,
  measure: ErrorMeasure,
  monitor: Monitor,
  tolerance = TOLERANCE,
): Float64Array {
  const { mesh, element } = space;
  const { degree, noise } = measure;
  const [norms, coarse] = [measure.onCells(degree), measure.onCells(degree - 2)];

  const rule = cellRule(mesh.shape, degree);
  const map = new CellMap(singleCell(mesh.shape, pieceOf(mesh, 0).flat()), rule);
  const alone: Space = {
    mesh: map.mesh,
    element,
    size: element.size,
    dofs: Int32Array.from(upTo(element.size)),
  };
  const energyOn = (part: Omit<Part, "doubt">): number => {
    map.mesh.coordinates.set(part.piece.flat());
    map.mesh.cellGroups[0] = mesh.cellGroups[part.cell];
    return measure.squaredOn(map.moveTo(0), rule.weights, alone, part.values);
  };
  const valuesOn = (cell: number): Float64Array =>
    Float64Array.from(alone.dofs, (node) => values[space.dofs[cell * element.size + node]]);

  let squared = rootSumSquare(norms) ** 2;
  const allowed = (): number => Math.max(tolerance * squared, noise * Math.sqrt(squared));
  const doubts = norms.map((norm, cell) => Math.abs(norm ** 2 - coarse[cell] ** 2));
  const steps = Math.min(MOST_CUTS, Math.floor(POINT_BUDGET / (2 * rule.count * Math.sqrt(element.size))));
  const open: Part[] = upTo(norms.length)
    .filter((cell) => doubts[cell] > allowed())
    .sort((a, b) => doubts[a] - doubts[b])
    .slice(-steps)
    .map((cell) => ({ cell, piece: pieceOf(mesh, cell), values: valuesOn(cell), doubt: doubts[cell] }));
  const split = splitter(element);
  for (let step = 0; step < steps && open.length > 0; step++) {
    let worst = 0;
    for (let index = 1; index < open.length; index++)
      if (open[index].doubt > open[worst].doubt) worst = index;
    const [part] = open.splice(worst, 1);
    if (part.doubt <= allowed()) break;
    const parts = split(part);
    if (parts.length === 0) continue;
    const energies = parts.map(energyOn);
    const change = energies[0] + energies[1] - (part.energy ?? energyOn(part));
    norms[part.cell] = Math.sqrt(Math.max(0, norms[part.cell] ** 2 + change));
    squared = Math.max(0, squared + change);
    // One cut may run along the singularity and change nothing, so a doubt fades only gradually.
    const doubt = Math.max(Math.abs(change), part.doubt / 16);
    if (doubt > allowed()) open.push(...parts.map((half, k) => ({ ...half, energy: energies[k], doubt })));
    monitor.tick();
  }
  return norms;
}

/** Makes a function that halves a part, unless it is too small. */
function splitter(element: Element): (part: Part) => Omit<Part, "doubt">[] {
  const { shape, nodes, size } = element;
  const vertexBasis = lagrangeElement(shape, 1, "lobatto").tabulate(nodes).values;
  const restrictions = new Map<string, Float64Array[]>();
  return ({ cell, piece, values }) => {
    const edge = longestEdge(piece, shape);
    const [from, to] = edge.map((place) => piece[place]);
    const length = Math.hypot(...from.map((x, axis) => x - to[axis]));
    if (length < SMALLEST_PIECE * Math.max(Math.hypot(...from), 1e-30)) return [];
    const matrices =
      restrictions.get(edge.join()) ??
      halves(referenceCell(shape).vertices, shape, edge).map(
        (half) =>
          element.tabulate({
            count: size,
            points: product(vertexBasis, Float64Array.from(half.flat()), size),
          }).values,
      );
    restrictions.set(edge.join(), matrices);
    return halves(piece, shape, edge).map((half, k) => ({
      cell,
      piece: half,
      values: product(matrices[k], values, size),
    }));
  };
}
