import * as Plot from "@observablehq/plot";
import { unitPlot } from "../charts/plot";
import { element } from "../dom";
import { clamp, type Projection, visibleSpan } from "./camera";
import { Curve } from "./curve";
import type { FieldMesh } from "./mesh";
import type { Sampler } from "./sampler";
import type { Hit, Scene, View } from "./view";

/** The share of the stage's height that is left free above and below a curve. */
export const CURVE_INSET = 0.05;

export class CurveView implements View {
  readonly node = element("div");
  private drawn?: { mesh: FieldMesh; curve: Curve; projection: Projection };

  draw({ mesh, projection, sampler, start, shade, axis, showMesh }: Scene): void {
    const curve = this.drawn?.mesh === mesh ? this.drawn.curve : new Curve(mesh);
    this.drawn = { mesh, curve, projection };
    const { width, height } = projection;
    const [from, to] = visibleSpan(projection, 0);
    const across = (position: number): number => (position - from) / (to - from);
    const up = (value: number): number =>
      Number.isFinite(value)
        ? CURVE_INSET + (1 - 2 * CURVE_INSET) * clamp(axis.position(value), axis.log ? 0 : -1, 2)
        : NaN;
    const points = (of: Sampler): number[][] =>
      curve.trace(of, from, to, width).map(([position, value]) => [across(position), up(value)]);
    const vertices = showMesh ? curve.vertices(from, to, width / 4) : [];
    const marks = [
      shade &&
        Plot.areaY(curve.trace(shade, from, to, width), {
          x: ([position]: number[]) => across(position),
          y: ([, value]: number[]) => value,
          fill: "var(--proven)",
          fillOpacity: 0.1,
          className: "shade",
        }),
      Plot.ruleX(vertices.map(across), { stroke: "var(--grid)", className: "vertices" }),
      start &&
        Plot.line(points(start), {
          stroke: "var(--past)",
          strokeWidth: 1,
          strokeDasharray: "4 3",
          className: "start",
        }),
      Plot.line(points(sampler), { stroke: "var(--proven)", strokeWidth: 1.75, className: "curve" }),
    ];
    this.node.replaceChildren(unitPlot({ width, height, margin: 0, marks }));
  }

  pick(x: number): Hit | undefined {
    if (!this.drawn) return undefined;
    const { curve, projection } = this.drawn;
    return curve.locate(visibleSpan(projection, 0)[0] + x / projection.scale);
  }
}
