// With only fluxes given, a solution exists only if all that the source makes leaves through the sides.

import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import { onFacet } from "../assembly/boundary";
import { dataDegree, polynomialDegree } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { ANCHORED, type Floating } from "../assembly/floating";
import { suppliesOf, type Supply, totalsOf } from "../assembly/supplies";
import { CellMap, facetMaps } from "../elements/cell-map";
import { cellRule, facetRule } from "../elements/quadrature";
import { cellCount, type Mesh } from "../mesh/mesh";
import { pieceOf } from "../mesh/pieces";
import { referenceCell } from "../mesh/reference-cell";
import { facetsOf } from "../mesh/topology";
import type { Monitor } from "../monitor";
import { DataEnclosure } from "./data-enclosure";
import { onPieceOf } from "./drainage";
import type { Survey } from "./survey";

/** Of the integral of the data's absolute values, on a mesh about the origin. */
const ROUNDING = 256 * Number.EPSILON;
/** The finer of two rules is taken to be within this multiple of their difference. */
const RULE_SAFETY = 4;
/** Degrees beyond the assembly's rule. The dearer pair is used while it has few points in all. */
const RULES = { usual: [0, 4], dearer: [6, 14] };
const FEW_POINTS = 300_000;
const MOST_NAMED = 10;

/**
 * Ends the run if the data of a floating piece admit no solution, and otherwise notes in the discretization how its level is chosen.
 * Data that quadrature cannot judge put a doubt in the survey.
 */
export function checkCompatibility(
  discretization: Discretization,
  survey: Pick<Survey, "doubt">,
  monitor: Monitor,
): void {
  const { floating, equation, space } = discretization;
  if (!floating || floating.isBalanced) return;
  const { range, unknown } = equation;
  const [coarse, fine] = twoRules(discretization, floating);
  monitor.tick();
  const total = (termOf: Parameters<typeof totalsOf>[2], supplies = fine): number[] =>
    totalsOf(floating, supplies, termOf);
  const [sources, inflows] = [false, true].map((onSides) =>
    total(
      ({ integrals }) => integrals,
      fine.filter(({ facets }) => (facets !== undefined) === onSides),
    ),
  );
  const sizes = total((supply) => supply.sizes);
  const changes = total(({ integrals }, k) =>
    integrals.map((integral, place) => Math.abs(integral - coarse[k].integrals[place])),
  );
  const rounding = ROUNDING * remoteness(space.mesh);
  const isWhole = floating.pins.length === 1 && !floating.pieceOfCell.includes(ANCHORED);
  const hasSpike = survey.doubt?.unresolved !== undefined;
  let hidden: number[] | undefined;

  const notes = floating.pins.map((_, piece): Diagnostic => {
    const where = isWhole ? "" : onPieceOf(space.mesh, floating.pieceOfCell.indexOf(piece));
    const excess = sources[piece] + inflows[piece];
    const allowed = rounding * sizes[piece] + RULE_SAFETY * changes[piece];
    const fixIt = `fix ${unknown} on a side${isWhole ? "" : " of that piece"}`;
    if (Math.abs(excess) <= allowed) {
      const message = `Only fluxes are given${where}, so any constant can be added to ${unknown}. The solution with zero mean is taken. For another level, ${fixIt}.`;
      return { code: "zero-mean", severity: isWhole ? "info" : "warning", message, range };
    }
    const [made, leaving] = toldApart(sources[piece], -inflows[piece], rounding * sizes[piece]);
    const balance = `the source integrates to ${made}, and the flux out through the sides to ${leaving}`;
    hidden ??= total((supply) => hiddenIntegrals(supply, space.mesh, hasSpike, monitor));
    if (Math.abs(excess) > allowed + hidden[piece]) {
      const shift = shortest(
        Math.abs(excess) / floating.volumes[piece],
        (rounding * sizes[piece]) / 4 / floating.volumes[piece],
      );
      const cure = excess > 0 ? `Subtract ${shift} from` : `Add ${shift} to`;
      const message = `There is no solution: ${balance}. With only fluxes given${where}, the two must be equal. ${cure} the source${isWhole ? "" : " there"}, change a flux, or ${fixIt}.`;
      throw new DiagnosticError("incompatible-data", message, range);
    }
    const reason = `Only fluxes are given${where}, and the data are too rough on this mesh to tell whether a solution exists: by quadrature ${balance}. Refine the mesh, or align it with the data.`;
    survey.doubt ??= { reason, range };
    const message = `${reason} The solution shown has zero mean.`;
    return { code: "incompatible-data", severity: "warning", message, range };
  });
  discretization.diagnostics.push(...notes.slice(0, MOST_NAMED));
}

