import type { Range } from "../../../grammar/positions";
import type { Interval } from "../../model/expression/interval";
import type { Scalar } from "../../model/expression/scalar";
import { onFacet } from "../assembly/boundary";
import { Coefficient, dataDegree, polynomialDegree } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { CellMap, facetMaps, pointLabel } from "../elements/cell-map";
import { cellRule, facetRule } from "../elements/quadrature";
import { extremeEigenvalues } from "../linalg/dense";
import { cellCount } from "../mesh/mesh";
import { type Piece, pieceOf } from "../mesh/pieces";
import { referenceCell, upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import { DataEnclosure } from "./data-enclosure";
import { splitConvection, symmetricPart } from "./symmetric-part";

/** A hypothesis of the bounds that could not be confirmed. */
export interface Doubt {
  /** Cause and cure, in sentences. */
  reason: string;
  range: Range;
  /** Present if refinement cures it: the cells to refine, where they are known. */
  unresolved?: number[];
}

export interface Extremes {
  least: Float64Array;
  largest: Float64Array;
}

/** What interval arithmetic proves of the data of the energy norm. With a doubt, the extremes are only samples. */
export interface Survey {
  /** Of K's eigenvalues, on each cell. */
  diffusion: Extremes;
  reaction: Extremes;
  /** On each facet; 0 where there is no Robin condition. */
  transfer: Extremes;
  /** Of |b| and |div b| on each cell. */
  convection?: { speed: Extremes; spread: Extremes };
  doubt?: Doubt;
}

/** Where some data live: the cells, or the facets of one condition. */
interface Support {
  places: ArrayLike<number>;
  range: Range;
  piece: (place: number) => Piece;
  /** Makes a function that moves a rule of this degree to a place. */
  maps: (degree: number) => (place: number) => CellMap;
}

interface Datum {
  name: string;
  scalars: Scalar[];
  coefficient: Coefficient;
  /** Where to keep the extremes of the first `count` scalars, and the sign that they must have. */
  bounded?: { extremes: Extremes; count: number; sign: "positive" | "nonnegative" };
  /** For a wrong sign. */
  cure?: string;
}

const blankExtremes = (size: number): Extremes => ({
  least: new Float64Array(size),
  largest: new Float64Array(size),
});

export function surveyData(discretization: Discretization, monitor: Monitor): Survey {
  const { equation, coefficients, space, facets, facetConditions } = symmetricPart(discretization);
  const convected = discretization.equation.convection.length > 0;
  const { mesh } = space;
  const survey: Survey = {
    diffusion: blankExtremes(cellCount(mesh)),
    reaction: blankExtremes(cellCount(mesh)),
    transfer: blankExtremes(facets.count),
  };
  const examine = (datum: Datum, support: Support, continuous = true): void => {
    const reason = continuous ? enclose(datum, support, monitor) : undefined;
    if (reason) survey.doubt ??= { reason, range: support.range };
    survey.doubt ??= unseenFeature(datum, support, space.element.degree, monitor);
  };

  const cells: Support = {
    places: mesh.cellGroups.map((_, cell) => cell),
    range: equation.range,
    piece: (cell) => pieceOf(mesh, cell),
    maps: (degree) => {
      const map = new CellMap(mesh, cellRule(mesh.shape, degree));
      return (cell) => map.moveTo(cell);
    },
  };
  const { diffusion, reaction, source, sourceFlux } = coefficients;
  if (equation.class === "diffusion") {
    const bounded = { extremes: survey.diffusion, count: diffusion.components, sign: "positive" } as const;
    examine(
      { name: "The diffusion coefficient", scalars: equation.diffusion, coefficient: diffusion, bounded },
      cells,
    );
  }
  if (convected) {
    const { speed, spread, mayJump } = splitConvection(discretization.equation);
    if (mayJump) survey.doubt ??= { reason: VELOCITY_JUMPS, range: equation.range };
    const sizeOf = (name: string, scalar: Scalar): Extremes => {
      const extremes = blankExtremes(cellCount(mesh));
      const coefficient = new Coefficient([scalar], name, equation.range, mesh.dimension);
      examine(
        { name, scalars: [scalar], coefficient, bounded: { extremes, count: 1, sign: "nonnegative" } },
        cells,
      );
      return extremes;
    };
    survey.convection = {
      speed: sizeOf("The velocity", speed),
      spread: sizeOf("The velocity's divergence", spread),
    };
  }
  const sign = equation.class === "projection" ? "positive" : "nonnegative";
  const bounded = { extremes: survey.reaction, count: 1, sign } as const;
  examine(
    {
      name: `The coefficient of ${equation.unknown}${convected ? ", less half the velocity's divergence," : ""}`,
      scalars: [equation.reaction],
      coefficient: reaction,
      bounded,
    },
    cells,
  );
  examine({ name: "The source", scalars: [equation.source], coefficient: source }, cells);
  if (sourceFlux)
    examine(
      { name: "The weight of the gradient", scalars: sourceFlux.scalars, coefficient: sourceFlux },
      cells,
    );

  equation.conditions.forEach((condition, index) => {
    const side: Support = {
      places: facetConditions.map((own, facet) => (own === index ? facet : -1)).filter((facet) => facet >= 0),
      range: condition.range,
      piece: (facet) =>
        pieceOf(mesh, facets.cells[2 * facet], referenceCell(mesh.shape).facets[facets.local[2 * facet]]),
      maps: (degree) => {
        const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, degree));
        return (facet) => onFacet(maps, facet);
      },
    };
    const coefficient = coefficients.conditions[index];
    if (condition.kind === "dirichlet") {
      // The lifting tests its continuity, along the boundary alone.
      examine({ name: "The boundary value", scalars: [condition.value], coefficient }, side, false);
    } else {
      const bounded = { extremes: survey.transfer, count: 1, sign: "nonnegative" } as const;
      examine(
        {
          name: convected
            ? "Half the outward velocity, plus any Robin coefficient,"
            : "A coefficient of this condition",
          cure: convected ? "Fix the solution on the sides where the flow enters." : undefined,
          scalars: [condition.transfer, condition.flux],
          coefficient,
          bounded,
        },
        side,
      );
    }
  });
  return survey;
}

