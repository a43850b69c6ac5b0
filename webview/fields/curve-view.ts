import * as Plot from "@observablehq/plot";
import { unitPlot } from "../charts/plot";
import { element } from "../dom";
import { clamp, type Projection, visibleSpan } from "./camera";
import { Curve } from "./curve";
import type { FieldMesh } from "./mesh";
import type { Hit, Scene, View } from "./view";

/** The share of the stage's height that is left free above and below a curve. */
export const CURVE_INSET = 0.05;

export class CurveView implements View {
  readonly node = element("div");
  private readonly curve: Curve;
  private projection?: Projection;

  constructor(mesh: FieldMesh) {
    this.curve = new Curve(mesh);
  }

  draw({ projection, sampler, axis, showMesh }: Scene): void {
    const { width, height } = (this.projection = projection);
    const [from, to] = visibleSpan(projection, 0);
    const across = (position: number): number => (position - from) / (to - from);
    const up = (value: number): number =>
      Number.isFinite(value)
        ? CURVE_INSET + (1 - 2 * CURVE_INSET) * clamp(axis.position(value), axis.log ? 0 : -1, 2)
        : NaN;
    const points = this.curve
      .trace(sampler, from, to, width)
      .map(([position, value]) => [across(position), up(value)]);
    const vertices = showMesh ? this.curve.vertices(from, to, width / 4) : [];
    const marks = [
      Plot.ruleX(vertices.map(across), { stroke: "var(--grid)", className: "vertices" }),
      Plot.line(points, { stroke: "var(--proven)", strokeWidth: 1.75, className: "curve" }),
    ];
    this.node.replaceChildren(unitPlot({ width, height, margin: 0, marks }));
  }

  pick(x: number): Hit | undefined {
    if (!this.projection) return undefined;
    return this.curve.locate(visibleSpan(this.projection, 0)[0] + x / this.projection.scale);
  }
}
