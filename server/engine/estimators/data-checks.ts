import type { Range } from "../../../grammar/positions";
import { enclosure, type Interval } from "../../model/expression/interval";
import type { Scalar } from "../../model/expression/scalar";
import { type Coefficient, polynomialDegree } from "../assembly/coefficients";
import { type CellMap, pointLabel } from "../elements/cell-map";
import { extremeEigenvalues } from "../linalg/dense";
import type { Mesh } from "../mesh/mesh";
import type { Piece } from "../mesh/pieces";
import { upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import { DataEnclosure } from "./data-enclosure";
import { forEachRun, hasRuns } from "./runs";
import type { Extremes } from "./survey";

/** Where some data live: the cells, or the facets of one condition. */
export interface Support {
  mesh: Mesh;
  /** Absent for the cells. */
  facets?: number[];
  range: Range;
  piece: (place: number) => Piece;
  /** Makes a function that moves a rule of this degree to a place. */
  maps: (degree: number) => (place: number) => CellMap;
}

export interface Datum {
  name: string;
  scalars: Scalar[];
  coefficient: Coefficient;
  /** Where to keep the extremes of the first `count` scalars, and the sign that they must have. */
  bounded?: { extremes: Extremes; count: number; sign: "positive" | "nonnegative" };
  /** For a wrong sign. */
  cure?: string;
}

/** Rounding may leave the enclosure of a square this far below zero, relative to its top. */
const SIGN_SLACK = 1e-14;

/** A run of cells shares its extremes if the datum varies there by less than this share of its least value. */
const RUN_VARIATION = 0.1;

/** Fills in a datum's extremes. Returns why it is not known to be bounded, continuous and of its sign on some piece. */
export function enclose(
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
  const examine = (place: number): readonly Interval[] => {
    const map = centre(place);
    const intervals =
      degree === 0 || reason
        ? sampled(coefficient, map)
        : data.over(support.piece(place), map, (found) => regular(found) && signed(found));
    const jumps = intervals.some(({ jump }) => jump);
    if (reason || (!jumps && regular(intervals) && signed(intervals))) return intervals;
    const near = `near ${pointLabel(map.points, 0, map.mesh.dimension)}`;
    reason = jumps
      ? `${name} may jump inside a cell ${near}, where quadrature is not reliable. Align the mesh with the jump.`
      : !regular(intervals)
        ? `${name} may be unbounded or undefined ${near}, where quadrature is not reliable. Smooth it there.`
        : `${name} is not known to be ${bounded?.sign} ${near}, so the problem may not be coercive. ${cure}`;
    return sampled(coefficient, map);
  };
  const keep = (places: ArrayLike<number>, intervals: readonly Interval[]): void => {
    if (!bounded) return;
    const [least, largest] = eigenvalueRange(intervals, bounded.count);
    for (let k = 0; k < places.length; k++) {
      bounded.extremes.least[places[k]] = Math.max(least, 0);
      bounded.extremes.largest[places[k]] = Math.max(largest, 0);
    }
  };
  const examineEach = (places: ArrayLike<number>): void => {
    for (let index = 0; index < places.length && (bounded || !reason); index++) {
      keep([places[index]], examine(places[index]));
      if (index % 1024 === 1023) monitor.tick();
    }
  };

  const { mesh, facets } = support;
  if (!facets && bounded && degree === 0)
    fillByGroup(mesh.cellGroups, bounded.extremes, (cell) => eigenvalueRange(examine(cell), bounded.count));
  else if (facets || !hasRuns(mesh)) examineEach(facets ?? upTo(mesh.cellGroups.length));
  else {
    const over = enclosure(scalars);
    const isTight = (intervals: readonly Interval[]): boolean => {
      const allowed = bounded ? RUN_VARIATION * eigenvalueRange(intervals, bounded.count)[0] : Infinity;
      return intervals.every(({ low, high, jump }) => !jump && high - low <= allowed);
    };
    forEachRun(
      mesh,
      ({ cells, group, box }) => {
        const intervals = over(box, group);
        if (regular(intervals) && signed(intervals) && isTight(intervals)) keep(cells, intervals);
        else examineEach(cells);
      },
      monitor.tick,
    );
  }
  return reason;
}

/** For data that are constant on each group. Extremes that agree share their array, and zeros are not written. */
function fillByGroup(groups: Int32Array, extremes: Extremes, rangeAt: (cell: number) => number[]): void {
  const ranges = new Map<number, number[]>();
  const stretches: number[] = [];
  for (let cell = 0; cell < groups.length; cell = endOfStretch(groups, cell)) {
    if (!ranges.has(groups[cell])) ranges.set(groups[cell], rangeAt(cell));
    stretches.push(cell);
  }
  if ([...ranges.values()].every(([least, largest]) => least === largest)) extremes.largest = extremes.least;
  stretches.forEach((from, index) => {
    const [least, largest] = ranges.get(groups[from]) as number[];
    if (largest > 0) extremes.largest.fill(largest, from, stretches[index + 1]);
    if (least > 0 && extremes.least !== extremes.largest)
      extremes.least.fill(least, from, stretches[index + 1]);
  });
}

function endOfStretch(values: Int32Array, from: number): number {
  let end = from + 1;
  while (end < values.length && values[end] === values[from]) end++;
  return end;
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
