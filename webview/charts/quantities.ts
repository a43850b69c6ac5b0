import * as Plot from "@observablehq/plot";
import type { Range } from "../../grammar/positions";
import type { Quantity } from "../../server/report/report";
import { chartBox, element, prose } from "../dom";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";
import { change, figureOf } from "../wording";
import { type Axis, decadeAxis, ticksAcross } from "./axis";
import { figuresOf, type Glyphs, glyphsOf } from "./glyphs";
import { bottomAxis, gridLines, unitPlot } from "./plot";

export interface QuantityRow {
  id: string;
  name: string;
  attributes?: Record<string, string>;
  quantity: Quantity;
  previous?: Quantity;
  range?: Range;
  /** A word beside the name, such as a format. */
  tag?: string;
  remark?: string;
}

interface Levels {
  tolerance?: number;
  /** Smaller figures are left off the axis, where they would crowd the others into a corner. */
  negligible?: number;
}

const SIDE_MARGINS = { marginLeft: 16, marginRight: 16 };
const PRESENT = { interval: "var(--proven)", estimate: "var(--estimate)", actual: "currentColor", size: 1 };
const PAST = { interval: "var(--past)", estimate: "var(--past)", actual: "var(--past)", size: 0.6 };

/** One row for each quantity, on a shared log axis. Rows are never stacked: they need not add up. */
export function quantityChart(
  rows: QuantityRow[],
  label: string,
  host: Host,
  { tolerance, negligible = 0 }: Levels = {},
): HTMLElement {
  const figures = rows.flatMap(({ quantity, previous = {} }) => [
    ...figuresOf(quantity),
    ...figuresOf(previous),
  ]);
  const axis = decadeAxis([...figures.filter((value) => value >= negligible), tolerance ?? NaN]);
  const scale = chartBox(22, (width) =>
    unitPlot({
      ...SIDE_MARGINS,
      width,
      height: 22,
      marginTop: 0,
      marginBottom: 21,
      marks: [Plot.frame({ anchor: "bottom" }), bottomAxis(ticksAcross(axis, width - 32))],
    }),
  );
  return element(
    "div",
    { class: "quantities", role: "group", "aria-label": label },
    ...rows.map((row) => chartRow(row, axis, host, tolerance)),
    figures.length > 0 &&
      element("div", { class: "row scale" }, scale, element("div", { class: "axis-label" }, label)),
  );
}

function chartRow(row: QuantityRow, axis: Axis, host: Host, tolerance?: number): HTMLElement {
  const { quantity, previous, range } = row;
  const strip = chartBox(40, (width, height) =>
    unitPlot({
      ...SIDE_MARGINS,
      width,
      height,
      marginTop: 0,
      marginBottom: 0,
      marks: [
        gridLines(ticksAcross(axis, width - 32)),
        tolerance ? toleranceLine(axis.position(tolerance)) : null,
        previous && withStem(glyphsOf(previous, axis), 0.22, PAST),
        withStem(glyphsOf(quantity, axis), previous ? 0.64 : 0.5, PRESENT),
      ],
    }),
  );
  const node = element(
    "div",
    { class: "row", ...row.attributes },
    element(
      "div",
      { class: "name" },
      element("strong", {}, row.name),
      element(
        "span",
        { class: "where" },
        row.tag && element("span", {}, row.tag),
        row.tag && range && " · ",
        range && lineLabel(range),
      ),
    ),
    figuresOf({ ...previous, ...quantity }).length > 0 && strip,
    figureList(quantity, previous),
    row.remark ? element("div", { class: "remark" }, ...prose(row.remark)) : undefined,
  );
  return range ? linkToSource(node, row.id, range, host) : node;
}

