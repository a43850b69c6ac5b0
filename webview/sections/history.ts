import * as Plot from "@observablehq/plot";
import type { Series } from "../../server/report/report";
import { type Loop, loopsOf } from "../../server/report/stops";
import { labelWidth, type Tick, ticksAcross, ticksUp } from "../charts/axis";
import { DASHES, seriesColour, SIGNS } from "../charts/kinds";
import { bottomAxis, gridLines, leftAxis, unitPlot } from "../charts/plot";
import {
  fittedLine,
  groupSeries,
  isAgainstTime,
  isPlainValue,
  type Point,
  type SeriesGroup,
  subjectOf,
} from "../charts/series";
import { type Frame, laneMargin, stopLanes, stopLegend } from "../charts/stop-lanes";
import { caption, chartBox, element, section } from "../dom";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";
import { counted, figureOf, KIND_NAMES, significant } from "../wording";

const HEIGHT = 220;
/** Curves of more points are drawn thinner, or their teeth would run together. */
const MANY_POINTS = 200;
const BACKDROP = { stroke: "var(--ink)", strokeOpacity: 0.2, strokeWidth: 8 };

export function historySection(
  id: string,
  title: string,
  history: Series[],
  host: Host,
): HTMLElement | undefined {
  const groups = groupSeries(history);
  if (groups.length === 0) return undefined;
  const figures = groups.map((group, index) => {
    // Plots against time are read side by side, so they have one height.
    const isTall = group.series.length > 3 || isAgainstTime(group.series[0]);
    return historyFigure(group, `${id}-${index}`, isTall ? 1.4 * HEIGHT : HEIGHT, host);
  });
  return section(id, title, element("div", { class: "histories" }, ...figures));
}

function historyFigure(group: SeriesGroup, id: string, height: number, host: Host): HTMLElement {
  const entries = group.series.map((series, index) => {
    const entry = legendEntry(series, colourOf(group, index));
    return element(
      "li",
      {},
      series.range ? linkToSource(entry, `${id}-${index}`, series.range, host) : entry,
    );
  });
  const hidden = group.series
    .flatMap(({ y }) => y)
    .filter((y) => !Number.isFinite(group.y.position(y))).length;
  const loops = loopsOf(group.series);
  const isNested = loops.length > 0;
  const frame = frameOf(group, loops, height);
  return element(
    "figure",
    { class: isNested && "nested" },
    chartBox(height, (width) => historyPlot(group, frame, width, height)),
    isNested && stopLanes(loops, group.x, group.series[0].xLabel, frame),
    element("ul", { class: "series", "aria-label": "Curves" }, ...entries),
    isNested && caption("Why each loop stopped. Of marks that would overlap, the gravest is drawn."),
    isNested && stopLegend(loops),
    hidden > 0 &&
      caption(
        `Not drawn: ${counted(hidden, "value")} that ${hidden === 1 ? "is" : "are"} ${group.y.log ? "zero or " : ""}not finite.`,
      ),
  );
}

function legendEntry(series: Series, colour: string): HTMLElement {
  const line = [0, 0.5, 1].map((x) => ({ x, y: 0.5 }));
  const swatch = unitPlot({
    width: 28,
    height: 16,
    margin: 0,
    marks: curve(series, colour, line, [line[1]]),
  });
  const facts = [
    !isPlainValue(series) && KIND_NAMES[series.kind],
    `${isPlainValue(series) ? "ends at" : "last"} ${figureOf(series.kind, series.y[series.y.length - 1]).replace("measured ", "")}`,
    series.slope !== undefined && `fitted ${slopeText(series.slope)}`,
    series.stoppedBecause && `stopped: ${series.stoppedBecause}`,
  ];
  const text = element(
    "span",
    {},
    element("strong", {}, subjectOf(series)),
    " ",
    element("span", { class: "quiet" }, facts.filter(Boolean).join(" · ")),
    series.range && " · ",
    series.range && lineLabel(series.range),
  );
  return element("div", { class: "entry" }, swatch, text);
}

/** Through time or nested loops, the largest part runs along the total, and would hide a thin line. */
const isBackdrop = (series: Series): boolean =>
  (isAgainstTime(series) || series.stops !== undefined) &&
  series.name === "total" &&
  series.kind === "estimate";
const slopeText = (slope: number): string => `slope ${slope.toFixed(2).replace("-", "−")}`;
const colourOf = ({ colours }: SeriesGroup, index: number): string => seriesColour(colours[index]);

