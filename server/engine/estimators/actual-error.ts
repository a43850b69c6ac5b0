import { differentiate } from "../../model/expression/derivative";
import { constant } from "../../model/expression/scalar";
import type { Problem } from "../../model/problem";
import { Coefficient, dataDegree } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { CellMap } from "../elements/cell-map";
import { lagrangeElement } from "../elements/lagrange";
import { cellRule, type Rule } from "../elements/quadrature";
import { product } from "../linalg/dense";
import { halves, type Piece } from "../mesh/pieces";
import { referenceCell, upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import { cellNorms, energyRuleDegree, type FieldAt, interiorEnergy, rootSumSquare } from "./energy";

/** Of the squared error: cells where two rules differ by more are integrated again, piece by piece. */
const TOLERANCE = 1e-7;
/** Per axis. Reference coordinates near 1 resolve no smaller piece. */
const HALVINGS = 40;
const POINT_BUDGET = 400_000;

/**
 * For each cell, the energy norm of exact - v. A fixed rule misses much of the error at a corner
 * singularity, so the pieces where two rules disagree most are halved until they agree.
 */
export function actualErrors(
  discretization: Discretization,
  exact: NonNullable<Problem["exact"]>,
  values: Float64Array,
  monitor: Monitor,
): Float64Array {
  const { space, equation } = discretization;
  const { mesh, element } = space;
  const slopes = upTo(3).map((axis) =>
    axis < mesh.dimension && equation.class !== "projection" ? differentiate(exact.value, axis) : constant(0),
  );
  const known = new Coefficient(
    [exact.value, ...slopes],
    "The exact solution or its gradient",
    exact.range,
    mesh.dimension,
  );
  const error: FieldAt = (map) => {
    const { solution } = map.evaluate(space, values);
    const truth = known.at(map);
    for (let entry = 0; entry < solution.length; entry++) solution[entry] -= truth[entry];
    return solution;
  };
  const resolved = Math.max(
    element.degree,
    Math.min(dataDegree([exact.value], element.degree), element.degree + 3),
  );
  const degree = energyRuleDegree(discretization, resolved);
  const norms = cellNorms(discretization, error, degree, monitor);
  const coarse = cellNorms(discretization, error, degree - 2, monitor);
  const rule = cellRule(mesh.shape, degree);
  const energyOn = ({ cell, piece, depth }: Omit<Part, "energy" | "doubt">): number => {
    const placed = ruleOn(piece, rule, mesh.shape);
    return (
      2 ** -depth *
      interiorEnergy(discretization, new CellMap(mesh, placed).moveTo(cell), rule.weights, error)
    );
  };

  const allowed = TOLERANCE * rootSumSquare(norms) ** 2;
  const doubts = norms.map((norm, cell) => Math.abs(norm ** 2 - coarse[cell] ** 2));
  const steps = Math.floor(POINT_BUDGET / (2 * rule.count * Math.sqrt(element.size)));
  const open: Part[] = upTo(norms.length)
    .filter((cell) => doubts[cell] > allowed)
    .sort((a, b) => doubts[a] - doubts[b])
    .slice(-steps)
    .map((cell) => ({ cell, piece: referenceCell(mesh.shape).vertices, depth: 0, doubt: doubts[cell] }));
  for (let step = 0; step < steps && open.length > 0; step++) {
    const worst = open.reduce((best, { doubt }, index) => (doubt > open[best].doubt ? index : best), 0);
    const [part] = open.splice(worst, 1);
    const parts = halves(part.piece, mesh.shape).map((piece) => ({
      cell: part.cell,
      piece,
      depth: part.depth + 1,
    }));
    const energies = parts.map(energyOn);
    const change = energies[0] + energies[1] - (part.energy ?? energyOn(part));
    norms[part.cell] = Math.sqrt(Math.max(0, norms[part.cell] ** 2 + change));
    // One cut may run along the singularity and change nothing, so a doubt fades only gradually.
    const doubt = Math.max(Math.abs(change), part.doubt / 16);
    if (doubt > allowed && part.depth < HALVINGS * mesh.dimension) {
      open.push(...parts.map((half, k) => ({ ...half, energy: energies[k], doubt })));
    }
    monitor.tick();
  }
  return norms;
}

/** A piece of a cell, in reference coordinates, that has been halved `depth` times. */
interface Part {
  cell: number;
  piece: Piece;
  depth: number;
  energy?: number;
  doubt: number;
}

function ruleOn(piece: Piece, rule: Rule, shape: Discretization["space"]["mesh"]["shape"]): Rule {
  const { values } = lagrangeElement(shape, 1, "lobatto").tabulate(rule);
  return { ...rule, points: product(values, Float64Array.from(piece.flat()), rule.count) };
}
