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
  // A long label near an end is turned inwards, or it would leave the page.
  const anchorOf = ({ at, label: text }: Tick): string =>
    text.length <= 7 || Math.abs(at - 0.5) < 0.35 ? "middle" : at < 0.5 ? "start" : "end";
  return (["middle", "start", "end"] as const).map((textAnchor) => {
    const group = ticks.filter((tick) => anchorOf(tick) === textAnchor);
    const title = textAnchor === "middle" ? label : undefined;
    return Plot.axisX({ ...labelled(group, title), textAnchor, labelAnchor: "center" });
  });
}

export function leftAxis(ticks: Tick[], label?: string): Plot.Markish {
  return Plot.axisY({ ...labelled(ticks, label), labelAnchor: "top" });
}

export function gridLines(across: Tick[], up: Tick[] = []): Plot.Markish {
  const style = { stroke: "var(--grid)" };
  return [Plot.ruleX(across, { ...style, x: "at" }), Plot.ruleY(up, { ...style, y: "at" })];
}
