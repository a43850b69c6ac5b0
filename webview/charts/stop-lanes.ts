// Under a history plot: one lane for each loop, with a mark wherever it stopped.
import * as Plot from "@observablehq/plot";
import { type Loop, reasonsOf, STOP_KINDS, type StopKind } from "../../server/report/stops";
import { chartBox, element, prose } from "../dom";
import { count } from "../wording";
import { type Axis, labelWidth } from "./axis";
import { unitPlot } from "./plot";
import { stopMarks } from "./stop-marks";

const LANE_HEIGHT = 16;
const SLOT_WIDTH = 7;
const LONGEST_LABEL = 14;

/** Shape tells the kinds apart, so that colour is never needed to. The usual ending is the quietest. */
const LOOKS: Record<StopKind, Plot.DotOptions> = {
  met: { symbol: { draw: drawTick }, stroke: "var(--past)", strokeWidth: 1.5 },
  other: { symbol: "triangle", r: 3, fill: "var(--ink)" },
  floor: { symbol: "circle", r: 3, fill: "var(--page)", stroke: "var(--estimate)", strokeWidth: 1.6 },
  limit: { symbol: "square", r: 4, fill: "var(--series-3)", stroke: "var(--page)", strokeWidth: 1 },
  failure: { symbol: "times", r: 5, stroke: "var(--tolerance)", strokeWidth: 2.2 },
};

function drawTick(path: Pick<CanvasPath, "moveTo" | "lineTo">): void {
  path.moveTo(0, -5);
  path.lineTo(0, 5);
}

const labelOf = ({ layer }: Loop): string =>
  layer.length > LONGEST_LABEL ? `${layer.slice(0, LONGEST_LABEL - 1)}…` : layer;

/** The margin that the lanes' names need. The plot above takes the same, so that both have one x axis. */
export const laneMargin = (loops: Loop[]): number =>
  labelWidth(loops.map((loop) => ({ at: 0, label: labelOf(loop) }))) + 8;

export interface Frame {
  marginLeft: number;
  marginRight: number;
  inset: number;
}

export function stopLanes(loops: Loop[], axis: Axis, xLabel: string, frame: Frame): HTMLElement {
  const { marginLeft, marginRight, inset } = frame;
  const height = LANE_HEIGHT * loops.length;
  const levels = loops.map((_, lane) => 1 - (lane + 0.5) / loops.length);
  const box = chartBox(height, (width) => {
    const slots = Math.max(1, Math.floor((width - marginLeft - marginRight - 2 * inset) / SLOT_WIDTH));
    const marks = loops.flatMap((loop, lane) =>
      stopMarks(loop, axis, xLabel, slots).map((mark) => ({ ...mark, level: levels[lane] })),
    );
    const place = { x: "at", y: "level" };
    return unitPlot({
      width,
      height,
      marginLeft,
      marginRight,
      marginTop: 0,
      marginBottom: 0,
      insetLeft: inset,
      insetRight: inset,
      ariaLabel: `Where each loop stopped, by ${xLabel}`,
      marks: [
        Plot.ruleY(levels, { stroke: "var(--grid)" }),
        Plot.text(loops, { y: levels, text: labelOf, frameAnchor: "left", textAnchor: "end", dx: -6 }),
        STOP_KINDS.map((kind) =>
          Plot.dot(
            marks.filter((mark) => mark.kind === kind),
            { ...LOOKS[kind], ...place, className: `stop-${kind}` },
          ),
        ),
        Plot.tip(marks, Plot.pointer({ ...place, title: "tip", preferredAnchor: "bottom", lineWidth: 40 })),
      ],
    });
  });
  box.classList.add("lanes");
  return box;
}

/** Counts each loop's reasons, and so explains the marks that the lanes use. */
export function stopLegend(loops: Loop[]): HTMLElement {
  const swatch = (kind: StopKind): Element =>
    unitPlot({ width: 14, height: 16, margin: 0, marks: [Plot.dot([[0.5, 0.5]], LOOKS[kind])] });
  const rows = loops.flatMap(({ layer, stops }) => [
    element("dt", {}, layer),
    element(
      "dd",
      {},
      ...reasonsOf(stops).map((reason) =>
        element(
          "span",
          { class: "reason" },
          swatch(reason.kind),
          element("span", {}, `${count(reason.count)} × `, ...prose(reason.because)),
        ),
      ),
    ),
  ]);
  return element("dl", { class: "stops", "aria-label": "Why each loop stopped" }, ...rows);
}
