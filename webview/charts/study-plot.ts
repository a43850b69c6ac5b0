import * as Plot from "@observablehq/plot";
import type { Quantity } from "../../server/report/report";
import { type Curve, setText, type Study, type StudyCurves } from "../../server/report/study";
import { normName } from "../../server/report/summary";
import { caption, type Child } from "../dom";
import { counted, figureOf, KIND_NAMES, orderText, significant } from "../wording";
import { type Axis, extent, linearAxis, logAxis } from "./axis";
import { ACROSS, errorPlot, labels, MIDDLE, plotLegend, rings, type TippedPoint } from "./error-plot";
import { DASHES, seriesColour, SIGNS } from "./kinds";
import type { Point } from "./series";

const KINDS = ["upper", "estimate", "actual"] as const;
const LONGEST_TICK = 16;
/** In pixels. */
const ORDER_LABEL = { width: 32, height: 12 };

/** The figures of one kind along a curve. A run without one leaves a gap. */
interface Trace {
  kind: keyof Quantity;
  colour: string;
  /** A bound that runs beside the curve's own figures. */
  faint: boolean;
  points: TippedPoint[];
}

const isDrawn = ({ x, y }: Point): boolean => Number.isFinite(x + y);

/** The plot of a study and its legend. Nothing, if no run has an error to draw. */
export function studyPlot(study: Study, arranged: StudyCurves, withBounds: boolean): Child[] {
  const { curves, against } = arranged;
  const upperOf = (run: number): number | undefined =>
    withBounds ? study.runs[run].report.error?.total.upper : undefined;
  const all = curves.flatMap(({ points }) => points);
  const errors = all.flatMap(({ error, run }) => (error === undefined ? [] : [error, upperOf(run) ?? NaN]));
  const span = extent(errors, true);
  if (!span) return [];
  const [x, y] = [sweptAxis(study, arranged), logAxis(...span)];

  const traces = curves.flatMap(({ points }, index) =>
    KINDS.map((kind): Trace => ({
      kind,
      colour: seriesColour(index),
      faint: points.every((point) => point.kind !== kind),
      points: points.map((point) => {
        const beside = kind === "upper" && point.error !== undefined ? upperOf(point.run) : undefined;
        const value = (point.kind === kind ? point.error : beside) ?? NaN;
        const tip = `${setText(study.runs[point.run].set)}\n${figureOf(kind, value)}`;
        return { x: x.position(point.x), y: y.position(value), tip };
      }),
    })).filter(({ points }) => points.some(isDrawn)),
  );
  const placed = curves.map(({ points }) =>
    points.map((point) => ({ x: x.position(point.x), y: y.position(point.error ?? NaN) })),
  );
  const floors = curves.map(({ roundingFrom }, index) =>
    roundingFrom === undefined ? [] : [placed[index][roundingFrom]],
  );
  const norms = new Set(study.runs.flatMap(({ report: { error } }) => (error ? normName(error) : [])));
  const joined = arranged.scale !== "category";
  const hidden = placed.flat().filter((point) => !isDrawn(point)).length;

  return [
    curves.length > 1 &&
      plotLegend(
        "Curves",
        curves.map(({ label }, index) => [
          Plot.line(ACROSS, { x: "x", y: "y", stroke: seriesColour(index), strokeWidth: 4 }),
          label,
        ]),
      ),
    errorPlot({
      x,
      y,
      xLabel: against,
      yLabel: norms.size === 1 ? `error in the ${[...norms][0]}` : "error",
      tips: traces.flatMap(({ points }) => points.filter(isDrawn)),
      marks: (width, height) => [
        traces.map((trace) => traceMarks(trace, joined ? trace.points : [], trace.points)),
        floors.map((points, index) => rings(points, seriesColour(index), "rounding")),
        labels(orderLabels(curves, placed, width, height), { fill: "colour", dy: 12, className: "order" }),
      ],
    }),
    plotLegend("Marks", [
      ...KINDS.filter((kind) => traces.some((trace) => trace.kind === kind)).map(
        (kind): [Plot.Markish, string] => [
          traceMarks({ kind, colour: "var(--ink)", faint: false }, joined ? ACROSS : [], [MIDDLE]),
          KIND_NAMES[kind],
        ],
      ),
      ...floors
        .flat()
        .slice(0, 1)
        .map((): [Plot.Markish, string] => [rings([MIDDLE], "var(--ink)", "key"), "rounding takes over"]),
    ]),
    norms.size > 1 && caption(`The runs measure their errors differently: ${[...norms].join("; ")}.`),
    hidden > 0 &&
      caption(`Not drawn: ${counted(hidden, "run")} with no error that is finite and above zero.`),
  ];
}

function traceMarks(
  { kind, colour, faint }: Omit<Trace, "points">,
  line: Point[],
  signs: Point[],
): Plot.Markish {
  const at = { x: "x", y: "y", opacity: faint ? 0.5 : 1 };
  return [
    Plot.line(line, { ...at, stroke: colour, strokeWidth: faint ? 1 : 1.8, strokeDasharray: DASHES[kind] }),
    Plot.text(signs.filter(isDrawn), { ...at, text: () => SIGNS[kind], fill: colour, className: kind }),
  ];
}

/** At the middle of each step. Where curves run together, the first one's stands for all. */
function orderLabels(
  curves: Curve[],
  placed: Point[][],
  width: number,
  height: number,
): (Point & { text: string; colour: string })[] {
  const kept: ReturnType<typeof orderLabels> = [];
  curves.forEach(({ points }, curve) =>
    points.forEach(({ order }, index) => {
      if (order === undefined) return;
      const [from, to] = placed[curve].slice(index - 1);
      const [x, y] = [(from.x + to.x) / 2, (from.y + to.y) / 2];
      const covers = (other: Point): boolean =>
        Math.abs(other.x - x) * width < ORDER_LABEL.width &&
        Math.abs(other.y - y) * height < ORDER_LABEL.height;
      if (!kept.some(covers)) kept.push({ x, y, text: orderText(order), colour: seriesColour(curve) });
    }),
  );
  return kept;
}

/** Over all the values of the sweep, so that it stays put as runs come in. Its ticks are those values. */
function sweptAxis({ sweeps }: Study, { against, scale }: StudyCurves): Axis {
  const values = sweeps.find(({ name }) => name === against)?.values ?? [];
  const xs = values.map((value, index) => (scale === "category" ? index : Number(value)));
  const [min, max] = extent(xs, scale === "log") ?? [0, 1];
  const margin = scale === "category" ? 0.5 : 0;
  const axis = scale === "log" ? logAxis(min, max) : linearAxis(min - margin, max + margin);
  const ticks = values
    .map((value, index) => {
      const label = typeof value === "number" ? significant(value, 4) : String(value);
      const short = label.length > LONGEST_TICK ? `${label.slice(0, LONGEST_TICK - 1)}…` : label;
      return { at: axis.position(xs[index]), label: short };
    })
    .filter(({ at }) => Number.isFinite(at))
    .sort((a, b) => a.at - b.at);
  return {
    ...axis,
    ticks: (most) => ticks.filter((_, index) => index % Math.ceil(ticks.length / most) === 0),
  };
}