function figureList(quantity: Quantity, previous: Quantity | undefined): HTMLElement {
  const figures = (["lower", "upper", "estimate", "actual"] as const).flatMap((kind) => {
    const value = quantity[kind];
    return value === undefined ? [] : [element("span", { class: kind }, figureOf(kind, value)), " "];
  });
  const moved = previous && change(quantity, previous);
  return element(
    "div",
    { class: "figures" },
    ...(figures.length > 0 ? figures : ["no figure"]),
    moved && element("div", { class: "change" }, moved),
  );
}

function toleranceLine(at: number): Plot.Markish {
  return Plot.ruleX([at], {
    stroke: "var(--tolerance)",
    strokeWidth: 1.5,
    strokeDasharray: "4 3",
    className: "tolerance",
  });
}

/** A hairline leads the eye from a row's name to its marks. */
function withStem(glyphs: Glyphs, level: number, look: typeof PRESENT): Plot.Markish {
  const end = Math.max(0, ...glyphs.caps, glyphs.estimate ?? 0, glyphs.actual ?? 0);
  return [Plot.ruleY([level], { x1: 0, x2: end, stroke: "var(--rule)" }), glyphMarks(glyphs, level, look)];
}

/** Shape tells the kinds apart, so that colour is never needed to. */
function glyphMarks(glyphs: Glyphs, level: number, look: typeof PRESENT): Plot.Markish {
  const { interval, caps, estimate, actual, under, beyond } = glyphs;
  const y = (): number => level;
  const x = Plot.identity;
  const reach = 0.23 * look.size;
  const bar = {
    stroke: look.interval,
    strokeWidth: 8 * look.size,
    strokeOpacity: caps.length === 2 ? 0.8 : 0.35,
  };
  const diamond = {
    symbol: "diamond2",
    r: 5 * look.size,
    fill: "var(--page)",
    strokeWidth: 2 * look.size,
  } as const;
  const dot = { r: 4 * look.size, fill: look.actual, stroke: "var(--page)", strokeWidth: 1 };
  const text = { y, fill: look.actual, fontWeight: "bold" };
  return [
    interval && Plot.ruleY([level], { ...bar, x1: interval[0], x2: interval[1], className: "proven" }),
    Plot.ruleX(caps, { y1: level - reach, y2: level + reach, stroke: look.interval, strokeWidth: 2 }),
    estimate === undefined
      ? null
      : Plot.dot([estimate], { ...diamond, x, y, stroke: look.estimate, className: "estimated" }),
    actual === undefined ? null : Plot.dot([actual], { ...dot, x, y, className: "measured" }),
    under ? Plot.text([`← ${under}`], { ...text, frameAnchor: "left", dx: -14 }) : null,
    beyond ? Plot.text([`${beyond} →`], { ...text, frameAnchor: "right", dx: 14 }) : null,
  ];
}

/** Explains the marks that these rows use, and no others. */
export function quantityLegend(rows: QuantityRow[], toleranceLabel?: string): HTMLElement {
  const uses = (kind: keyof Quantity): boolean =>
    rows.some(({ quantity, previous }) => (quantity[kind] ?? previous?.[kind]) !== undefined);
  const blank: Glyphs = { caps: [] };
  const range: Glyphs = { ...blank, interval: [0.05, 0.95], caps: [0.05, 0.95] };
  const entry = (label: string, mark: Plot.Markish): HTMLElement =>
    element("li", {}, unitPlot({ width: 22, height: 22, margin: 0, marks: [mark] }), label);
  return element(
    "ul",
    { class: "legend", "aria-label": "Legend" },
    (uses("upper") || uses("lower")) && entry("proven to lie in this range", glyphMarks(range, 0.5, PRESENT)),
    uses("estimate") &&
      entry("estimate (~), no guarantee", glyphMarks({ ...blank, estimate: 0.5 }, 0.5, PRESENT)),
    uses("actual") && entry("measured", glyphMarks({ ...blank, actual: 0.5 }, 0.5, PRESENT)),
    rows.some(({ previous }) => previous) && entry("previous run", glyphMarks(range, 0.5, PAST)),
    toleranceLabel && entry(toleranceLabel, toleranceLine(0.5)),
  );
}
