// Looks for what lies between the quadrature points.
import { enclosure, type Interval } from "../../model/expression/interval";
import { dependsOn, nodesOf, type Scalar } from "../../model/expression/scalar";
import { dataDegree, polynomialDegree } from "../assembly/coefficients";
import { type CellMap, pointLabel } from "../elements/cell-map";
import { boundingBox } from "../mesh/geometry";
import type { Mesh } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import type { Datum, Support } from "./data-checks";
import { DataEnclosure, substituted } from "./data-enclosure";
import { type NarrowPart, narrowParts } from "./narrow-parts";
import { forEachRun, hasRuns } from "./runs";
import type { Doubt } from "./survey";

const PIECES_SEARCHED = 512;
/** A feature below this share of its expression's size elsewhere is a tail, and not a spike. */
const NEGLIGIBLE = 1e-3;
/** A change of a datum by this share of its value is rounding. */
const ROUNDING = 1e-13;

/** All cells, or on a fine mesh those of the runs with the widest enclosures and of those that may hold a jump. */
function roughestCells(mesh: Mesh, scalar: Scalar, monitor: Monitor): number[] {
  if (!hasRuns(mesh)) return upTo(mesh.cellGroups.length);
  const over = enclosure([scalar]);
  const smooth: { cells: Int32Array; width: number }[] = [];
  const doubtful: Int32Array[] = [];
  forEachRun(
    mesh,
    ({ cells, group, box }) => {
      const [{ low, high, jump }] = over(box, group);
      if (jump) doubtful.push(cells);
      else if (high > low) smooth.push({ cells, width: high - low });
    },
    monitor.tick,
  );
  const widest = smooth.sort((a, b) => b.width - a.width || 0).slice(0, PIECES_SEARCHED);
  return [...doubtful, ...widest.map(({ cells }) => cells)].flatMap((cells) => [...cells]);
}

interface Search {
  support: Support;
  centre: (place: number) => CellMap;
  /** Two rules, as a spike may sit on a point of one. */
  rules: ((place: number) => CellMap)[];
  monitor: Monitor;
}

/** The range that both rules see on a piece. */
interface Seen {
  place: number;
  low: number;
  high: number;
  noise: number;
}

/** Searches each datum, and each part of it that may be narrow, for a value far from all that quadrature sees. */
export function unseenFeature(
  { name, scalars }: Datum,
  support: Support,
  spaceDegree: number,
  monitor: Monitor,
): Doubt | undefined {
  const resolved = dataDegree(scalars, spaceDegree);
  const rough = scalars.filter((scalar) => polynomialDegree([scalar]) > resolved);
  if (rough.length === 0) return undefined;
  const rules = [0, 2].map((extra) => support.maps(spaceDegree + resolved + extra));
  const search: Search = { support, centre: support.maps(0), rules, monitor };
  for (const scalar of rough) {
    for (const part of [undefined, ...narrowParts(scalar, resolved)]) {
      const found = outlier(scalar, part, search);
      if (!found) continue;
      const reason = `${name} has a feature near ${pointLabel(found.point, 0, found.point.length)} that is too narrow for quadrature to see. Refine the mesh there.`;
      return { reason, range: support.range, unresolved: [search.centre(found.place).cell] };
    }
  }
  const unresolved = aliasedCells(rough, spaceDegree + resolved, search);
  if (unresolved.length === 0) return undefined;
  const reason = `${name} oscillates too fast within a cell for quadrature to follow. Refine the mesh.`;
  return { reason, range: support.range, unresolved };
}

/** A rule follows a wave whose phase changes by twice its degree. The bounds try rules this much finer than the first. */
const FINER_DEGREES = 8;

/** Where a sine or cosine is too fast for every rule, so that two of them could agree by chance. */
function aliasedCells(scalars: Scalar[], ruleDegree: number, { support, centre, monitor }: Search): number[] {
  const { mesh } = support;
  const isSlow = ([{ low, high }]: readonly Interval[]): boolean =>
    !(high - low > 2 * (ruleDegree + FINER_DEGREES));
  const phases = nodesOf(scalars).flatMap((node) =>
    node.kind === "apply" && (node.operator === "sin" || node.operator === "cos") ? node.operands : [],
  );
  if (phases.length === 0) return [];
  const extent = boundingBox(mesh.coordinates, mesh.dimension);
  const box = {
    low: Float64Array.from(extent, ([low]) => low),
    high: Float64Array.from(extent, ([, high]) => high),
  };
  for (const phase of new Set(phases)) {
    if (!dependsOn([phase], "inside") && isSlow(enclosure([phase])(box, mesh.cellGroups[0]))) continue;
    const data = new DataEnclosure([phase]);
    const fast = (support.facets ?? roughestCells(mesh, phase, monitor)).filter(
      (place) => !isSlow(data.over(support.piece(place), centre(place), () => true)),
    );
    if (fast.length > 0) return fast.map((place) => centre(place).cell);
  }
  return [];
}

function outlier(
  datum: Scalar,
  part: NarrowPart | undefined,
  search: Search,
): { place: number; point: number[] } | undefined {
  const { support, centre, monitor } = search;
  const watched = part?.watched ?? datum;
  const data = new DataEnclosure([watched]);
  const suspects = suspectsOf(watched, data, part !== undefined, search);
  // A branch that is taken at some points is seen, though it may clip the corners of other cells.
  if (part?.isCondition && suspects.some(({ low, high }) => low !== high || low !== suspects[0].low))
    return undefined;
  const size = Math.max(0, ...suspects.map(({ low, high }) => Math.max(-low, high)));
  for (const { place, low, high, noise } of suspects) {
    monitor.tick();
    const margin = Math.abs(high - low) + NEGLIGIBLE * size + noise;
    const point = data.pointOutside(support.piece(place), centre(place), 0, low - margin, high + margin);
    if (!point) continue;
    if (!part) return { place, point };
    const without = substituted([datum], [part.node], [part.held(high)]);
    const [value, held] = new DataEnclosure([datum, ...without]).at(point, centre(place));
    if (Math.abs(value - held) > ROUNDING * Math.abs(value)) return { place, point };
  }
  return undefined;
}

/** The pieces with the widest enclosures. A part may be unbounded where its datum is not, and is then left out. */
function suspectsOf(scalar: Scalar, data: DataEnclosure, isPart: boolean, search: Search): Seen[] {
  const { support, centre, rules, monitor } = search;
  const places = support.facets ?? roughestCells(support.mesh, scalar, monitor);
  const widths = Float64Array.from(places, (place, index) => {
    if (index % 1024 === 0) monitor.tick();
    const [{ low, high }] = data.over(support.piece(place), centre(place), () => true);
    return isPart && high - low === Infinity ? 0 : high - low || 0;
  });
  const threshold = widths.toSorted().at(-PIECES_SEARCHED) ?? 0;
  return upTo(widths.length)
    .filter((index) => widths[index] > 0 && widths[index] >= threshold)
    .slice(0, 2 * PIECES_SEARCHED)
    .map((index) => {
      const place = places[index];
      const seen = rules.map((rule) => data.sampled(rule(place)));
      const low = Math.max(...seen.map((values) => values.reduce((a, b) => Math.min(a, b))));
      const high = Math.min(...seen.map((values) => values.reduce((a, b) => Math.max(a, b))));
      return { place, low, high, noise: Number.isFinite(widths[index]) ? 1e-10 * widths[index] : 0 };
    })
    .filter(({ low, high }) => Number.isFinite(high - low));
}
