import * as Plot from "@observablehq/plot";
import type { Quantity, Series } from "../../server/report/report";
import { labelWidth, ticksAcross, ticksUp } from "../charts/axis";
import { bottomAxis, gridLines, leftAxis, unitPlot } from "../charts/plot";
import { fittedSlope, groupSeries, type SeriesGroup } from "../charts/series";
import { caption, chartBox, element, section } from "../dom";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";
import { counted, figureOf, KIND_NAMES, significant } from "../wording";

const HEIGHT = 220;
const COLOURS = 6;
const DASHES: Record<keyof Quantity, string> = {
  upper: "none",
  lower: "none",
  estimate: "5 4",
  actual: "1 3",
};
// A bound's triangle points to the side on which the true value lies.
const SIGNS: Record<keyof Quantity, string> = { upper: "▼", lower: "▲", estimate: "◇", actual: "●" };

export function historySection(
  id: string,
  title: string,
  history: Series[],
  host: Host,
): HTMLElement | undefined {
  const groups = groupSeries(history);
  if (groups.length === 0) return undefined;
  const figures = groups.map((group, index) => historyFigure(group, `${id}-${index}`, host));
  return section(id, title, element("div", { class: "histories" }, ...figures));
}

function historyFigure(group: SeriesGroup, id: string, host: Host): HTMLElement {
  const entries = group.series.map((series, index) => {
    const entry = legendEntry(series, index, group.x.log && group.y.log);
    return element(
      "li",
      {},
      series.range ? linkToSource(entry, `${id}-${index}`, series.range, host) : entry,
    );
  });
  const hidden = group.series
    .flatMap(({ y }) => y)
    .filter((y) => !Number.isFinite(group.y.position(y))).length;
  return element(
    "figure",
    {},
    chartBox(HEIGHT, (width) => historyPlot(group, width)),
    element("ul", { class: "series", "aria-label": "Curves" }, ...entries),
    hidden > 0 &&
      caption(
        `Not drawn: ${counted(hidden, "value")} that ${hidden === 1 ? "is" : "are"} ${group.y.log ? "zero or " : ""}not finite.`,
      ),
  );
}

function legendEntry(series: Series, index: number, logLog: boolean): HTMLElement {
  const line = [0, 0.5, 1].map((x) => ({ x, y: 0.5 }));
  const swatch = unitPlot({ width: 28, height: 16, margin: 0, marks: curve(series, index, line, [line[1]]) });
  const slope = logLog ? fittedSlope(series) : undefined;
  const facts = [
    KIND_NAMES[series.kind],
    `last ${figureOf(series.kind, series.y[series.y.length - 1]).replace("measured ", "")}`,
    slope !== undefined && `fitted slope ${slope.toFixed(2)}`,
    series.stoppedBecause && `stopped: ${series.stoppedBecause}`,
  ];
  const text = element(
    "span",
    {},
    element("strong", {}, series.name),
    " ",
    element("span", { class: "quiet" }, facts.filter(Boolean).join(" · ")),
    series.range && " · ",
    series.range && lineLabel(series.range),
  );
  return element("div", { class: "entry" }, swatch, text);
}

interface Point {
  x: number;
  y: number;
}

function curve({ kind }: Series, index: number, line: Point[], signs: Point[]): Plot.Markish[] {
  const colour = `var(--series-${index % COLOURS})`;
  return [
    Plot.line(line, { x: "x", y: "y", stroke: colour, strokeWidth: 1.6, strokeDasharray: DASHES[kind] }),
    Plot.text(signs, { x: "x", y: "y", text: () => SIGNS[kind], fill: colour, fontSize: 9 }),
  ];
}

function historyPlot({ series, x, y }: SeriesGroup, width: number): Element {
  const { xLabel, yLabel } = series[0];
  const up = ticksUp(y, HEIGHT - 76);
  const marginLeft = labelWidth(up) + 14;
  const across = ticksAcross(x, width - marginLeft - 16);
  const curves = series.map((one) =>
    one.x.map((value, index) => ({
      x: x.position(value),
      y: y.position(one.y[index]),
      tip: `${one.name}\n${xLabel} ${significant(value, 7)}: ${figureOf(one.kind, one.y[index])}`,
    })),
  );
  const sparse = (points: Point[]): Point[] =>
    points.filter((_, index) => (points.length - 1 - index) % Math.ceil(points.length / 24) === 0);
  return unitPlot({
    width,
    height: HEIGHT,
    marginLeft,
    marginRight: 16,
    marginTop: 24,
    marginBottom: 36,
    inset: 8,
    ariaLabel: `${yLabel} against ${xLabel}`,
    marks: [
      gridLines(across, up),
      Plot.frame({ stroke: "var(--rule)" }),
      bottomAxis(across, xLabel),
      leftAxis(up, yLabel),
      curves.map((points, index) => curve(series[index], index, points, sparse(points))),
      Plot.tip(curves.flat(), Plot.pointer({ x: "x", y: "y", title: "tip" })),
    ],
  });
}
