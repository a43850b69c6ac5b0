import type { Range } from "../../../grammar/positions";
import { compile, type Samples } from "../../model/expression/compile";
import type { Scalar } from "../../model/expression/scalar";
import { type CellMap, pointLabel } from "../elements/cell-map";
import type { Space } from "../elements/space";
import type { Monitor } from "../monitor";

/** One output's view of the solution. */
export interface Probe {
  space: Space;
  /** One unknown after another, if there is a time. */
  values: Float64Array;
  time?: number;
  monitor: Monitor;
  range: Range;
  /** The first point at which an expression was not finite. */
  notFiniteAt?: string;
}

/** What sampling needs of a probe. */
export type Sampled = Omit<Probe, "range" | "monitor"> & { monitor: Pick<Monitor, "tick"> };

/** An expression at the points of a map, in an array that the next call overwrites. */
export type Sampler = (map: CellMap) => Float64Array;

const WORK_BETWEEN_TICKS = 200_000;

export function sampler(probe: Sampled, field: Scalar): Sampler {
  const { space, values, time, monitor } = probe;
  const evaluate =
    time === undefined ? (map: CellMap): Samples => map.evaluate(space, values) : evaluatorAt(probe, time);
  const compiled = compile([field]);
  let samples = new Float64Array();
  let work = 0;
  return (map) => {
    if (samples.length !== map.count) samples = new Float64Array(map.count);
    compiled(evaluate(map), samples);
    for (let q = 0; q < map.count; q++)
      if (!Number.isFinite(samples[q])) probe.notFiniteAt ??= pointLabel(map.points, q, space.mesh.dimension);
    work += map.count * space.element.size;
    if (work > WORK_BETWEEN_TICKS) {
      work = 0;
      monitor.tick();
    }
    return samples;
  };
}

function evaluatorAt({ space, values }: Sampled, time: number): (map: CellMap) => Samples {
  const unknowns = Array.from({ length: values.length / space.size }, (_, k) =>
    values.subarray(k * space.size),
  );
  let solution = new Float64Array();
  return (map) => {
    const { count, points, normals, group } = map;
    if (solution.length < 4 * count * unknowns.length)
      solution = new Float64Array(4 * count * unknowns.length);
    unknowns.forEach((own, k) => solution.set(map.evaluate(space, own).solution, 4 * count * k));
    return { count, points, normals, group, solution, time };
  };
}
