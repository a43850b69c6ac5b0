import type { Range } from "../../../../grammar/positions";
import { compileRounded, type LoopPlan, type LoopPoints } from "../../../model/expression/rounded";
import type { Scalar } from "../../../model/expression/scalar";
import { DiagnosticError } from "../../../report/diagnostic";
import { CellMap, pointLabel } from "../../elements/cell-map";
import type { Space } from "../../elements/space";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { cellCount } from "../../mesh/mesh";

/** Where a space's unknowns lie. One on several cells belongs to the last. */
export interface Nodes extends LoopPoints {
  /** For each, a place in the space's `dofs` that holds it. */
  seats: Int32Array;
}

export function nodesOfSpace({ mesh, element, dofs, size }: Space): Nodes {
  const [points, groups, seats] = [new Float64Array(3 * size), new Int32Array(size), new Int32Array(size)];
  const map = new CellMap(mesh, element.nodes);
  for (let cell = 0, seat = 0; cell < cellCount(mesh); cell++) {
    map.moveTo(cell);
    for (let node = 0; node < element.size; node++, seat++) {
      const dof = dofs[seat];
      for (let axis = 0; axis < 3; axis++) points[3 * dof + axis] = map.points[3 * node + axis];
      groups[dof] = map.group;
      seats[dof] = seat;
    }
  }
  return { count: size, points, groups, seats };
}

export function selectedNodes({ points, groups }: LoopPoints, chosen: Int32Array): LoopPoints {
  return {
    count: chosen.length,
    points: new Float64Array(3 * chosen.length).map(
      (_, i) => points[3 * chosen[Math.floor(i / 3)] + (i % 3)],
    ),
    groups: groups && chosen.map((node) => groups[node]),
  };
}

/** What a message calls some data, and where it lands. */
export interface Culprit {
  name: string;
  range: Range;
  dimension: number;
}

/** Ends the run at a datum that is not finite. */
export function refusal(
  at: LoopPoints,
  { name, range, dimension }: Culprit,
): NonNullable<LoopPlan["onBadDatum"]> {
  return (_, value, point, time) => {
    const when = time === undefined ? "" : ` and t = ${Number(time.toPrecision(6))}`;
    const message = `${name} is ${value} at ${pointLabel(at.points, point, dimension)}${when}. Look for a division by zero, or a root or logarithm of a negative number.`;
    throw new DiagnosticError("data-not-finite", message, range);
  };
}

/** In fp64, until the next call. Without a culprit, a value need not be finite. */
export function dataAt(value: Scalar, at: LoopPoints, culprit?: Culprit): (time: number) => Float64Array {
  const values = new Float64Array(at.count);
  const loop = compileRounded(FP64_KERNELS.arithmetic, {
    at,
    placeOf: () => undefined,
    outputs: [{ value, place: { array: 0 } }],
    onBadDatum: culprit && refusal(at, culprit),
  });
  return (time) => {
    loop.run(time, [values]);
    return values;
  };
}
