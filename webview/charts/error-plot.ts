import * as Plot from "@observablehq/plot";
import { chartBox, element } from "../dom";
import { type Axis, labelWidth, ticksAcross, ticksUp } from "./axis";
import { bottomAxis, gridLines, leftAxis, unitPlot } from "./plot";
import type { Point } from "./series";

const HEIGHT = 340;
const MARGINS = { marginTop: 24, marginRight: 16, marginBottom: 36, inset: 16 };

export interface TippedPoint extends Point {
  tip: string;
}

interface ErrorPlot {
  x: Axis;
  y: Axis;
  xLabel: string;
  yLabel: string;
  /** On the unit square, whose size in pixels is given. */
  marks: (width: number, height: number) => Plot.Markish[];
  tips: TippedPoint[];
}

/** The errors of many runs, one point for each. */
export function errorPlot({ x, y, xLabel, yLabel, marks, tips }: ErrorPlot): HTMLElement {
  const innerHeight = HEIGHT - MARGINS.marginTop - MARGINS.marginBottom - 2 * MARGINS.inset;
  const up = ticksUp(y, innerHeight);
  const marginLeft = labelWidth(up) + 14;
  return chartBox(HEIGHT, (width) => {
    const innerWidth = width - marginLeft - MARGINS.marginRight - 2 * MARGINS.inset;
    const across = ticksAcross(x, innerWidth);
    return unitPlot({
      width,
      height: HEIGHT,
      ...MARGINS,
      marginLeft,
      ariaLabel: `${yLabel} against ${xLabel}`,
      marks: [
        gridLines(across, up),
        Plot.frame({ stroke: "var(--rule)" }),
        bottomAxis(across, xLabel),
        leftAxis(up, yLabel),
        marks(innerWidth, innerHeight),
        Plot.tip(tips, Plot.pointer({ x: "x", y: "y", title: "tip" })),
      ],
    });
  });
}

export function rings(points: Point[], stroke: string, className: string): Plot.Markish {
  return Plot.dot(points, { x: "x", y: "y", r: 9, stroke, strokeWidth: 1.6, className });
}

/** Text with a halo, so that it reads across lines. */
export function labels(points: (Point & { text: string })[], options: Plot.TextOptions): Plot.Markish {
  return Plot.text(points, { x: "x", y: "y", text: "text", stroke: "var(--page)", ...options });
}

export const MIDDLE: Point = { x: 0.5, y: 0.5 };
export const ACROSS: Point[] = [0, 1].map((x) => ({ x, y: 0.5 }));

/** Each entry's marks are drawn on a small unit square. */
export function plotLegend(name: string, entries: [marks: Plot.Markish, text: string][]): HTMLElement {
  const items = entries.map(([marks, text]) =>
    element("li", {}, unitPlot({ width: 28, height: 20, margin: 0, marks: [marks] }), text),
  );
  return element("ul", { class: "legend", "aria-label": name }, ...items);
}