const VELOCITY_JUMPS = "The velocity may jump, so the problem may not be coercive. Make it continuous.";

/** Rounding may leave the enclosure of a square this far below zero, relative to its top. */
const SIGN_SLACK = 1e-14;

/** Fills in a datum's extremes. Returns why it is not known to be bounded, continuous and of its sign on some piece. */
function enclose(
  { name, scalars, coefficient, bounded, cure = "Keep it away from zero and below." }: Datum,
  support: Support,
  monitor: Monitor,
): string | undefined {
  const degree = polynomialDegree(scalars);
  if (!bounded && Number.isFinite(degree)) return undefined;
  const data = new DataEnclosure(scalars);
  const centre = support.maps(0);
  const regular = (intervals: readonly Interval[]): boolean =>
    intervals.every(({ low, high, nan }) => !nan && Number.isFinite(high - low));
  const signed = (intervals: readonly Interval[]): boolean => {
    if (!bounded) return true;
    const [least, largest] = eigenvalueRange(intervals, bounded.count);
    return bounded.sign === "positive" ? least > 0 : least >= -SIGN_SLACK * largest;
  };
  let reason: string | undefined;
  for (let index = 0; index < support.places.length && (bounded || !reason); index++) {
    const place = support.places[index];
    const map = centre(place);
    let intervals = degree === 0 || reason ? sampled(coefficient, map) : undefined;
    intervals ??= data.over(support.piece(place), map, (found) => regular(found) && signed(found));
    const jumps = intervals.some(({ jump }) => jump);
    if (!reason && (jumps || !regular(intervals) || !signed(intervals))) {
      const near = `near ${pointLabel(map.points, 0, map.mesh.dimension)}`;
      reason = jumps
        ? `${name} may jump inside a cell ${near}, where quadrature is not reliable. Align the mesh with the jump.`
        : !regular(intervals)
          ? `${name} may be unbounded or undefined ${near}, where quadrature is not reliable. Smooth it there.`
          : `${name} is not known to be ${bounded?.sign} ${near}, so the problem may not be coercive. ${cure}`;
      intervals = sampled(coefficient, map);
    }
    if (bounded) {
      const [least, largest] = eigenvalueRange(intervals, bounded.count);
      bounded.extremes.least[place] = Math.max(least, 0);
      bounded.extremes.largest[place] = Math.max(largest, 0);
    }
    if (index % 1024 === 0) monitor.tick();
  }
  return reason;
}