/** Shades what lies between the two bounds of a subject. */
function provenBands(group: SeriesGroup, curves: Point[][]): Plot.Markish[] {
  return group.series.map((upper, index) => {
    const lower = group.series.findIndex(
      (one) => one.kind === "lower" && subjectOf(one) === subjectOf(upper),
    );
    if (upper.kind !== "upper" || lower < 0) return null;
    const floor = new Map(curves[lower].map(({ x, y }) => [x, y]));
    const band = curves[index].map((point) => ({ ...point, floor: floor.get(point.x) ?? NaN }));
    return Plot.areaY(band, {
      x: "x",
      y1: "floor",
      y2: "y",
      fill: colourOf(group, index),
      fillOpacity: 0.15,
      className: "band",
    });
  });
}

/** Each fitted line runs just above its curve. Curves of much the same slope share the highest one's. */
function slopeGuides(group: SeriesGroup): Plot.Markish[] {
  const { series, x, y } = group;
  if (!x.log || !y.log) return [];
  const guides = series
    .flatMap((one, index) => {
      const ends = fittedLine(one)?.map((end) => ({ x: x.position(end.x), y: y.position(end.y) }));
      return ends ? [{ ends, slope: one.slope ?? NaN, colour: colourOf(group, index) }] : [];
    })
    .sort((a, b) => b.ends[1].y - a.ends[1].y);
  return guides
    .filter(({ slope }, index) => guides.findIndex((other) => Math.abs(other.slope - slope) < 0.15) === index)
    .map(({ ends, slope, colour }) => [
      Plot.line(ends, { x: "x", y: "y", dy: -9, stroke: colour, strokeWidth: 1, className: "slope" }),
      Plot.text([slopeText(slope)], {
        x: () => ends[1].x,
        y: () => Math.max(0.8 * ends[0].y + 0.2 * ends[1].y, ends[1].y),
        dy: -17,
        textAnchor: "end",
        fill: colour,
        stroke: "var(--page)",
      }),
    ]);
}

function curve(series: Series, colour: string, line: Point[], signs: Point[]): Plot.Markish[] {
  const { kind } = series;
  if (isBackdrop(series) && line.length > 1) return [Plot.line(line, { x: "x", y: "y", ...BACKDROP })];
  if (isPlainValue(series) && line.length > 1)
    return [Plot.line(line, { x: "x", y: "y", stroke: colour, strokeWidth: 1.6 })];
  const strokeWidth = series.x.length > MANY_POINTS ? 1.1 : 1.6;
  return [
    Plot.line(line, { x: "x", y: "y", stroke: colour, strokeWidth, strokeDasharray: DASHES[kind] }),
    Plot.text(signs, { x: "x", y: "y", text: () => SIGNS[kind], fill: colour, fontSize: 9 }),
  ];
}

type HistoryFrame = Frame & { up: Tick[] };

function frameOf({ y }: SeriesGroup, loops: Loop[], height: number): HistoryFrame {
  const up = ticksUp(y, height - 76);
  return { up, marginLeft: Math.max(labelWidth(up) + 14, laneMargin(loops)), marginRight: 16, inset: 8 };
}

function historyPlot(
  group: SeriesGroup,
  { up, ...frame }: HistoryFrame,
  width: number,
  height: number,
): Element {
  const { series, x, y } = group;
  const { xLabel, yLabel } = series[0];
  const across = ticksAcross(x, width - frame.marginLeft - frame.marginRight);
  const curves = series.map((one) =>
    one.x.map((value, index) => ({
      x: x.position(value),
      y: y.position(one.y[index]),
      tip: `${one.name}\n${xLabel} ${significant(value, 7)}: ${isPlainValue(one) ? significant(one.y[index], 7) : figureOf(one.kind, one.y[index])}`,
    })),
  );
  const sparse = (points: Point[]): Point[] =>
    points.filter((_, index) => (points.length - 1 - index) % Math.ceil(points.length / 24) === 0);
  return unitPlot({
    width,
    height,
    ...frame,
    marginTop: 24,
    marginBottom: 36,
    ariaLabel: `${yLabel} against ${xLabel}`,
    marks: [
      gridLines(across, up),
      Plot.frame({ stroke: "var(--rule)" }),
      bottomAxis(across, xLabel),
      leftAxis(up, yLabel),
      provenBands(group, curves),
      curves.map((points, index) => curve(series[index], colourOf(group, index), points, sparse(points))),
      slopeGuides(group),
      Plot.tip(curves.flat(), Plot.pointer({ x: "x", y: "y", title: "tip" })),
    ],
  });
}
