import type { Series } from "../../server/report/report";
import { type Axis, extent, linearAxis, logAxis } from "./axis";

/** Series that share a plot. Scales that none of them names are chosen from the data. */
export interface SeriesGroup {
  series: Series[];
  /** A number for each series. Where there are several subjects, each has one colour. */
  colours: number[];
  x: Axis;
  y: Axis;
}

const KINDS: Series["kind"][] = ["upper", "lower", "estimate", "actual"];

/** What a series is about: its name, less any words for its kind. */
export const subjectOf = ({ name }: Series): string =>
  name.replace(/, (upper bound|lower bound|estimate|actual|measured)$/, "");

export const isAgainstTime = ({ xLabel }: Series): boolean => xLabel === "time";

/** Such as an unknown through time. It is no error figure, so it needs no mark of its kind. */
export const isPlainValue = (series: Series): boolean =>
  isAgainstTime(series) && series.kind === "actual" && series.scales?.y === "linear";

export function groupSeries(history: Series[]): SeriesGroup[] {
  const groups = new Map<string, Series[]>();
  for (const series of history.filter(({ x }) => x.length > 0)) {
    const key = JSON.stringify([series.xLabel, series.yLabel]);
    groups.set(key, [...(groups.get(key) ?? []), series]);
  }
  return [...groups.values()].map((unsorted) => {
    const subjects = [...new Set(unsorted.map(subjectOf))];
    const rank = (one: Series): number => subjects.indexOf(subjectOf(one));
    const series = unsorted.toSorted(
      (a, b) => rank(a) - rank(b) || KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind),
    );
    const colours = series.map((one, index) => (subjects.length > 1 ? rank(one) : index));
    const { scales } = series.find((one) => one.scales) ?? {};
    // A loop that breaks down stops at a step that has no point.
    const xs = series.flatMap(({ x, stops = [] }) => [...x, ...stops.map((stop) => stop.x)]);
    const ys = series.flatMap(({ y }) => y).filter(Number.isFinite);
    const x = axisOf(
      series.some(startsJustAfterZero) ? [0, ...xs] : xs,
      scales ? scales.x === "log" : growsByFactors(series),
    );
    const isShare = series[0].yLabel.startsWith("share of");
    const logY = scales ? scales.y === "log" : areErrors(ys, x.log);
    return {
      series,
      colours,
      x,
      y: axisOf(!logY && areCounts(ys) ? [0, 1, ...ys] : isShare ? [0, ...ys] : ys, logY),
    };
  });
}

function axisOf(values: number[], log: boolean): Axis {
  const positive = log && extent(values, true);
  if (positive) return logAxis(...positive);
  return linearAxis(...(extent(values) ?? ([0, 1] as const)), values.every(Number.isInteger));
}

/** Errors are first measured some steps after the start. */
const startsJustAfterZero = (series: Series): boolean =>
  isAgainstTime(series) && series.x[0] > 0 && series.x[0] <= 2 * (series.x[1] - series.x[0]);

/** Steps, levels and times advance evenly; unknowns and work grow by factors. */
function growsByFactors(series: Series[]): boolean {
  const [min, max] = extent(series.flatMap(({ x }) => x)) ?? [0, 1];
  const quickens = ({ x }: Series): boolean =>
    x.length > 2 && x[x.length - 1] - x[x.length - 2] > 2 * (x[1] - x[0]) && x[1] > x[0];
  return !series.some(isAgainstTime) && min > 0 && max >= 8 * min && series.some(quickens);
}

/** Such as bits or iterations. Their axis starts at zero. */
const areCounts = (values: number[]): boolean =>
  values.every((value) => Number.isInteger(value) && value < 1000);

function areErrors(values: number[], againstLog: boolean): boolean {
  const positive = extent(values, true);
  if (!positive || areCounts(values) || values.some((value) => value < 0)) return false;
  return againstLog || positive[1] >= 5 * positive[0];
}

export interface Point {
  x: number;
  y: number;
}

/** The ends of the line that has the series' slope and fits its last decade of x best. */
export function fittedLine({ x, y, slope }: Series): [Point, Point] | undefined {
  if (slope === undefined || !Number.isFinite(slope)) return undefined;
  const usable = x
    .map((value, index) => ({ x: value, y: y[index] }))
    .filter((point) => Number.isFinite(Math.log(point.x) + Math.log(point.y)));
  const [first, last] = extent(usable.map((point) => point.x)) ?? [1, 1];
  if (first === last) return undefined;
  const start = Math.max(first, last / 10);
  const fitted = usable.filter((point) => point.x >= start);
  const level =
    fitted.reduce((sum, point) => sum + Math.log(point.y) - slope * Math.log(point.x), 0) / fitted.length;
  const at = (value: number): Point => ({ x: value, y: Math.exp(level + slope * Math.log(value)) });
  return [at(start), at(last)];
}
