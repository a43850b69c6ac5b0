import type { Scalar } from "../../model/expression/scalar";
import { DiagnosticError } from "../../report/diagnostic";
import { CellMap, pointLabel } from "../elements/cell-map";
import { boundingBox, boxHolds, cellBox, CellFrame } from "../mesh/geometry";
import { cellCount, type Mesh } from "../mesh/mesh";
import { type Probe, sampler } from "./probe";

/** In reference coordinates: a point typed on the boundary may miss it by rounding. */
const TOLERANCE = 1e-7;

export function valueAt(probe: Probe, field: Scalar, point: number[]): number {
  const { mesh } = probe.space;
  const found = locate(mesh, point);
  if (!found) {
    const extents = boundingBox(mesh.coordinates, mesh.dimension).map(
      (extent) => `[${extent.map((limit) => Number(limit.toPrecision(6))).join(", ")}]`,
    );
    const message = `The point ${pointLabel(point, 0, mesh.dimension)} lies in no cell. Choose one on the mesh, which spans ${extents.join(" x ")}.`;
    throw new DiagnosticError("point-outside", message, probe.range);
  }
  const map = new CellMap(mesh, { count: 1, points: found.reference }).moveTo(found.cell);
  map.points.set(point);
  return sampler(probe, field)(map)[0];
}

/** The cell that holds a point most deeply. */
function locate(mesh: Mesh, point: number[]): { cell: number; reference: Float64Array } | undefined {
  const frame = new CellFrame(mesh);
  const box = new Float64Array(2 * mesh.dimension);
  let found;
  for (let cell = 0, deepest = -TOLERANCE; cell < cellCount(mesh); cell++) {
    cellBox(mesh, cell, TOLERANCE, box);
    if (!boxHolds(box, point, 0)) continue;
    const depth = frame.moveTo(cell).locate(point);
    if (!(depth > deepest)) continue;
    deepest = depth;
    found = { cell, reference: frame.reference.slice() };
  }
  return found;
}