const sampled = (coefficient: Coefficient, map: CellMap): readonly Interval[] =>
  Array.from(coefficient.at(map), (value) => ({
    low: value,
    high: value,
    jump: false,
    kink: false,
    nan: false,
  }));

/** Of all symmetric matrices whose entries lie in the first `count` intervals, by Weyl's inequality. */
function eigenvalueRange(intervals: readonly Interval[], count: number): [least: number, largest: number] {
  if (count === 1) return [intervals[0].low, intervals[0].high];
  const middle = Float64Array.from(intervals, ({ low, high }) => (low + high) / 2);
  const radius = Math.hypot(...intervals.map(({ low, high }) => (high - low) / 2));
  const [least, largest] = extremeEigenvalues(middle, Math.sqrt(count));
  return [least - radius, largest + radius];
}

const PIECES_SEARCHED = 512;
/** A feature below this share of the datum's size elsewhere is a tail, and not a spike. */
const NEGLIGIBLE = 1e-3;

/** Searches the pieces with the widest enclosures for a value far from all that quadrature sees there. */
function unseenFeature(
  { name, scalars, coefficient }: Datum,
  support: Support,
  spaceDegree: number,
  monitor: Monitor,
): Doubt | undefined {
  const centre = support.maps(0);
  const rule = support.maps(spaceDegree + dataDegree(scalars, spaceDegree));
  for (const k of upTo(scalars.length)) {
    if (polynomialDegree([scalars[k]]) <= dataDegree(scalars, spaceDegree)) continue;
    const data = new DataEnclosure([scalars[k]]);
    const widths = Float64Array.from(support.places, (place, index) => {
      if (index % 1024 === 0) monitor.tick();
      const [{ low, high }] = data.over(support.piece(place), centre(place), () => true);
      return high - low || 0;
    });
    const threshold = widths.toSorted().at(-PIECES_SEARCHED) ?? 0;
    const suspects = upTo(widths.length)
      .filter((index) => widths[index] > 0 && widths[index] >= threshold)
      .slice(0, 2 * PIECES_SEARCHED)
      .map((index) => {
        const place = support.places[index];
        const seen = coefficient.at(rule(place)).filter((_, entry) => entry % scalars.length === k);
        const [low, high] = [seen.reduce((a, b) => Math.min(a, b)), seen.reduce((a, b) => Math.max(a, b))];
        return { place, low, high, noise: Number.isFinite(widths[index]) ? 1e-10 * widths[index] : 0 };
      });
    const size = Math.max(0, ...suspects.map(({ low, high }) => Math.max(-low, high)));
    for (const { place, low, high, noise } of suspects) {
      const margin = high - low + NEGLIGIBLE * size + noise;
      const point = data.pointOutside(support.piece(place), centre(place), 0, low - margin, high + margin);
      if (!point) continue;
      const reason = `${name} has a feature near ${pointLabel(point, 0, point.length)} that is too narrow for quadrature to see. Refine the mesh there.`;
      return { reason, range: support.range, unresolved: [centre(place).cell] };
    }
  }
  return undefined;
}