/** The most accurate supplies, after ones to compare them with. */
export function twoRules(discretization: Discretization, floating: Floating): Supply[][] {
  const { mesh, element } = discretization.space;
  const assembled = suppliesOf(discretization, floating, 0);
  const data = assembled.map(({ datum }) => datum);
  if (polynomialDegree(data) === dataDegree(data, element.degree)) return [assembled, assembled];
  const points = cellCount(mesh) * cellRule(mesh.shape, 2 * element.degree + 6 + RULES.dearer[1]).count;
  return RULES[points <= FEW_POINTS ? "dearer" : "usual"].map((finer) =>
    finer === 0 ? assembled : suppliesOf(discretization, floating, finer),
  );
}

/** How much coarser the coordinates are, for the mesh's width, than about the origin. */
function remoteness({ coordinates, dimension }: Mesh): number {
  let most = 1;
  for (let axis = 0; axis < dimension; axis++) {
    let [low, high] = [Infinity, -Infinity];
    for (let k = axis; k < coordinates.length; k += dimension) {
      low = Math.min(low, coordinates[k]);
      high = Math.max(high, coordinates[k]);
    }
    most = Math.max(most, Math.max(-low, high) / (high - low));
  }
  return most;
}

/** For each place, the most that any rule can miss where the datum is not smooth, or anywhere if it has a spike. */
function hiddenIntegrals(supply: Supply, mesh: Mesh, hasSpike: boolean, monitor: Monitor): Float64Array {
  const { datum, cells, facets, measures } = supply;
  if (Number.isFinite(polynomialDegree([datum]))) return new Float64Array(cells.length);
  const data = new DataEnclosure([datum]);
  const centre = new CellMap(mesh, cellRule(mesh.shape, 0));
  const sides = facetMaps(mesh, (local) => facetRule(mesh.shape, local, 0));
  return measures.map((measure, place) => {
    if (place % 1024 === 0) monitor.tick();
    const map = facets ? onFacet(sides, facets[place]) : centre.moveTo(cells[place]);
    const corners = facets && referenceCell(mesh.shape).facets[facetsOf(mesh).local[2 * facets[place]]];
    const piece = pieceOf(mesh, cells[place], corners);
    const [{ low, high, jump, kink, nan }] = data.over(piece, map, () => true);
    if (!Number.isFinite(high - low)) return Infinity;
    return hasSpike || jump || kink || nan ? measure * (high - low) : 0;
  });
}

/** The number with the fewest digits that is this near. */
function shortest(value: number, tolerance: number): number {
  let digits = 1;
  while (digits < 17 && Math.abs(Number(value.toPrecision(digits)) - value) > tolerance) digits++;
  return Number(value.toPrecision(digits));
}

/** Two numbers with enough digits to differ. What is below `noise` is 0. */
function toldApart(a: number, b: number, noise: number): number[] {
  const shown = (digits: number): number[] =>
    [a, b].map((value) => (Math.abs(value) <= noise ? 0 : Number(value.toPrecision(digits))));
  let digits = 4;
  while (digits < 17 && new Set(shown(digits)).size === 1) digits++;
  return shown(digits);
}
