import * as Plot from "@observablehq/plot";
import { answerOf, type TuningBatch } from "../../server/report/batch";
import { figure } from "../../server/report/quantity";
import { costErrorFront, type MeasuredTrial, spellChoices, type Trial } from "../../server/report/tuning";
import { caption, type Child } from "../dom";
import { counted, figureOf, KIND_NAMES } from "../wording";
import { extent, linearAxis, logAxis } from "./axis";
import { ACROSS, errorPlot, labels, MIDDLE, plotLegend, rings, type TippedPoint } from "./error-plot";
import { seriesColour, SIGNS } from "./kinds";
import type { Point } from "./series";

const KINDS = ["upper", "estimate"] as const;
const [MET, UNMET, ANSWER] = [seriesColour(0), "var(--quiet)", seriesColour(2)];
const FRONT = { x: "x", y: "y", stroke: MET, strokeOpacity: 0.5, curve: "step-after" } as const;
const TOLERANCE = { stroke: "var(--vscode-errorForeground)", strokeDasharray: "6 3" };

/** Each run's error against its modelled cost. Nothing, if no run has both. */
export function frontPlot(batch: TuningBatch): Child[] {
  const { trials, requirement } = batch;
  const drawn = trials.filter(
    (trial): trial is MeasuredTrial => !!trial.cost && !!trial.error && Number.isFinite(trial.error),
  );
  const errors = drawn.map(({ error }) => error);
  const span = extent([...errors, requirement?.tolerance ?? NaN], true);
  const baseline = trials.at(0)?.cost;
  if (drawn.length === 0 || !span || !baseline) return [];
  const percent = (cost: number): number => (100 * cost) / baseline;
  const x = linearAxis(0, Math.max(100, ...drawn.map(({ cost }) => percent(cost))));
  const y = logAxis(span[0] / 1.5, span[1] * 1.5);
  const place = ({ cost, error, choices, judgedOn = "estimate" }: MeasuredTrial): TippedPoint => ({
    x: x.position(percent(cost)),
    y: y.position(error),
    tip: `${spellChoices(choices).replaceAll(", ", "\n")}\ncost ${figure(percent(cost))}%, error ${figureOf(judgedOn, error)}`,
  });
  const named = (trial: Trial | undefined, text: string): (Point & { text: string })[] =>
    drawn.filter((other) => other === trial).map((other) => ({ ...place(other), text }));
  const answer = named(answerOf(batch), "answer");
  const tolerance = requirement
    ? [{ x: 0, y: y.position(requirement.tolerance), text: `tolerance ${figure(requirement.tolerance)}` }]
    : [];
  const signs = (points: Point[], kind: (typeof KINDS)[number], fill: string): Plot.Markish =>
    Plot.text(points, { x: "x", y: "y", text: () => SIGNS[kind], fill, className: kind });
  const kinds = KINDS.filter((kind) => drawn.some(({ judgedOn }) => judgedOn === kind));
  const groups = kinds
    .flatMap((kind) => [false, true].map((met) => ({ kind, met, colour: met ? MET : UNMET })))
    .map((group) => ({
      ...group,
      points: drawn.filter(({ judgedOn, met }) => judgedOn === group.kind && met === group.met).map(place),
    }))
    .filter(({ points }) => points.length > 0);

  return [
    errorPlot({
      x,
      y,
      xLabel: "modelled cost, in % of all fp64",
      yLabel: requirement?.relative ? "relative error" : "error",
      tips: drawn.map(place),
      marks: () => [
        Plot.ruleY(tolerance, { y: "y", ...TOLERANCE, className: "tolerance" }),
        labels(tolerance, { fill: TOLERANCE.stroke, textAnchor: "start", dy: -8 }),
        Plot.line(costErrorFront(trials).map(place), { ...FRONT, className: "front" }),
        groups.map(({ points, kind, colour }) => signs(points, kind, colour)),
        labels(named(trials[0], "all fp64"), { fill: "var(--ink)", textAnchor: "end", dx: 6, dy: 14 }),
        rings(answer, ANSWER, "chosen"),
        labels(answer, { fill: ANSWER, dy: 19, fontWeight: 600 }),
      ],
    }),
    plotLegend("Marks", [
      ...groups.map(({ kind, met, colour }): [Plot.Markish, string] => [
        signs([MIDDLE], kind, colour),
        `${KIND_NAMES[kind]}, ${met ? "met" : "not met"}`,
      ]),
      [Plot.line(ACROSS, FRONT), "least error at each cost"],
    ]),
    drawn.length < trials.length &&
      caption(
        `Not drawn: ${counted(trials.length - drawn.length, "run")} with no error that is finite and above zero.`,
      ),
  ];
}
