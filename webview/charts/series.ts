import type { Series } from "../../server/report/report";
import { type Axis, extent, linearAxis, logAxis } from "./axis";

/** Series that share a plot. The report names no scales, so they are chosen from the data. */
export interface SeriesGroup {
  series: Series[];
  x: Axis;
  y: Axis;
}

export function groupSeries(history: Series[]): SeriesGroup[] {
  const groups = new Map<string, Series[]>();
  for (const series of history.filter(({ x }) => x.length > 0)) {
    const key = JSON.stringify([series.xLabel, series.yLabel]);
    groups.set(key, [...(groups.get(key) ?? []), series]);
  }
  return [...groups.values()].map((series) => {
    const x = horizontalAxis(series);
    return { series, x, y: verticalAxis(series, x.log) };
  });
}

/** Steps, levels and times advance evenly; unknowns and work grow by factors, and get a log axis. */
function horizontalAxis(series: Series[]): Axis {
  const values = series.flatMap(({ x }) => x);
  const [min, max] = extent(values) ?? [0, 1];
  const growsByFactors = ({ x }: Series): boolean =>
    x.length > 2 && x[x.length - 1] - x[x.length - 2] > 2 * (x[1] - x[0]) && x[1] > x[0];
  if (min > 0 && max >= 8 * min && series.some(growsByFactors)) return logAxis(min, max);
  return linearAxis(min, max, values.every(Number.isInteger));
}

/** Small whole numbers are counts, such as bits or iterations. Other positive values are sizes of errors. */
function verticalAxis(series: Series[], againstLog: boolean): Axis {
  const values = series.flatMap(({ y }) => y).filter(Number.isFinite);
  const [min, max] = extent(values) ?? [0, 1];
  const positive = extent(values, true);
  const counts = values.every(Number.isInteger) && max < 1000;
  if (counts) return linearAxis(Math.min(0, min), Math.max(1, max), true);
  if (positive && min >= 0 && (againstLog || max >= 5 * positive[0])) return logAxis(...positive);
  return linearAxis(min, max);
}

/** The least-squares slope of log y against log x, over the later half, where a rate has settled. */
export function fittedSlope({ x, y }: Series): number | undefined {
  const usable = x
    .map((value, index) => [Math.log(value), Math.log(y[index])])
    .filter((point) => point.every(Number.isFinite));
  if (usable.length < 3) return undefined;
  const points = usable.slice(-Math.max(3, Math.ceil(usable.length / 2)));
  const mean = points.reduce((sum, [u]) => sum + u, 0) / points.length;
  const variance = points.reduce((sum, [u]) => sum + (u - mean) ** 2, 0);
  return variance > 1e-20 ? points.reduce((sum, [u, v]) => sum + (u - mean) * v, 0) / variance : undefined;
}
