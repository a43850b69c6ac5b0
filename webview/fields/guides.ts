import * as Plot from "@observablehq/plot";
import type { Field } from "../../server/report/report";
import { type Axis, labelWidth, linearAxis, type Tick, ticksAcross, ticksUp } from "../charts/axis";
import { bottomAxis, leftAxis, unitPlot } from "../charts/plot";
import { svgElement } from "../dom";
import { type Projection, visibleSpan } from "./camera";
import { CURVE_INSET } from "./curve-view";
import type { FieldMesh } from "./mesh";
import { colourBands } from "./palette";
import type { Scene } from "./view";

export const AXIS_NAMES = ["x", "y", "z"];

/** Room for the axes round the stage. */
export interface Margins {
  marginLeft: number;
  marginRight: number;
  marginTop: number;
  marginBottom: number;
}

/** Fixed for a domain and a field, so that the stage stands still under the pointer. */
export function marginsFor(mesh: FieldMesh, values: Axis): Margins {
  if (mesh.dimension === 3) return { marginLeft: 1, marginRight: 1, marginTop: 1, marginBottom: 1 };
  const upright = mesh.dimension === 1 ? values : linearAxis(mesh.bounds.low[1], mesh.bounds.high[1]);
  const marginLeft = Math.max(46, labelWidth(upright.ticks(12)) + 16);
  return { marginLeft, marginRight: 12, marginTop: 20, marginBottom: 34 };
}

/** The frame round the stage, with coordinates; for a solid, the directions of the axes. */
export function axes({ mesh, projection, axis, sampler }: Scene, margins: Margins): Element {
  const { marginLeft, marginRight, marginTop, marginBottom } = margins;
  const size = {
    width: projection.width + marginLeft + marginRight,
    height: projection.height + marginTop + marginBottom,
  };
  const frame = Plot.frame({ stroke: "var(--rule)" });
  if (mesh.dimension === 3) {
    const plot = unitPlot({ ...margins, ...size, marks: [frame] });
    plot.append(triad(projection));
    return plot;
  }
  const along = (direction: 0 | 1): Axis => {
    const [from, to] = visibleSpan(projection, direction);
    return linearAxis(mesh.physical(from, direction), mesh.physical(to, direction));
  };

  const inset = ({ at, label }: Tick): Tick => ({ label, at: CURVE_INSET + (1 - 2 * CURVE_INSET) * at });
  const upright =
    mesh.dimension === 1
      ? leftAxis(ticksUp(axis, projection.height).map(inset), sampler.field.name)
      : leftAxis(ticksUp(along(1), projection.height), "y");
  return unitPlot({
    ...margins,
    ...size,
    marks: [frame, bottomAxis(ticksAcross(along(0), projection.width), "x"), upright],
  });
}

function triad({ right, up, height }: Projection): Element {
  const arms = AXIS_NAMES.flatMap((name, axis) => [
    svgElement("line", { x2: 20 * right[axis], y2: -20 * up[axis], stroke: "currentColor" }),
    svgElement("text", { x: 28 * right[axis], y: 4 - 28 * up[axis] }, name),
  ]);
  return svgElement("g", { transform: `translate(38, ${height - 36})` }, ...arms);
}

export function colourBar({ name, kind }: Field, axis: Axis, width: number, margins: Margins): Element {
  const [marginLeft, marginRight] = [Math.max(16, margins.marginLeft), Math.max(16, margins.marginRight)];
  const colours = colourBands(kind, axis);
  return unitPlot({
    width,
    height: 56,
    marginLeft,
    marginRight,
    marginTop: 10,
    marginBottom: 34,
    ariaLabel: `Colour scale of ${name}`,
    color: { type: "identity" },
    marks: [
      Plot.rect(colours, {
        x1: (_, level) => level / colours.length,
        x2: (_, level) => (level + 1) / colours.length,
        fill: Plot.identity,
        shapeRendering: "crispEdges",
      }),
      Plot.frame({ stroke: "var(--rule)" }),
      bottomAxis(ticksAcross(axis, width - marginLeft - marginRight), name),
    ],
  });
}
