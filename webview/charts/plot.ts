import * as Plot from "@observablehq/plot";
import type { Tick } from "./axis";

/** A plot on the unit square, with no axes but those among its marks. */
export function unitPlot(options: Plot.PlotOptions): Element {
  const unit = { type: "linear", domain: [0, 1], axis: null } as const;
  const plot = Plot.plot({ className: "plot", x: unit, y: unit, ...options });
  // The content security policy forbids Plot's own style sheet; charts.css stands in for it.
  plot.querySelector("style")?.remove();
  plot.setAttribute("role", "img");
  if (!options.ariaLabel) plot.setAttribute("aria-hidden", "true");
  return plot;
}

function labelled(ticks: Tick[], label: string | undefined): Plot.AxisOptions & { ticks: number[] } {
  return {
    ticks: ticks.map(({ at }) => at),
    tickFormat: (_: number, index: number) => ticks[index].label,
    tickSize: 4,
    label: label ?? null,
    labelArrow: "none",
  };
}

export function bottomAxis(ticks: Tick[], label?: string): Plot.Markish {
  return ticks.length > 0 ? Plot.axisX({ ...labelled(ticks, label), labelAnchor: "center" }) : null;
}

export function leftAxis(ticks: Tick[], label?: string): Plot.Markish {
  return ticks.length > 0 ? Plot.axisY({ ...labelled(ticks, label), labelAnchor: "top" }) : null;
}

export function gridLines(across: Tick[], up: Tick[] = []): Plot.Markish {
  const style = { stroke: "var(--grid)" };
  return [Plot.ruleX(across, { ...style, x: "at" }), Plot.ruleY(up, { ...style, y: "at" })];
}
