import * as Plot from "@observablehq/plot";
import type { Stability } from "../../server/report/report";
import { amplifiedBy, factorText, type Fate, fateOf, stabilityVerdict } from "../../server/report/stability";
import { type Axis, labelWidth, linearAxis, ticksAcross, ticksUp } from "../charts/axis";
import { depthInRegion, fitted, planeViews, type Window } from "../charts/complex-plane";
import { bottomAxis, leftAxis, unitPlot } from "../charts/plot";
import { caption, chartBox, element, prose, section } from "../dom";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";
import { significant } from "../wording";

const HEIGHT = 290;
const MARGINS = { marginRight: 16, marginTop: 24, marginBottom: 36 };
const PIXELS_PER_SAMPLE = 2;
const REGION = { fill: "var(--proven)", fillOpacity: 0.16, stroke: "var(--proven)", strokeWidth: 1.25 };
const FATES: Record<Fate, { meaning: string; style: Plot.DotOptions }> = {
  stable: { meaning: "stable mode", style: { r: 2.2, fill: "currentColor" } },
  growing: {
    meaning: "grows in the equation too",
    style: { r: 3, stroke: "var(--estimate)", strokeWidth: 1.4 },
  },
  unstable: {
    meaning: "unstable mode",
    style: { r: 3.6, symbol: "times", stroke: "var(--tolerance)", strokeWidth: 1.4 },
  },
};

interface Mode {
  x: number;
  y: number;
  fate: Fate;
  tip: string;
}

export function stabilitySection(stability: Stability | undefined, host: Host): HTMLElement | undefined {
  if (!stability) return undefined;
  const { title, description, range } = stability;
  const views = planeViews(stability);
  const figures = views.map((view, index) =>
    element(
      "figure",
      {},
      view.title && element("figcaption", {}, view.title),
      chartBox(HEIGHT, (width) => planePlot(stability, view.window, width, views.at(index + 1)?.window)),
    ),
  );
  const verdict = element("p", {}, ...prose(`${title}. ${stabilityVerdict(stability)} `), lineLabel(range));
  return section(
    "stability",
    "Stability",
    linkToSource(verdict, "stability-line", range, host),
    legend(stability),
    element("div", { class: "planes" }, ...figures),
    caption(
      ...prose(`A step multiplies the mode of an eigenvalue λ by R(z), where z = λ dt. ${description}`),
    ),
  );
}

function legend({ amplification, spectrum }: Stability): HTMLElement {
  const entry = (mark: Plot.Markish, meaning: string): HTMLElement =>
    element("li", {}, unitPlot({ width: 16, height: 12, margin: 0, marks: [mark] }), meaning);
  const present = new Set(spectrum.map((z) => fateOf(amplification, z)));
  const modes = Object.entries(FATES)
    .filter(([fate]) => present.has(fate as Fate))
    .map(([, { style, meaning }]) => entry(Plot.dot([[0.5, 0.5]], style), meaning));
  return element(
    "ul",
    { class: "legend" },
    entry(Plot.frame(REGION), "stability region, |R(z)| ≤ 1"),
    ...modes,
  );
}

/** `closeUp` is outlined. */
function planePlot(stability: Stability, wanted: Window, width: number, closeUp?: Window): Element {
  const innerHeight = HEIGHT - MARGINS.marginTop - MARGINS.marginBottom;
  const roughTop = fitted(wanted, width / HEIGHT).top;
  const marginLeft = Math.max(40, labelWidth(ticksUp(linearAxis(-roughTop, roughTop), innerHeight)) + 14);
  const innerWidth = Math.max(40, width - marginLeft - MARGINS.marginRight);
  const { left, right, top } = fitted(wanted, innerWidth / innerHeight);
  const [x, y] = [linearAxis(left, right), linearAxis(-top, top)];
  const modes = modesIn(stability, x, y, innerWidth);
  return unitPlot({
    ...MARGINS,
    marginLeft,
    width,
    height: HEIGHT,
    ariaLabel: "The stability region and the spectrum in the complex plane",
    marks: [
      Plot.ruleX([x.position(0)], { stroke: "var(--rule)" }),
      Plot.ruleY([y.position(0)], { stroke: "var(--rule)" }),
      region(stability, x, y, innerWidth, innerHeight),
      Plot.frame({ stroke: "var(--rule)" }),
      bottomAxis(ticksAcross(x, innerWidth), "Re z"),
      leftAxis(ticksUp(y, innerHeight), "Im z"),
      Object.entries(FATES).map(([fate, { style }]) =>
        Plot.dot(
          modes.filter((mode) => mode.fate === fate),
          { ...style, x: "x", y: "y", className: fate },
        ),
      ),
      closeUp && outline(fitted(closeUp, innerWidth / innerHeight), x, y),
      Plot.tip(modes, Plot.pointer({ x: "x", y: "y", title: "tip" })),
    ],
  });
}

/** It is traced a little past the frame and then clipped, so that only the true boundary has a line. */
function region({ amplification }: Stability, x: Axis, y: Axis, width: number, height: number): Plot.Markish {
  const at = ({ min, max }: Axis, position: number): number => min + position * (max - min);
  return Plot.contour({
    ...REGION,
    value: (across: number, up: number) => depthInRegion(amplification, [at(x, across), at(y, up)]),
    thresholds: [0],
    x1: -0.05,
    x2: 1.05,
    y1: -0.05,
    y2: 1.05,
    width: Math.ceil(width / PIXELS_PER_SAMPLE),
    height: Math.ceil(height / PIXELS_PER_SAMPLE),
    clip: true,
    className: "region",
  });
}

/** Grown by a few pixels, so that it shows however small it is. */
function outline({ left, right, top }: Window, x: Axis, y: Axis): Plot.Markish {
  const box = { x1: x.position(left), x2: x.position(right), y1: y.position(-top), y2: y.position(top) };
  const style = { inset: -4, stroke: "var(--past)", strokeDasharray: "3 2", clip: true };
  return Plot.rect([box], { x1: "x1", x2: "x2", y1: "y1", y2: "y2", ...style });
}

/** With their conjugates. Of those that would hide each other, one is drawn. */
function modesIn({ amplification, spectrum }: Stability, x: Axis, y: Axis, width: number): Mode[] {
  const spacing = (2 * (x.max - x.min)) / width;
  const modes = new Map<string, Mode[]>();
  for (const [re, im] of spectrum) {
    if (!(re >= x.min && re <= x.max && im <= y.max)) continue;
    const fate = fateOf(amplification, [re, im]);
    const z = `${significant(re, 4)}${im === 0 ? "" : ` ± ${significant(im, 4)} i`}`;
    const tip = `z = ${z}\n|R(z)| = ${factorText(amplifiedBy(amplification, [re, im]))}`;
    const pair = [...new Set([im, -im])].map((part) => ({
      x: x.position(re),
      y: y.position(part),
      fate,
      tip,
    }));
    modes.set([fate, Math.round(re / spacing), Math.round(im / spacing)].join(), pair);
  }
  return [...modes.values()].flat();
}
